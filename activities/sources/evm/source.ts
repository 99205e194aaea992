import { chainId } from '../../../workflows/contract/ids';
import type { NodeGroup, Polled } from '../nodes/group';
import { keepPolling, memoryOf, type PolledSource } from '../polling';
import { together } from '../rule';
import { Surveys } from '../surveys';
import type { Account, Watch } from '../watch';
import { Balances } from './balances';
import { EvmChain, type EvmMemory } from './chain';
import { ChainlinkNode } from './chainlink/node';
import type { EvmOptions } from './config';
import { Directory } from './feeds/directory';
import { Feeds } from './feeds/feeds';
import { Oracles } from './feeds/oracles';

export function follow(options: EvmOptions, watch: Watch): Promise<void> {
  const memory = memoryOf<EvmMemory>(watch);
  return keepPolling(new EvmSource(new EvmChain(options, memory, watch)), watch);
}

class EvmSource implements PolledSource {
  readonly memory: EvmMemory;
  readonly groups: NodeGroup<Polled>[];
  private readonly chainlink: ChainlinkNode[];
  private readonly surveys: Surveys;

  constructor(private readonly chain: EvmChain) {
    const { name, options, memory, nodes, watch } = chain;
    [this.memory, this.groups] = [memory, [nodes]];
    this.chainlink = options.chainlink.map((one) => new ChainlinkNode(chain, one));
    memory.chainlink = Object.fromEntries(this.chainlink.map((node) => [node.name, node.memory]));
    if (!options.feed_directory) memory.directory = undefined;
    const hasFeeds = options.feeds.length > 0 || options.feed_directory !== undefined;
    if (!hasFeeds) memory.feeds = undefined;

    const oracles = new Oracles(this.chainlink);
    const directory = options.feed_directory && new Directory(chain, options.feed_directory, oracles);
    const ground = { name, watch, every: options.every, isBlind: () => nodes.isBlind };
    this.surveys = new Surveys(
      ground,
      [new Balances(chain), directory ?? [], hasFeeds ? new Feeds(chain, oracles) : []].flat(),
    );
  }

  lanes(onChange: () => void): Promise<void>[] {
    const { nodes, watch } = this.chain;
    return [
      nodes.run(onChange, watch.signal),
      this.surveys.run(onChange),
      ...this.chainlink.map((node) => node.run(onChange)),
    ];
  }

  accounts(now: number): Account[] {
    const { chain, surveys, chainlink, memory } = this;
    const { nodes, watch, id } = chain;
    const judgements = [nodes.judge(watch, now), surveys.judgeChain(now), ...chainlink.map((node) => node.judge(now))];
    const isChecked = nodes.isChecked && surveys.haveLooked && chainlink.every((node) => node.isChecked);
    const judged = memory.feeds?.judged;
    const reading = {
      type: 'evm',
      chain_id: id ?? null,
      height: memory.nodes.head?.height ?? null,
      finalized: nodes.finalized ?? null,
      nodes: nodes.shownNodes(now),
      chainlink: chainlink.map((node) => node.shown()),
      ...surveys.shown(),
    };
    return [
      {
        monitor: chainId(chain.name),
        origin: { chainId: id },
        position: judged === undefined ? undefined : { series: memory.series, height: judged },
        ...together(judgements),
        reading: isChecked ? reading : undefined,
      },
    ];
  }
}
