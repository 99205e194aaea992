// Follows price feeds through their aggregators' logs, by a cursor that is stored with the tallies.
import { severityOf } from '../../../../config/rule-settings';
import { count, formatNumber } from '../../../../config/text';
import { inParallel } from '../../../waiting';
import { blocksUnknown } from '../../common-rules';
import { NoAnswer } from '../../nodes/failover';
import type { Judgement } from '../../rule';
import type { Survey } from '../../surveys';
import type { Address } from '../address';
import type { EvmChain } from '../chain';
import type { Log } from '../rpc';
import type { FeedOptions } from '../config';
import { Contracts, feedEventOf } from './contracts';
import { LogReader, PRUNED } from './logs';
import type { Oracles } from './oracles';
import { seated, take, type Tally, type Turn } from './rounds';
import { feedChanged, noConsensus, observationsMissed } from './rules';
import { itemOf, judgeFeeds, MANY, seatsIn, shownFeeds, type Standing } from './standing';

/** A gap that takes more requests than this is given up, so that the present is not kept waiting. */
const MOST_RANGES = 2000;
/** A proxy says nothing when it moves. It is asked before any alert, and otherwise once in this many turns. */
const TURNS_BETWEEN_CHECKS = 60;

interface Followed extends Tally {
  description?: string;
  /** The height at which its members were read. Earlier logs are not for this tally. */
  from: number;
}

/** It is stored as JSON, so a released field keeps its meaning. */
export interface FeedsMemory {
  /** The last block whose logs have been taken in, and the last by which the feeds were judged. */
  cursor?: number;
  judged?: number;
  /** By the feed's address. */
  followed: Record<Address, Followed | undefined>;
}

export class Feeds implements Survey {
  readonly what = 'price feeds';
  readonly turns = 1;
  private readonly memory: FeedsMemory;
  private readonly logs: LogReader;
  /** When each feed's proxy is next asked. */
  private readonly dueAt = new Map<Address, number>();
  /** As of the end of the last look. In the middle of one the tallies are of the past. */
  private standing: Standing | undefined;

  constructor(
    private readonly chain: EvmChain,
    private readonly oracles: Oracles,
  ) {
    this.memory = chain.memory.feeds ??= { followed: {} };
    this.logs = new LogReader(chain.nodes);
  }

  isDue(): boolean {
    return this.oracles.areKnown;
  }

  async look(): Promise<void> {
    const { chain, memory } = this;
    const { height } = Contracts.confirmed(chain.nodes, chain.options);
    const { time } = chain.nodes;
    if (height < (memory.cursor ?? 0) && this.standing) return;
    const wanted = this.wanted();
    memory.followed = Object.fromEntries(wanted.map(({ address }) => [address, memory.followed[address]]));
    await this.walkTo(height);
    await inParallel(wanted, 4, (feed) => this.check(feed, time));

    const feeds = wanted.map((feed) => ({
      ...feed,
      name: this.nameOf(feed.address),
      isConfigured: chain.options.feeds.includes(feed),
      tally: structuredClone(memory.followed[feed.address]),
    }));
    [this.standing, memory.judged] = [{ feeds, time }, memory.cursor];
    this.markLargeOutages();
  }

  judgeChain(isFresh: boolean, now: number): Judgement {
    return judgeFeeds(isFresh ? this.standing : undefined, this.chain, this.oracles, now);
  }

  shown(): object {
    return { feeds: shownFeeds(this.standing, this.oracles) };
  }

  /** What the config says of a feed comes before what the directory does. */
  private wanted(): FeedOptions[] {
    const { options, memory } = this.chain;
    const listed = (memory.directory?.feeds ?? []).filter(
      ({ address }) => !options.feeds.some((own) => own.address === address),
    );
    return [...options.feeds, ...listed];
  }

  private nameOf(address: Address): string {
    const { options, memory } = this.chain;
    const given = [...options.feeds, ...(memory.directory?.feeds ?? [])].find(
      (feed) => feed.address === address && feed.name,
    );
    return given?.name ?? this.memory.followed[address]?.description ?? address;
  }

  private async walkTo(height: number): Promise<void> {
    const { memory } = this;
    const contracts = [...new Set(Object.values(memory.followed).flatMap((feed) => feed?.aggregator ?? []))];
    if (memory.cursor === undefined || contracts.length === 0) memory.cursor = Math.max(memory.cursor ?? 0, height);
    for (let ranges = 0; memory.cursor < height; ranges += 1) {
      if (ranges === MOST_RANGES) return this.skip(memory.cursor + 1, height, 'there are too many to catch up with');
      try {
        const { to, logs } = await this.logs.read(contracts, memory.cursor + 1, height);
        this.takeIn(logs);
        memory.cursor = to;
      } catch (error) {
        const isGone =
          error instanceof NoAnswer &&
          error.failures.length > 0 &&
          error.failures.every((one) => PRUNED.test(one.error.message));
        if (!isGone) throw error;
        return this.skip(memory.cursor + 1, height, 'no node has their logs any more');
      }
    }
  }

  private takeIn(logs: Log[]): void {
    const [followed, ours] = [Object.entries(this.memory.followed) as [Address, Followed?][], this.oracles.addresses];
    for (const log of logs) {
      const event = feedEventOf(log);
      for (const [address, feed] of followed) {
        if (event === undefined || feed?.aggregator !== log.address || log.blockNumber <= feed.from) continue;
        for (const turn of take(feed, event, log.blockNumber, ours)) this.tell(turn, address, log.blockNumber);
        if (Object.values(feed.seats).some(({ missed }) => missed > 0)) this.dueAt.delete(address);
      }
    }
  }

  private skip(from: number, to: number, why: string): void {
    const { chain, memory } = this;
    const lines = [`The rounds of the feeds on ${chain.name} in ${count(to - from + 1, 'block')} are unknown`, why];
    chain.tell({ rule: blocksUnknown, at: Date.now(), span: [from, to], lines, values: { from, to } });
    for (const feed of Object.values(memory.followed)) if (feed) [feed.seatedFor, feed.round] = [undefined, undefined];
    memory.cursor = to;
  }

  /** Begins to follow a feed, or makes sure that it is still followed at the right aggregator. */
  private async check({ address, heartbeat = Infinity }: FeedOptions, time: number): Promise<void> {
    const { chain, memory } = this;
    const [known, ours] = [memory.followed[address], this.oracles.addresses];
    const isSeated = known?.seatedFor === ours.join();
    const isOverdue = time - (known?.updatedAt ?? time) > heartbeat;
    if ((isSeated || !known) && !isOverdue && Date.now() < (this.dueAt.get(address) ?? 0)) return;

    const contracts = Contracts.confirmed(chain.nodes, chain.options);
    // A backend that has stepped back may still show the aggregator before.
    if (contracts.height < (memory.cursor ?? 0)) return;
    if (known && isSeated && (await contracts.behind(address)) === known.aggregator) {
      if (isOverdue) known.updatedAt = (await contracts.updatedAt(known.aggregator)) ?? known.updatedAt;
    } else {
      memory.followed[address] = await this.open(address, contracts, ours);
    }
    const turns = memory.followed[address] ? TURNS_BETWEEN_CHECKS : 3;
    this.dueAt.set(address, Date.now() + turns * chain.options.every);
  }

  private async open(address: Address, contracts: Contracts, ours: Address[]): Promise<Followed | undefined> {
    const known = this.memory.followed[address];
    const found = await contracts.aggregatorOf(address);
    if (found === undefined) return undefined;
    const { aggregator, kind, members } = found;
    const [description, updatedAt] = await Promise.all([
      contracts.description(aggregator),
      contracts.updatedAt(aggregator),
    ]);
    const opened = { aggregator, kind, description, updatedAt, from: contracts.height, seatedFor: ours.join() };
    if (known === undefined || known.aggregator === aggregator)
      return { ...opened, seats: seated(known?.seats ?? {}, members, ours) };

    const lines = [
      `${this.nameOf(address)} on ${this.chain.name} has moved to the aggregator ${aggregator}`,
      `until now it was ${known.aggregator}`,
    ];
    const span: [number, number] = [known.from + 1, contracts.height];
    this.chain.tell({ rule: feedChanged, at: Date.now(), item: address, span, lines, values: { aggregator } });
    // What the old aggregator has done since the last look may have been after the move. An earlier run of misses goes on.
    const before = this.standing?.feeds.find((feed) => feed.address === address)?.tally?.seats ?? {};
    const runs = Object.entries(before).map(([oracle, seat]) => [oracle, { ...seat, submission: undefined }] as const);
    return { ...opened, seats: seated(Object.fromEntries(runs), members, ours) };
  }

  /** The runs that make up a larger outage are not told one by one when they end. */
  private markLargeOutages(): void {
    const seats = Object.values(this.memory.followed).flatMap((feed) => seatsIn(feed, this.oracles));
    for (const { name } of this.oracles.nodes) {
      const settings = this.chain.watch.rulesOf(name)[observationsMissed.name];
      const failing = seats.filter((one) => one.name === name && settings && severityOf(settings, one.seat.missed));
      for (const { seat } of failing.length >= MANY ? failing : []) seat.isSummedUp = true;
    }
  }

  private tell(turn: Turn, address: Address, height: number): void {
    const { chain } = this;
    const [at, feed] = [Date.now(), this.nameOf(address)];
    const where = `${feed} on ${chain.name}`;
    if (turn.type === 'unanswered') {
      const lines = [
        `Round ${formatNumber(turn.round)} of ${where} reached no consensus`,
        'too few oracles submitted in time',
      ];
      return chain.tell({
        rule: noConsensus,
        at,
        item: address,
        span: [height, height],
        lines,
        values: { feed, round: turn.round },
      });
    }
    const [name, item] = [this.oracles.nameOf(turn.oracle), itemOf(address, turn.oracle)];
    if (name === undefined) return;
    if (turn.type !== 'returned') {
      const lines = [`${name} has ${turn.type} the members of ${where}`];
      return chain.tell({ rule: feedChanged, at, item, span: [height, height], lines, values: { feed } });
    }
    // Every run is told as past. The monitor drops those that it has had an incident for.
    const { missed, from } = turn;
    const lines = [
      `${name} missed ${count(missed, 'round')} in a row of ${where}`,
      `that ended in block ${formatNumber(height)}`,
    ];
    chain.tell(
      {
        rule: observationsMissed,
        at,
        item,
        span: [from, height],
        measure: missed,
        past: {},
        lines,
        values: { feed, missed },
      },
      name,
    );
  }
}
