// The built-in checks of a Mina network. They use nothing but the API of any plug-in.
import {
  type Case,
  defineCheck,
  definePlugin,
  type Figure,
  type Json,
  type Statistic,
  type Verdict,
} from '../../plugins/api';
import { chanceOfAtLeast, chanceOfAtMost, winRate } from './chance';

/** A record that a healthy producer has less often than this is no longer chance. */
const UNLIKELY = 1e-6;
/** The stake in the config may be off by this share of itself. */
const MARGIN = 0.05;
/** How far back nodes are compared. */
const DEPTH = 30;

// The daemon logs a block in one form at Info and in another at Trace, and a log may hold either or both.
const PRODUCED = 'Successfully produced a new block';
const FORMS = { plain: `${PRODUCED}([^:]|$)`, traced: `${PRODUCED}:` };
const WINDOWS = ['1h', '6h', '1d'];

const slot: Statistic = {
  read: {
    graphql: '{ daemonStatus { consensusConfiguration { slotDuration } } }',
    path: 'daemonStatus.consensusConfiguration.slotDuration',
  },
  across: 'max',
};

function counts(windows: string[]): Record<string, Statistic> {
  const named = windows.flatMap((count) =>
    Object.entries(FORMS).map(([form, logs]): [string, Statistic] => [
      `${form}_${count}`,
      { read: { logs }, statistic: { count } },
    ]),
  );
  return { slot, ...Object.fromEntries(named) };
}

interface Tally {
  blocks: number;
  slots: number;
}

const slotsIn = (seconds: number, { slot: length }: Record<string, Figure>): number =>
  (seconds * 1000) / Number(length?.value);

function talliesOf({ statistics }: Case, windows: string[]): Tally[] {
  return windows.map((window) => {
    const forms = Object.keys(FORMS).map((form) => statistics[`${form}_${window}`]);
    return {
      blocks: Math.max(...forms.map((one) => Number(one?.value))),
      slots: slotsIn(forms[0]?.seconds ?? 0, statistics),
    };
  });
}

/** From 0 to 1. The label is a percentage, with or without its sign. */
function stakeOf({ resource }: Case): number {
  const percent = Number(resource.labels.stake?.replace(/ ?%$/, ''));
  if (!(percent >= 0 && percent <= 100)) throw new Error(`the label stake of ${resource.name} is no percentage`);
  return percent / 100;
}

function describe({ blocks, slots }: Tally, stake: number): string {
  const expected = Number((slots * winRate(stake)).toPrecision(2));
  return `it produced ${blocks} in ${Math.round(slots)} slots, where ${Number((stake * 100).toPrecision(3))}% of the stake wins about ${expected}`;
}

const staked = { class: 'block_producer', labels: { stake: '*' } };

const tooFewBlocks = defineCheck({
  about: "A block producer's log shows fewer blocks than chance explains, by its `stake`.",
  on: staked,
  statistics: { ...counts(WINDOWS), silence: { read: { logs: PRODUCED }, statistic: 'unchanged_for' } },
  severity: 'critical',
  repeat: '6h',
  clear_after: '30m',
  follows: ['node_down', 'node_syncing', 'node_stuck', 'no_usable_node', 'chain_halted'],
  validate(one): Verdict {
    const stake = stakeOf(one);
    const silence = { blocks: 0, slots: slotsIn(Number(one.statistics.silence.value), one.statistics) };
    const isUnlikely = ({ blocks, slots }: Tally): boolean =>
      chanceOfAtMost(blocks, Math.floor(slots), winRate(stake * (1 - MARGIN))) < UNLIKELY;
    const found = [silence, ...talliesOf(one, WINDOWS)].find(isUnlikely);
    return found && describe(found, stake);
  },
});

const tooManyBlocks = defineCheck({
  about: "A block producer's log shows more blocks than chance explains, by its `stake`.",
  on: staked,
  statistics: counts(WINDOWS),
  clear_after: '30m',
  follows: ['more_blocks_than_slots'],
  validate(one): Verdict {
    const stake = stakeOf(one);
    const isUnlikely = ({ blocks, slots }: Tally): boolean =>
      chanceOfAtLeast(blocks, Math.ceil(slots) + 1, winRate(Math.min(1, stake * (1 + MARGIN)))) < UNLIKELY;
    const found = talliesOf(one, WINDOWS).find(isUnlikely);
    return found && describe(found, stake);
  },
});

const moreBlocksThanSlots = defineCheck({
  about: "A block producer's log shows more than one block a slot.",
  on: { class: 'block_producer' },
  statistics: counts(['1h']),
  severity: 'critical',
  clear_after: '30m',
  validate(one): Verdict {
    // A span of time may touch a slot at each end, and one block may be logged late.
    const found = talliesOf(one, ['1h']).find(({ blocks, slots }) => blocks > Math.ceil(slots) + 2);
    return found && `it produced ${found.blocks} blocks in ${Math.ceil(found.slots)} slots`;
  },
});

interface Block {
  stateHash: string;
  protocolState: { consensusState: { blockHeight: string | number } };
}

/** Its hashes by height. */
function chainOf(best: Json): Map<number, string> {
  const blocks = (Array.isArray(best) ? best : []) as (Partial<Block> | null)[];
  return new Map(
    blocks.flatMap((block) =>
      block?.stateHash ? [[Number(block.protocolState?.consensusState.blockHeight), block.stateHash]] : [],
    ),
  );
}

const fork = defineCheck({
  about: `This many blocks of a node's best chain are not those that most nodes have. It sees ${DEPTH} blocks back.`,
  on: { class: 'node' },
  statistics: {
    chain: {
      read: {
        graphql: `{ bestChain(maxLength: ${DEPTH}) { stateHash protocolState { consensusState { blockHeight } } } }`,
        path: 'bestChain',
      },
    },
  },
  above: { critical: 6 },
  repeat: '1h',
  validateAll(all): Verdict[] {
    const chains = all.map(({ statistics }) => chainOf(statistics.chain.value));
    const votes = new Map<number, Map<string, number>>();
    for (const [height, hash] of chains.flatMap((chain) => [...chain])) {
      const tally = votes.get(height) ?? new Map<string, number>();
      votes.set(height, tally.set(hash, (tally.get(hash) ?? 0) + 1));
    }
    // With as many on each side there is no telling which is right, and both are named.
    const rivalsOf = ([height, own]: [number, string]): number => {
      const tally = [...(votes.get(height) ?? [])];
      const most = Math.max(0, ...tally.filter(([hash]) => hash !== own).map(([, nodes]) => nodes));
      return most >= (votes.get(height)?.get(own) ?? 0) ? most : 0;
    };
    return chains.map((chain): Verdict => {
      const isCompared = [...chain].some(
        ([height]) => [...(votes.get(height)?.values() ?? [])].reduce((a, b) => a + b) > 1,
      );
      if (!isCompared) return { unknown: true };
      const outvoted = [...chain].filter((block) => rivalsOf(block) > 0);
      const [first] = outvoted;
      const others = first && `${rivalsOf(first)} other ${rivalsOf(first) === 1 ? 'node' : 'nodes'}`;
      return (
        first && {
          value: outvoted.length,
          reason: `its best chain differs from that of ${others} in ${outvoted.length} blocks, from height ${first[0]} on`,
        }
      );
    });
  },
});

const fatalLogs = defineCheck({
  about: 'A node has logged this many lines at the level Fatal within 10 minutes.',
  on: { class: 'node' },
  statistics: { lines: { read: { logs: '"level": ?"Fatal"|^[^"{]*\\[Fatal\\]' }, statistic: { count: '10m' } } },
  above: { critical: 1 },
});

export const minaChecks = definePlugin({
  checks: {
    too_few_blocks: tooFewBlocks,
    too_many_blocks: tooManyBlocks,
    more_blocks_than_slots: moreBlocksThanSlots,
    fork,
    fatal_logs: fatalLogs,
  },
});
