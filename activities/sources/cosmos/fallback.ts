// Borrows public nodes from cosmos.directory while none of the configured ones is usable.
import { isIP } from 'node:net';
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { parseJson } from '../../../config/text';
import { readUrl } from '../../../config/url';
import { Endpoint, HttpError, MEGABYTE } from '../../http';
import { log } from '../../log';
import { pause } from '../../waiting';
import { Node, NodeError, type NodeStatus } from '../nodes/node';
import type { Chain } from './chain';
import { CosmosClient } from './node-client';
import type { CosmosNode } from './reader';
import { someOf } from './replies';

const [MOST_TRIED, MOST_BORROWED] = [8, 3];
/** How far a public node may be from the others, or from what has been read. */
const LEEWAY = 20;
/** In multiples of `every`: how long to wait before the directory is asked again. */
const RETRY_TURNS = 20;

const directory = z.object({
  chains: someOf(
    z.object({
      chain_id: z.string(),
      best_apis: z.object({ rpc: someOf(z.object({ address: z.string().max(300) })) }),
    }),
  ),
});

/** Anyone can list an address, so one that points into a private network is taken only from a private directory. */
export function isFitToBorrow(address: string, listedBy: string): boolean {
  const isPublic = ({ protocol, hostname }: URL): boolean =>
    protocol === 'https:' &&
    !isIP(hostname.replace(/^\[|\]$/g, '')) &&
    /\.(?!(local(host|domain)?|internal|lan|arpa)$)[^.]+$/.test(hostname);
  return readUrl(address) !== undefined && (isPublic(new URL(address)) || !isPublic(new URL(listedBy)));
}

class PublicClient extends CosmosClient {
  constructor(
    rpc: string,
    private readonly highestAt: (now: number) => number,
    stopped: AbortSignal,
  ) {
    super({ rpc }, stopped);
  }

  /** The cursor never moves back, so one stranger's lie about the height would leave our own nodes behind for good. */
  override async status(): Promise<NodeStatus> {
    const status = await super.status();
    if (status.height <= this.highestAt(Date.now())) return status;
    throw new NodeError('unreadable', 'it claims a height that the chain cannot have reached');
  }
}

export class Fallback {
  private loan: AbortController | undefined;
  private askedAt = -Infinity;

  constructor(
    private readonly chain: Chain,
    private readonly directories: string[],
    /** Asks the node for its status until the signal aborts. */
    private readonly follow: (node: CosmosNode, signal: AbortSignal) => void,
  ) {}

  async run(): Promise<void> {
    const { options, reader, watch } = this.chain;
    const { pool } = reader;
    for (let blindTurns = 0; !watch.signal.aborted; await pause(options.every, watch.signal)) {
      blindTurns = pool.isSettled && pool.usable.length === 0 ? blindTurns + 1 : 0;
      if (pool.usable.some((node) => pool.nodes.includes(node))) this.giveBack();
      else if (blindTurns >= 2 && Date.now() - this.askedAt >= RETRY_TURNS * options.every) await this.borrow();
    }
    this.giveBack();
  }

  private giveBack(): void {
    this.loan?.abort();
    [this.loan, this.chain.reader.pool.borrowed] = [undefined, []];
  }

  private async borrow(): Promise<void> {
    const { reader, watch } = this.chain;
    const { pool } = reader;
    this.askedAt = Date.now();
    const highestAt = this.ceiling();
    const addresses = (await this.listed()).slice(0, MOST_TRIED);
    const nodes = addresses.map((rpc) => new Node(new URL(rpc).host, new PublicClient(rpc, highestAt, watch.signal)));
    await Promise.all(nodes.map((node) => pool.probe(node)));
    const fit = nodes.filter(
      ({ answer }) => answer?.chainId === pool.chainId && answer?.syncing === false && answer.height >= pool.head,
    );
    const median = fit.map(({ height }) => height).sort((a, b) => a - b)[Math.floor((fit.length - 1) / 2)] ?? 0;

    this.giveBack();
    const { signal } = (this.loan = new AbortController());
    pool.borrowed = fit.filter(({ height }) => Math.abs(height - median) <= LEEWAY).slice(0, MOST_BORROWED);
    for (const node of pool.borrowed) this.follow(node, signal);
  }

  /** The highest that the chain can be, even if its blocks have been coming four times as fast as usual. */
  private ceiling(): (now: number) => number {
    const { memory, times } = this.chain;
    const [height, at, interval] = [memory.cursor, times.at(memory.cursor), times.typicalInterval(memory.cursor)];
    return (now) => (at && interval ? height + LEEWAY + (4 * Math.max(0, now - at)) / interval : Infinity);
  }

  /** Nothing when it is not known which chain is meant. */
  private async listed(): Promise<string[]> {
    const { name, reader, watch } = this.chain;
    for (const url of reader.pool.chainId === undefined ? [] : this.directories) {
      try {
        const limits = { timeoutMs: 20 * SECOND, mostBytes: 32 * MEGABYTE };
        const { body } = await new Endpoint(url).call({ ...limits, signal: watch.signal });
        const found = directory
          .safeParse(parseJson(body))
          .data?.chains.find((one) => one.chain_id === reader.pool.chainId);
        if (found) return found.best_apis.rpc.map(({ address }) => address).filter((one) => isFitToBorrow(one, url));
      } catch (error) {
        if (!(error instanceof HttpError)) throw error;
        log.warn(`A directory of public nodes for ${name} cannot be read: ${error.message}`);
      }
    }
    log.warn(`No public node is listed for ${name}${reader.pool.chainId ? '' : ', which needs a chain_id for that'}.`);
    return [];
  }
}
