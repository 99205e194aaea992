// Reads logs in ranges that each node accepts. Providers word their refusals in many ways, so nearly any error shrinks it.
import { NodeError } from '../../nodes/node';
import type { NodeGroup } from '../../nodes/group';
import type { Address } from '../address';
import type { EvmClient, Log } from '../rpc';
import { TOPICS } from './contracts';

const WIDEST = 1000;
const CONTRACTS_A_REQUEST = 200;
/** After this many full ranges, a wider one is tried. */
const GROWTH = 20;

export const PRUNED = /prun|history/i;
const NOT_THE_RANGE = /rate (limit|exceeded)|per second|too many requests|HTTP (429|401)|connection refused/i;

export class LogReader {
  /** By node. */
  private readonly ranges = new Map<string, { width: number; successes: number }>();

  constructor(private readonly nodes: NodeGroup<EvmClient>) {}

  /** The logs from `from` on, in order, and the height that they reach. That is `last` at most. */
  read(contracts: Address[], from: number, last: number): Promise<{ to: number; logs: Log[] }> {
    return this.nodes.ask(last, async (client, { name: node }) => {
      const range = this.ranges.get(node) ?? { width: WIDEST, successes: 0 };
      this.ranges.set(node, range);
      for (;;) {
        const width = Math.min(range.width, last - from + 1);
        try {
          const logs = await logsOf(client, contracts, from, from + width - 1);
          if (width === range.width && (range.successes += 1) >= GROWTH)
            [range.width, range.successes] = [Math.min(WIDEST, 2 * width), 0];
          return { to: from + width - 1, logs };
        } catch (error) {
          if (
            !(error instanceof NodeError) ||
            width === 1 ||
            PRUNED.test(error.message) ||
            NOT_THE_RANGE.test(error.message)
          )
            throw error;
          [range.width, range.successes] = [Math.floor(width / 2), 0];
        }
      }
    });
  }
}

async function logsOf(client: EvmClient, contracts: Address[], from: number, to: number): Promise<Log[]> {
  const pages: Log[][] = [];
  for (let first = 0; first < contracts.length; first += CONTRACTS_A_REQUEST)
    pages.push(await client.logs(contracts.slice(first, first + CONTRACTS_A_REQUEST), TOPICS, from, to));
  return pages.flat().sort((a, b) => a.blockNumber - b.blockNumber || a.logIndex - b.logIndex);
}
