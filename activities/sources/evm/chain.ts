import type { Currency } from '../amounts';
import { NodeGroup } from '../nodes/group';
import { type PolledMemory, tell } from '../polling';
import type { Occurrence } from '../rule';
import type { Watch } from '../watch';
import type { ChainlinkMemory } from './chainlink/memory';
import { EvmClient } from './rpc';
import { coinOf } from './coins';
import type { EvmOptions } from './config';
import type { DirectoryMemory } from './feeds/directory';
import type { FeedsMemory } from './feeds/feeds';

/** What the source keeps between starts. It is stored as JSON, so a released field keeps its meaning. */
export interface EvmMemory extends PolledMemory {
  /** By the node's name. */
  chainlink?: Record<string, ChainlinkMemory>;
  feeds?: FeedsMemory;
  directory?: DirectoryMemory;
}

export function nodesOf(
  options: EvmOptions,
  label: string,
  memory: EvmMemory['nodes'],
  signal: AbortSignal,
): NodeGroup<EvmClient> {
  const unseen = options.feeds.length > 0 || options.feed_directory ? 'its price feeds' : 'its blocks';
  return new NodeGroup({ ...options, label, unseen }, memory, (url) => new EvmClient(url, signal));
}

/** What the parts of the source share. */
export class EvmChain {
  readonly name: string;
  readonly nodes: NodeGroup<EvmClient>;

  constructor(
    readonly options: EvmOptions,
    readonly memory: EvmMemory,
    readonly watch: Watch,
  ) {
    this.name = watch.chain;
    this.nodes = nodesOf(options, watch.chain, memory.nodes, watch.signal);
  }

  get id(): string | undefined {
    return this.nodes.pool.chainId;
  }

  /** Of this chain, or of another that a Chainlink node works on. */
  coin(chainId = this.id): Currency {
    return coinOf(chainId, chainId === this.id ? this.options.symbol : undefined);
  }

  tell(occurrence: Occurrence, subject?: string): void {
    tell(this.watch, occurrence, { subject, chainId: this.id });
  }
}
