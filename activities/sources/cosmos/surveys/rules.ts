// The rules about governance, upgrades and stake.
import { count, formatNumber } from '../../../../config/text';
import type { NodeReading } from '../../nodes/rules';
import {
  countdownRule,
  type Declaration,
  eventRule,
  rule,
  type Spell,
  timedRule,
  UNKNOWN,
  type Unknown,
} from '../../rule';
import { newProposal, queryFailing } from '../../common-rules';
import { amountValues, coinsIn, type Funds, shown } from '../../funds';
import type { Plan, Proposal } from '../modules/gov';

export const proposalConcluded = eventRule('proposal_concluded', 'info', 'The voting on a proposal has ended.');

export const notVoted = countdownRule<{
  chain: string;
  name: string;
  proposal: Pick<Proposal, 'id' | 'title' | 'endsAt'>;
  isOwed: boolean | Unknown;
}>({
  name: 'not_voted',
  about: 'An active validator has not voted on a proposal, and only this much time is left.',
  defaults: { warning: '2d', repeat: '6h' },
  deadline: ({ proposal, isOwed }) => (isOwed === UNKNOWN ? UNKNOWN : isOwed ? proposal.endsAt : undefined),
  describe: ({ chain, name, proposal: { id, title, endsAt } }) => ({
    lines: [`${name} has not voted on proposal ${id} on ${chain}, and the voting ends`, `its title is "${title}"`],
    values: { proposal: id, title, voting_ends_at: new Date(endsAt).toISOString() },
  }),
  recovery: ({ chain, name, proposal }) => `Proposal ${proposal.id} on ${chain} no longer awaits the vote of ${name}`,
});

export interface UpgradeReading {
  chain: string;
  plan: Plan;
  /** The newest block that has been read. */
  head: number;
}

const planValues = ({ plan }: UpgradeReading): Record<string, string | number> => ({
  upgrade: plan.name,
  upgrade_height: plan.height,
});

export const upgradeSoon = countdownRule<UpgradeReading & { at: number | undefined | Unknown }>({
  name: 'upgrade_soon',
  about: 'At the pace of recent blocks, the chain reaches the height of a planned upgrade in this time.',
  defaults: { warning: '1d', repeat: '1h' },
  deadline: ({ at }) => at,
  describe: (reading) => ({
    lines: [
      `The upgrade ${reading.plan.name} of ${reading.chain} is expected`,
      `the chain halts for it at block ${formatNumber(reading.plan.height)}`,
    ],
    values: planValues(reading),
  }),
  recovery: ({ chain, plan }) => `The countdown to the upgrade ${plan.name} of ${chain} has ended`,
});

export const plannedHalt = timedRule<UpgradeReading & { halt: Spell | undefined | Unknown }>({
  name: 'planned_halt',
  about: 'The chain stands at the height of a planned upgrade. It takes the place of `chain_halted`.',
  defaults: { warning: '10s', critical: '30m', repeat: '1h' },
  spell: ({ halt }) => halt,
  describe: (reading) => ({
    lines: [
      `As planned for the upgrade ${reading.plan.name}, ${reading.chain} has been halted`,
      `that is at block ${formatNumber(reading.plan.height)}`,
      'if others have gone on and none of these nodes has, it looks the same',
    ],
    values: { ...planValues(reading), planned: true },
  }),
  recovery: ({ chain, plan }) => `Blocks are coming again on ${chain}, past the upgrade ${plan.name},`,
});

export const upgradeMissed = rule<UpgradeReading & Pick<NodeReading, 'node'>>({
  name: 'upgrade_missed',
  about: 'The chain has gone on past an upgrade, and the node still stands at its height, or went down there.',
  unit: 'none',
  defaults: { severity: 'critical', for: '30s', repeat: '15m' },
  measure({ node: { status, height }, plan, head }) {
    if (head <= plan.height + 1) return false;
    return status ? height <= plan.height && height >= plan.height - 2 : UNKNOWN;
  },
  describe: (reading) => ({
    lines: [
      `Node ${reading.node.name} on ${reading.chain} has not come through the upgrade ${reading.plan.name}`,
      `the chain has gone on, and is ${count(reading.head - reading.node.height, 'block')} further`,
      'start it with the new binary',
    ],
    values: { ...planValues(reading), node_height: reading.node.height },
  }),
  recovery: ({ node, chain, plan }) => `Node ${node.name} on ${chain} has come through the upgrade ${plan.name}`,
});

export const stakeChanged: Declaration = {
  ...eventRule('stake_changed', 'warning', "The validator's stake has risen or fallen by this share within a day."),
  unit: 'percent',
  defaults: { warning: 5 },
};
export const commissionChanged = eventRule('commission_changed', 'warning', "The validator's commission rate changed.");
export const slashingParamsChanged = eventRule(
  'slashing_params_changed',
  'warning',
  'The window, the limit or a penalty changed.',
);

export interface Margin {
  /** The percentage of its stake that it can lose and stay in. */
  percent: number;
  rank: number;
  seats: number;
  lead: string;
}

export const nearCutoff = rule<{ chain: string; name: string; margin: Margin | null | undefined }>({
  name: 'near_cutoff',
  about: 'The active set is full, and the first validator outside it has only this much less stake.',
  unit: 'percent',
  lowerIsWorse: true,
  defaults: { warning: 5, clear_after: '1h', repeat: '6h' },
  measure: ({ margin }) => (margin === undefined ? UNKNOWN : (margin?.percent ?? Infinity)),
  describe: ({ chain, name, margin }) => ({
    lines: [
      `${name} is close to falling out of the active set of ${chain}`,
      `it is number ${margin?.rank} of ${margin?.seats}, and leads the first outside by ${margin?.lead} (${margin?.percent}%)`,
    ],
    values: { percent: margin?.percent ?? 0, rank: margin?.rank ?? 0, seats: margin?.seats ?? 0 },
  }),
  recovery: ({ chain, name }) => `${name} is no longer close to the cutoff of ${chain}`,
});

export const unclaimedRewards = rule<Funds>({
  name: 'unclaimed_rewards',
  about: "The validator's commission and the rewards of its own stake add up to this much. Set a threshold to use it.",
  unit: 'coins',
  defaults: { warning: 'off' },
  measure: coinsIn,
  describe: (funds) => ({
    lines: [`${funds.name} has ${shown(funds)} to claim on ${funds.chain}`],
    values: amountValues(funds),
  }),
  recovery: ({ chain, name }) => `The rewards of ${name} on ${chain} are below the threshold again`,
});

export const OF_VALIDATOR = [notVoted, stakeChanged, nearCutoff, commissionChanged, unclaimedRewards];
export const OF_CHAIN = [newProposal, proposalConcluded, upgradeSoon, plannedHalt, slashingParamsChanged, queryFailing];
