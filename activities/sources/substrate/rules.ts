// The rules about a Substrate validator, and about its chain's runtime and governance.
import { count, formatNumber } from '../../../config/text';
import { inactive } from '../common-rules';
import { eventRule, rule, UNKNOWN } from '../rule';

interface About {
  chain: string;
  name: string;
}

/** A validator in the present session. What is absent is unknown. */
export interface SessionFacts {
  height: number;
  session?: number;
  isActive?: boolean;
  isDisabled?: boolean;
  isElected?: boolean;
  /** How much of the session has passed without a sign of life from it. */
  silentPercent?: number;
  /** The blocks that it would have authored, on average, since it last earned a point. */
  expectedBlocks?: number;
}

type Reading = About & SessionFacts;

const disabled = rule<Reading>({
  name: 'disabled',
  about: 'The validator is in the active set, and has been disabled for an offence.',
  unit: 'none',
  defaults: { severity: 'critical', repeat: '1h' },
  measure: ({ isDisabled }) => isDisabled ?? UNKNOWN,
  describe: ({ name, chain, height }) => ({
    lines: [`${name} is disabled on ${chain}`, 'an offence has been reported against it'],
    values: { height },
  }),
  recovery: ({ name, chain }) => `${name} is no longer disabled on ${chain}`,
});

const notElected = rule<Reading>({
  name: 'not_elected',
  about: "The validator is not in the next session's set.",
  unit: 'none',
  defaults: { severity: 'warning' },
  follows: ['inactive', 'not_bonded'],
  measure: ({ isElected }) => (isElected === undefined ? UNKNOWN : !isElected),
  describe: ({ name, chain, height }) => ({
    lines: [`${name} is not elected for the next session of ${chain}`],
    values: { height },
  }),
  recovery: ({ name, chain }) => `${name} is elected again on ${chain}`,
});

const noHeartbeat = rule<Reading>({
  name: 'no_heartbeat',
  about:
    'This share of the session has passed, and the active validator has sent no heartbeat and authored no block. ' +
    'A healthy one may wait until 80%. Only where the runtime has heartbeats.',
  unit: 'percent',
  defaults: { warning: 85, critical: 95, repeat: '1h' },
  follows: ['disabled'],
  measure: ({ silentPercent }) => silentPercent ?? UNKNOWN,
  describe: ({ name, chain, silentPercent = 0, session = 0 }) => ({
    lines: [
      `${name} has sent no heartbeat and authored no block on ${chain}`,
      silentPercent < 100
        ? `${Math.floor(silentPercent)}% of session ${formatNumber(session)} has passed`
        : 'a whole session has passed',
    ],
    values: { session, percent: Math.floor(silentPercent) },
  }),
  recovery: ({ name, chain }) => `${name} no longer owes a sign of life on ${chain}`,
});

const notAuthoring = rule<Reading>({
  name: 'not_authoring',
  about:
    'The active validator has authored no block and earned no era point for as long as it takes, on average, to author ' +
    'this many. By chance alone that happens once in 8,000 blocks at 9, and once in a million at 14.',
  unit: 'blocks',
  defaults: { warning: 9, critical: 14, repeat: '1h' },
  follows: ['disabled', 'no_heartbeat'],
  measure: ({ expectedBlocks }) => expectedBlocks ?? UNKNOWN,
  describe: ({ name, chain, expectedBlocks = 0, height }) => ({
    lines: [
      `${name} has authored no block and earned no point on ${chain}`,
      `on average it would have authored ${count(Math.floor(expectedBlocks), 'block')} in that time`,
      'look at its node and its session keys',
    ],
    values: { expected_blocks: Math.floor(expectedBlocks), height },
  }),
  recovery: ({ name, chain }) => `${name} is earning points again on ${chain}`,
});

// Sets rotate by election, so being outside one is no emergency.
export const SESSION_RULES = [
  {
    ...inactive,
    about: "The validator is outside the session's set.",
    defaults: { severity: 'warning' },
    follows: ['not_bonded'],
  },
  notElected,
  disabled,
  noHeartbeat,
  notAuthoring,
];

export const notBonded = rule<About & { isBonded?: boolean }>({
  name: 'not_bonded',
  about: 'The address is no bonded stash.',
  unit: 'none',
  defaults: { severity: 'warning' },
  measure: ({ isBonded }) => (isBonded === undefined ? UNKNOWN : !isBonded),
  describe: ({ name, chain }) => ({
    lines: [`${name} has nothing bonded on ${chain}`, 'if that is news, check that the config names the stash'],
  }),
  recovery: ({ name, chain }) => `${name} is bonded on ${chain}`,
});

export const payoutUnclaimed = rule<About & { owed?: { era: number; eras: number[]; depth: number } }>({
  name: 'payout_unclaimed',
  about: 'The reward of an era has been left unclaimed, in whole or in part, for this many eras.',
  unit: 'count',
  defaults: { warning: 30, critical: 60, repeat: '1d' },
  measure: ({ owed }) => (owed ? owed.era - Math.min(...owed.eras) : UNKNOWN),
  describe({ name, chain, owed: { era = 0, eras = [], depth = 0 } = {} }) {
    const oldest = Math.min(...eras);
    return {
      lines: [
        `${name} has unclaimed rewards of ${count(eras.length, 'era')} on ${chain}`,
        `the oldest, of era ${formatNumber(oldest)}, is lost in about ${count(Math.max(1, oldest + depth - era), 'era')}`,
      ],
      values: { eras: eras.length, oldest_era: oldest, waited: era - oldest },
    };
  },
  recovery: ({ name, chain }) => `No old reward of ${name} on ${chain} is waiting any more`,
});

export const reportedOffline = eventRule(
  'reported_offline',
  'critical',
  'The chain has found the validator offline for a session.',
);
export const offenceReported = eventRule(
  'offence_reported',
  'critical',
  'An offence has been reported, for which the validator is to be slashed.',
);
export const bondChanged = eventRule(
  'bond_changed',
  'info',
  "The validator's own bond, or the whole stake behind it, has changed.",
);
export const controllerChanged = eventRule('controller_changed', 'warning', "The stash's controller has changed.");

export const newReferendum = eventRule('new_referendum', 'info', 'A referendum begins to be decided.');
export const referendumConcluded = eventRule(
  'referendum_concluded',
  'info',
  'A referendum has ended. The alert gives the result.',
);

export const grandpaStalled = rule<{ chain: string; isStalled?: boolean }>({
  name: 'grandpa_stalled',
  about: 'Governance has marked GRANDPA as stalled, to force a new set. `finality_stalled` finds the stall itself.',
  unit: 'none',
  defaults: { severity: 'warning' },
  measure: ({ isStalled }) => isStalled ?? UNKNOWN,
  describe: ({ chain }) => ({ lines: [`GRANDPA is marked as stalled on ${chain}`] }),
  recovery: ({ chain }) => `GRANDPA is no longer marked as stalled on ${chain}`,
});

export const rulesUnavailable = rule<{ chain: string; lacks?: { rules: string[]; why: string }[] }>({
  name: 'rules_unavailable',
  about:
    'The runtime lacks what a rule needs, or staking has moved to an Asset Hub that the config does not name. Switch those rules off to end it.',
  unit: 'none',
  defaults: { severity: 'error' },
  measure: ({ lacks }) => (lacks ? lacks.length > 0 : UNKNOWN),
  describe: ({ chain, lacks = [] }) => ({
    lines: [`Some rules cannot run on ${chain}`, ...lacks.map(({ rules, why }) => `${rules.join(', ')}: ${why}`)],
    values: { rules: lacks.flatMap(({ rules }) => rules).join(', ') },
  }),
  recovery: ({ chain }) => `Every rule that is switched on can run on ${chain}`,
});
