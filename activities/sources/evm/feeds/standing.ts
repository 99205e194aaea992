// The feeds as of one height: what the rules say of them, and how they are shown.
import { asOne, judge, type Judgement, ofItem, type Rule, together, UNKNOWN } from '../../rule';
import type { Address } from '../address';
import type { EvmChain } from '../chain';
import type { FeedOptions } from '../config';
import type { Oracles } from './oracles';
import type { Seat, Tally } from './rounds';
import { feedStale, feedUnusable, OF_ORACLE, type SeatReading } from './rules';

/** From this many feeds on, a node's fault is told once for all of them. */
export const MANY = 5;

export interface FeedStanding extends FeedOptions {
  name: string;
  isConfigured: boolean;
  /** Absent when the address is no feed. */
  tally?: Tally;
}

export interface Standing {
  feeds: FeedStanding[];
  /** By the chain's clock. */
  time: number;
}

export const NO_FEED = 'it is neither a FluxAggregator nor an OCR aggregator, nor a proxy of one';

export function seatsIn(tally: Tally | undefined, oracles: Oracles): { name: string; oracle: Address; seat: Seat }[] {
  return (Object.entries(tally?.seats ?? {}) as [Address, Seat][]).flatMap(([oracle, seat]) => {
    const name = oracles.nameOf(oracle);
    return name === undefined ? [] : { name, oracle, seat };
  });
}

function problemOf({ tally, isConfigured }: FeedStanding, oracles: Oracles): string | undefined {
  if (!isConfigured) return undefined;
  if (tally === undefined) return NO_FEED;
  if (oracles.nodes.length === 0 || seatsIn(tally, oracles).length > 0) return undefined;
  // It may be of a node whose addresses have yet to be learned, or to be looked for.
  if (oracles.nodes.some(({ addresses }) => addresses.length === 0) || tally.seatedFor !== oracles.addresses.join())
    return undefined;
  const tried = oracles.addresses.slice(0, 5).join(', ');
  return `its members include no address of the Chainlink nodes (${tried}). Add the one that it lists to addresses`;
}

export function judgeFeeds(standing: Standing | undefined, chain: EvmChain, oracles: Oracles, now: number): Judgement {
  if (standing === undefined) {
    const ofNodes = oracles.nodes.flatMap(({ name }) => OF_ORACLE.map((rule) => ({ rule: rule.name, subject: name })));
    const ofChain = [feedStale, feedUnusable].map((rule) => ({ rule: rule.name, subject: chain.name }));
    return { findings: [], unknown: [...ofNodes, ...ofChain] };
  }
  const ofFeeds = standing.feeds.map((feed) => {
    const { address, name, heartbeat, tally } = feed;
    const age = tally?.updatedAt === undefined ? UNKNOWN : standing.time - tally.updatedAt;
    const reading = { chain: chain.name, feed: name, heartbeat, age, problem: problemOf(feed, oracles) } as const;
    return ofItem(address, judge([feedStale, feedUnusable], chain.name, reading, chain.watch.rulesOf(chain.name), now));
  });
  const seats = standing.feeds.flatMap(({ address, name: feed, tally }) =>
    seatsIn(tally, oracles).map(({ name, oracle, seat }) => ({
      chain: chain.name,
      name,
      feed,
      seat,
      item: itemOf(address, oracle),
    })),
  );
  const ofNodes = oracles.nodes.flatMap(({ name }) => {
    const own = seats.filter((one) => one.name === name);
    return OF_ORACLE.map((rule) => judgeSeats(rule, own, chain, now));
  });
  return together([...ofFeeds, ...ofNodes]);
}

export const itemOf = (feed: Address, oracle: Address): string => `${feed}/${oracle}`;

/** A node that fails on hundreds of feeds has one fault. */
function judgeSeats(
  rule: Rule<SeatReading>,
  seats: (SeatReading & { item: string })[],
  { watch }: EvmChain,
  now: number,
): Judgement {
  const apply = (reading: SeatReading, item: string): Judgement =>
    ofItem(item, judge([rule], reading.name, reading, watch.rulesOf(reading.name), now));
  const each = together(seats.map((reading) => apply(reading, reading.item)));
  if (each.findings.length < MANY) return each;
  const summed = asOne(each.findings, (worst) => {
    const reading = seats.find(({ item }) => item === worst.item);
    return reading ? apply({ ...reading, feeds: each.findings.length }, 'many feeds').findings : [];
  });
  return together([{ ...each, findings: [] }, summed]);
}

/** As `/api/v1/status` serves them. */
export function shownFeeds(standing: Standing | undefined, oracles: Oracles): object[] {
  return (standing?.feeds ?? []).map((feed) => ({
    address: feed.address,
    name: feed.name,
    kind: feed.tally?.kind ?? null,
    aggregator: feed.tally?.aggregator ?? null,
    updated_at: feed.tally?.updatedAt === undefined ? null : new Date(feed.tally.updatedAt).toISOString(),
    problem: problemOf(feed, oracles) ?? null,
    oracles: seatsIn(feed.tally, oracles).map(({ name, oracle, seat }) => ({
      node: name,
      address: oracle,
      missed_in_a_row: seat.missed,
      deviation_percent: seat.deviation?.percent ?? null,
    })),
  }));
}
