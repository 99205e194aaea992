// Finds, in a directory, the feeds that our nodes are members of.
import { fingerprintOf } from '../../../live-config';
import { inParallel } from '../../../waiting';
import { judge, type Judgement } from '../../rule';
import type { Survey } from '../../surveys';
import type { EvmChain } from '../chain';
import type { EvmOptions, FeedOptions } from '../config';
import { Contracts } from './contracts';
import { fetchListing } from './listing';
import type { Oracles } from './oracles';
import { directoryUnreadable } from './rules';

/** Each costs up to four calls, and a provider's rate limit is shared with the feeds that are followed. */
const ENTRIES_A_LOOK = 20;
const TURNS_BETWEEN_TRIES = 6;

/** It is stored as JSON, so a released field keeps its meaning. */
export interface DirectoryMemory {
  /** Ours. They stay while the directory cannot be read. */
  feeds: FeedOptions[];
  /** The last whole pass: when it ended, and of which directory and addresses it was. */
  pass?: { at: number; of: string };
  problem?: string;
}

export class Directory implements Survey {
  readonly what = 'members of the listed feeds';
  readonly turns = 0.1;
  private readonly memory: DirectoryMemory;
  private pass: { of: string; rest: FeedOptions[]; found: FeedOptions[] } | undefined;
  private retryAt = 0;

  constructor(
    private readonly chain: EvmChain,
    private readonly options: NonNullable<EvmOptions['feed_directory']>,
    private readonly oracles: Oracles,
  ) {
    this.memory = chain.memory.directory ??= { feeds: [] };
  }

  isDue(): boolean {
    const { pass, problem } = this.memory;
    const isOld = pass?.of !== this.subject || Date.now() - pass.at >= this.options.every || problem !== undefined;
    return this.oracles.areKnown && (this.pass !== undefined || (isOld && Date.now() >= this.retryAt));
  }

  async look(): Promise<void> {
    const { chain, memory } = this;
    if (this.pass === undefined) {
      const { feeds, problem } = await fetchListing(this.options.url, chain.watch.signal);
      [memory.problem, this.retryAt] = [problem, Date.now() + TURNS_BETWEEN_TRIES * chain.options.every];
      if (feeds === undefined) return;
      this.pass = { of: this.subject, rest: this.oracles.addresses.length > 0 ? feeds : [], found: [] };
    }
    const { of, rest, found } = this.pass;
    const [contracts, ours] = [Contracts.confirmed(chain.nodes, chain.options), this.oracles.addresses];
    const mine: FeedOptions[] = [];
    await inParallel(rest.slice(0, ENTRIES_A_LOOK), 4, async (feed) => {
      if ((await contracts.aggregatorOf(feed.address))?.members.some((member) => ours.includes(member)))
        mine.push(feed);
    });
    rest.splice(0, ENTRIES_A_LOOK);
    found.push(...mine);

    // Those of the pass before are dropped only when this one has ended.
    const known = rest.length > 0 ? [...memory.feeds, ...mine] : found;
    memory.feeds = [...new Map(known.map((feed) => [feed.address, feed])).values()];
    if (rest.length === 0) [memory.pass, this.pass] = [{ at: Date.now(), of }, undefined];
  }

  judgeChain(_: boolean, now: number): Judgement {
    const { name, watch } = this.chain;
    const { problem, feeds } = this.memory;
    return judge([directoryUnreadable], name, { chain: name, problem, kept: feeds.length }, watch.rulesOf(name), now);
  }

  private get subject(): string {
    return fingerprintOf([this.options.url, this.oracles.addresses]);
  }
}
