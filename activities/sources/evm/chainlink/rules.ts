// The rules about a Chainlink node, from its metrics.
import { formatDuration } from '../../../../config/duration';
import { count, formatNumber } from '../../../../config/text';
import { balanceLow } from '../../funds';
import { type Motion, stillnessOf } from '../../motion';
import { outageOfOne, type Port } from '../../nodes/ports';
import { nodeDown } from '../../nodes/rules';
import { eventRule, rule, timedRule, UNKNOWN } from '../../rule';
import type { ChainlinkMemory } from './memory';

/** What no EVM node can explain. */
export const chainlinkDown = { ...nodeDown, about: "None of the node's metrics ports answers.", follows: undefined };

export const instanceDown = timedRule<{ name: string; port: Port; ports: Port[] }>({
  name: 'instance_down',
  about: "One of the node's metrics ports does not answer, while another does.",
  defaults: { warning: '2m' },
  spell: ({ port, ports }) => outageOfOne(port, ports),
  describe: ({ name, port }) => ({
    lines: [`The instance ${port.kind} of ${name} has been down`, `the last try ended with: ${port.outage?.problem}`],
    values: { instance: port.kind },
  }),
  recovery: ({ name, port }) => `The instance ${port.kind} of ${name} answers again`,
});

export const activeChanged = eventRule('active_changed', 'warning', "Another of the node's instances has taken over.");

/** The node's work on one chain. A figure that is absent is unknown. */
export interface WorkReading {
  name: string;
  chain: string;
  head?: Motion;
  headers?: Motion;
  unconfirmedTxs?: number;
  unconfirmedBlocks?: number;
}

const STILL = { warning: '5m', critical: '7m30s', repeat: '30m' };
const UNCONFIRMED = { warning: 15, critical: 50, for: '5m', repeat: '30m' };

export const headStuck = timedRule<WorkReading>({
  name: 'head_stuck',
  about: 'The height that the node has seen on a chain does not rise.',
  defaults: STILL,
  follows: ['chain_halted'],
  spell: ({ head }) => (head ? stillnessOf(head) : UNKNOWN),
  describe: ({ name, chain, head }) => ({
    lines: [`${name} has seen no block after ${formatNumber(head?.value ?? 0)} on ${chain}`, 'look at its RPC nodes'],
    values: { node_height: head?.value ?? 0 },
  }),
  recovery: ({ name, chain }) => `${name} sees new blocks on ${chain} again`,
});

export const noNewHeaders = timedRule<WorkReading>({
  name: 'no_new_headers',
  about: 'The node receives no headers from a chain.',
  defaults: STILL,
  follows: ['chain_halted', 'head_stuck'],
  spell: ({ headers }) => (headers ? stillnessOf(headers) : UNKNOWN),
  describe: ({ name, chain }) => ({ lines: [`${name} has received no header from ${chain}`] }),
  recovery: ({ name, chain }) => `${name} receives headers from ${chain} again`,
});

export const unconfirmedBlocks = rule<WorkReading>({
  name: 'unconfirmed_blocks',
  about: "The node's oldest unconfirmed transaction has waited for this many blocks.",
  unit: 'blocks',
  defaults: UNCONFIRMED,
  measure: (reading) => reading.unconfirmedBlocks ?? UNKNOWN,
  describe: ({ name, chain, unconfirmedBlocks: blocks = 0 }) => ({
    lines: [`A transaction of ${name} on ${chain} has been unconfirmed for ${count(blocks, 'block')}`],
    values: { blocks },
  }),
  recovery: ({ name, chain }) => `The transactions of ${name} on ${chain} are being confirmed again`,
});

export const unconfirmedTxs = rule<WorkReading>({
  name: 'unconfirmed_txs',
  about: 'The node has this many unconfirmed transactions on a chain.',
  unit: 'count',
  defaults: UNCONFIRMED,
  measure: (reading) => reading.unconfirmedTxs ?? UNKNOWN,
  describe: ({ name, chain, unconfirmedTxs: transactions = 0 }) => ({
    lines: [`${name} has ${count(transactions, 'unconfirmed transaction')} on ${chain}`],
    values: { transactions },
  }),
  recovery: ({ name, chain }) => `The unconfirmed transactions of ${name} on ${chain} are below the threshold again`,
});

export const gasBumpOverLimit = eventRule(
  'gas_bump_over_limit',
  'critical',
  'A transaction needs a higher gas price than the node is allowed to pay.',
);

export const toppedUp = eventRule('balance_topped_up', 'info', "One of the node's accounts has risen by 1% or more.");

const runsIn = (failures: ChainlinkMemory['failures']): number => failures.reduce((sum, { runs }) => sum + runs, 0);

export const jobRunsFailing = rule<{
  name: string;
  failures?: ChainlinkMemory['failures'];
  within: number;
  isPartial: boolean;
}>({
  name: 'job_runs_failing',
  about: "This many runs of the node's jobs ended in an error `within` a time.",
  unit: 'count',
  defaults: { warning: 50, critical: 100, within: '5m', repeat: '30m' },
  measure: ({ failures }) => (failures ? runsIn(failures) : UNKNOWN),
  isPartial: ({ isPartial }) => isPartial,
  describe({ name, failures = [], within }) {
    const [runs, job] = [runsIn(failures), failures.toSorted((a, b) => b.runs - a.runs)[0]?.job];
    return {
      lines: [
        `${count(runs, 'job run')} of ${name} failed within ${formatDuration(within)}`,
        ...(job ? [`among them the job ${job}`] : []),
      ],
      values: { runs },
    };
  },
  recovery: ({ name }) => `The failed job runs of ${name} are below the threshold again`,
});

export const metricMissing = rule<{ name: string; missing?: string[] }>({
  name: 'metric_missing',
  about: 'The node lacks a metric that a rule needs. The other rules go on.',
  unit: 'none',
  defaults: { severity: 'error', for: '2m' },
  measure: ({ missing }) => (missing ? missing.length > 0 : UNKNOWN),
  describe: ({ name, missing = [] }) => ({
    lines: [`${name} does not export ${count(missing.length, 'metric')} that its rules need`, ...missing.slice(0, 10)],
  }),
  recovery: ({ name }) => `${name} exports all that its rules need`,
});

export const WORK_RULES = [headStuck, noNewHeaders, unconfirmedBlocks, unconfirmedTxs];

export const OF_CHAINLINK = [
  chainlinkDown,
  instanceDown,
  activeChanged,
  ...WORK_RULES,
  gasBumpOverLimit,
  jobRunsFailing,
  balanceLow,
  toppedUp,
  metricMissing,
];
