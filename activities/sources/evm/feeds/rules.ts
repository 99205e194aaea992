// The rules about price feeds, and about our nodes' part in them.
import { formatDuration, SECOND } from '../../../../config/duration';
import { count, formatNumber } from '../../../../config/text';
import { eventRule, rule, UNKNOWN, type Unknown } from '../../rule';
import type { Seat } from './rounds';

export interface SeatReading {
  chain: string;
  /** Of the Chainlink node. */
  name: string;
  feed: string;
  seat: Seat;
  /** Makes it stand for this many feeds, of which `feed` is the worst. */
  feeds?: number;
}

const onAll = ({ feeds }: SeatReading): string[] =>
  feeds ? [`that is the worst of ${count(feeds, 'feed')} on which it is so`] : [];
const which = ({ feed, feeds }: SeatReading): string => (feeds ? 'most of those feeds' : feed);

export const observationsMissed = rule<SeatReading>({
  name: 'observations_missed',
  about: 'This many rounds of a feed in a row have no observation by the node.',
  unit: 'count',
  defaults: { warning: 3, critical: 6, repeat: '30m' },
  follows: ['node_down'],
  measure: ({ seat }) => seat.missed,
  describe: (reading) => ({
    lines: [
      `${reading.name} missed ${count(reading.seat.missed, 'round')} in a row of ${reading.feed} on ${reading.chain}`,
      ...onAll(reading),
    ],
    values: { missed: reading.seat.missed, feed: reading.feed, feeds: reading.feeds ?? 1 },
  }),
  recovery: (reading) => `${reading.name} no longer misses rounds of ${which(reading)} on ${reading.chain}`,
});

const feedDeviation = rule<SeatReading>({
  name: 'feed_deviation',
  about: "The node's observation in a feed's latest round is this far from the answer.",
  unit: 'percent',
  defaults: { warning: 4, critical: 15, repeat: '30m' },
  measure: ({ seat }) => (seat.missed > 0 ? UNKNOWN : (seat.deviation?.percent ?? 0)),
  describe(reading) {
    const { percent = 0, round = 0, value = '', answer = '' } = reading.seat.deviation ?? {};
    return {
      lines: [
        `${reading.name} is ${percent}% off the answer of ${reading.feed} on ${reading.chain}`,
        `in round ${formatNumber(round)} it observed ${value}, and the answer was ${answer}`,
        ...onAll(reading),
      ],
      values: { percent, round, value, answer, feed: reading.feed, feeds: reading.feeds ?? 1 },
    };
  },
  recovery: (reading) => `${reading.name} agrees again with ${which(reading)} on ${reading.chain}`,
});

export const noConsensus = eventRule(
  'no_consensus',
  'warning',
  'A round of a FluxAggregator was given up without an answer.',
);

export const feedStale = rule<{ chain: string; feed: string; heartbeat?: number; age: number | Unknown }>({
  name: 'feed_stale',
  about:
    "By the chain's clock, a feed's answer is this much older than its heartbeat. An OCR round without consensus " +
    'leaves no other trace.',
  unit: 'duration',
  defaults: { warning: '10m' },
  measure: ({ heartbeat, age }) => (heartbeat === undefined ? -Infinity : age === UNKNOWN ? UNKNOWN : age - heartbeat),
  describe: ({ chain, feed, heartbeat = 0, age }) => ({
    lines: [
      `${feed} on ${chain} has had no answer for ${formatDuration(Number(age))}`,
      `its heartbeat is ${formatDuration(heartbeat)}`,
    ],
    values: { feed, age_seconds: Math.round(Number(age) / SECOND) },
  }),
  recovery: ({ chain, feed }) => `${feed} on ${chain} has a new answer`,
});

export const feedChanged = eventRule(
  'feed_changed',
  'info',
  "A feed's proxy points at a new aggregator, or one of the nodes has joined or left a feed.",
);

export const feedUnusable = rule<{ chain: string; feed: string; problem?: string }>({
  name: 'feed_unusable',
  about: 'An address under `feeds` is no price feed, or none of the Chainlink nodes is among its members.',
  unit: 'none',
  defaults: { severity: 'error' },
  measure: ({ problem }) => problem !== undefined,
  describe: ({ chain, feed, problem = '' }) => ({ lines: [`The feed ${feed} on ${chain} cannot be watched`, problem] }),
  recovery: ({ chain, feed }) => `The feed ${feed} on ${chain} is being watched`,
});

export const directoryUnreadable = rule<{ chain: string; problem?: string; kept: number }>({
  name: 'directory_unreadable',
  about: 'The `feed_directory` cannot be read. The feeds that it gave before are still followed.',
  unit: 'none',
  defaults: { severity: 'error', for: '5m' },
  measure: ({ problem }) => problem !== undefined,
  describe: ({ chain, problem, kept }) => ({
    lines: [
      `The directory of feeds on ${chain} cannot be read`,
      `the last try ended with: ${problem}`,
      `nightduty goes on with ${count(kept, 'feed')} that it gave before`,
    ],
  }),
  recovery: ({ chain }) => `The directory of feeds on ${chain} can be read again`,
});

export const OF_ORACLE = [observationsMissed, feedDeviation];
export const OF_FEED = [noConsensus, feedStale, feedChanged, feedUnusable, directoryUnreadable];
