// One Substrate node's JSON-RPC port. Nothing here depends on the runtime.
import { z } from 'zod';
import { oneLine } from '../../../config/text';
import type { Polled } from '../nodes/group';
import { JsonRpc } from '../nodes/json-rpc';
import { NodeError, type NodeStatus } from '../nodes/node';

export const hex = z.string().regex(/^0x[\da-f]*$/i);

const header = z.object({ number: z.union([hex.transform(Number), z.number()]).pipe(z.int().nonnegative()) });
const health = z.object({ peers: z.number(), isSyncing: z.boolean(), shouldHavePeers: z.boolean().default(true) });
const syncState = z.object({ highestBlock: z.number().nullish() });
const name = z.string().transform((text) => oneLine(text, 80));

/** The key of `timestamp.now`, which is the same in every runtime. */
const TIMESTAMP = '0xf0c365c3cf59d671eb72da0e7a4113c49f1f0515f462cdcf84e0f1d6045dfcbb';
const time = hex.length(18).transform((text) => Number(Buffer.from(text.slice(2), 'hex').readBigUInt64LE()));

/** For what a node can do without, and a public one may refuse. */
async function optional<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => {
    if (!(error instanceof NodeError)) throw error;
    return undefined;
  });
}

export class SubstrateClient extends JsonRpc implements Polled {
  async status(): Promise<NodeStatus & { peers?: number }> {
    // Asked for first, so that it cannot be ahead of the best block.
    const finalHash = await this.call('chain_getFinalizedHead', [], hex);
    const [chainId, best, final, well, blockTime = 0, version] = await Promise.all([
      this.call('system_chain', [], name),
      this.call('chain_getHeader', [], header),
      this.call('chain_getHeader', [finalHash], header),
      optional(this.call('system_health', [], health)),
      optional(this.call('state_getStorage', [TIMESTAMP], time)),
      optional(this.call('system_version', [], name)),
    ]);
    const state = well?.isSyncing ? await optional(this.call('system_syncState', [], syncState)) : undefined;
    return {
      chainId,
      height: best.number,
      blockTime,
      syncing: well?.isSyncing ?? false,
      sync: well?.isSyncing ? { target: Math.max(state?.highestBlock ?? 0, best.number + 1) } : undefined,
      earliest: 0,
      finalized: final.number,
      peers: well?.shouldHavePeers ? well.peers : undefined,
      version,
    };
  }

  async hashOf(height: number): Promise<string> {
    const hash = await this.call('chain_getBlockHash', [height], hex.nullable());
    if (hash === null) throw new NodeError('lacking', `it has no block ${height}`);
    return hash;
  }
}
