import { SECOND } from '../../../config/duration';
import { pause } from '../../waiting';
import { firstAnswer } from '../nodes/failover';
import { Node, NodeError } from '../nodes/node';
import { NodePool, type PoolOptions } from '../nodes/pool';
import { CosmosClient } from './node-client';
import type { CosmosOptions } from './config';
import type { Commit, Member } from './replies';
import type { CometRpc } from './rpc';
import { portsOf } from './side-ports';

export type CosmosNode = Node<CosmosClient>;

/** Whether a failure counts against the node. It does for the tip, which every well node has. */
export type Reach = 'tip' | 'history';

const PATIENCE = { tip: 400, history: 2 * SECOND };
const SETS_KEPT = 8;

/** Reads a chain's blocks from whichever of its nodes can serve them. */
export class Reader {
  readonly pool: NodePool<CosmosClient>;
  private readonly sets = new Map<string, Promise<Member[]>>();

  constructor(
    options: Pick<CosmosOptions, 'nodes' | 'chain_id' | 'every'>,
    known?: PoolOptions<CosmosClient>['known'],
    private readonly signal?: AbortSignal,
  ) {
    const nodes = options.nodes.map(
      (one) => new Node(one.name, new CosmosClient(one, signal), portsOf(one, options.every)),
    );
    this.pool = new NodePool(nodes, {
      chainId: options.chain_id,
      known,
      status: (rpc) => rpc.status(),
      verify: async (node) => {
        const height = node.height - 1;
        if (height < Math.max(1, node.status?.earliest ?? 0)) return;
        await this.soon(async () => setOf(node.client, await this.commitFrom(node, height)));
      },
    });
  }

  commit(height: number, reach: Reach): Promise<Commit> {
    return this.ask(height, reach, (node) => this.commitFrom(node, height));
  }

  /** The validator set that voted on `commit`. */
  async setFor(commit: Commit, reach: Reach): Promise<Member[]> {
    const { validatorsHash: hash } = commit;
    const known = await this.sets.get(hash)?.catch(() => undefined);
    if (known !== undefined && fits(known, commit)) return known;

    // Another caller may have begun the same request while this one waited.
    const pending = known === undefined ? this.sets.get(hash) : undefined;
    const fetched = pending ?? this.ask(commit.height, reach, ({ client }) => setOf(client, commit));
    this.sets.set(hash, fetched);
    for (const old of [...this.sets.keys()].slice(0, -SETS_KEPT)) this.sets.delete(old);
    fetched.catch(() => this.sets.delete(hash));
    return fetched;
  }

  /** Throws `NoAnswer` when every node that may have the height has failed. */
  ask<T>(height: number, reach: Reach, read: (node: CosmosNode) => Promise<T>): Promise<T> {
    if (reach === 'history') return firstAnswer(this.pool.forHistory(height), PATIENCE.history, read);
    return firstAnswer(this.pool.forTip(height + 1), PATIENCE.tip, async (node) => {
      const claimsIt = node.height > height;
      try {
        return await (claimsIt ? this.soon(() => read(node)) : read(node));
      } catch (error) {
        const isAtFault = error instanceof NodeError && (claimsIt || error.kind !== 'lacking');
        if (isAtFault && !node.fault) this.pool.hurry(node);
        if (isAtFault) node.failedToServe(error);
        throw error;
      }
    });
  }

  private async commitFrom({ client }: CosmosNode, height: number): Promise<Commit> {
    const commit = await client.commit(height);
    if (commit.chainId !== this.pool.chainId)
      throw new NodeError('unreadable', `it gave a commit of ${commit.chainId}`);
    if (commit.slots.length === 0) throw new NodeError('unreadable', `its commit ${height} has no signatures`);
    return commit;
  }

  /** Behind a load balancer, the node that is asked may be a moment short of the one that announced the height. */
  private async soon<T>(read: () => Promise<T>): Promise<T> {
    for (let wait = 25; ; wait *= 2) {
      try {
        return await read();
      } catch (error) {
        if (!(error instanceof NodeError && error.kind === 'lacking') || wait > SECOND) throw error;
        await pause(wait, this.signal);
      }
    }
  }
}

export function fits(members: Member[], { slots }: Commit): boolean {
  return (
    slots.length === members.length &&
    slots.every(({ vote, address }, index) => vote === 'absent' || address === members[index]?.address)
  );
}

async function setOf(rpc: CometRpc, commit: Commit): Promise<Member[]> {
  const members = await rpc.validators(commit.height);
  if (fits(members, commit)) return members;
  throw new NodeError('unreadable', `its validator set for height ${commit.height} does not fit the commit`);
}
