// The rules about a Cosmos validator, and about the modules that they need.
import { formatDuration } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import type { Values } from '../../../workflows/contract/findings';
import { inactive, slashed } from '../common-rules';
import { eventRule, rule, UNKNOWN } from '../rule';
import type { ValidatorReading } from './reading';
import type { Seen } from './record';

type Reading = ValidatorReading;

const percent = (share: number): number => Math.round(share * 1000) / 10;

function outlookLines({ outlook, isExempt }: Reading): string[] {
  if (isExempt) return ['it is small enough for the soft opt-out, so it will not be jailed'];
  if (outlook?.jailHeight === undefined) return [];
  const block = `block ${formatNumber(outlook.jailHeight)}`;
  const when =
    outlook.timeLeft === undefined ? `in ${block}` : `in about ${formatDuration(outlook.timeLeft)} (${block})`;
  if (outlook.doomed) return [`jailed ${when} even if it signs again, as it is over the limit already`];
  if (outlook.exact) return [`jailed ${when} if it goes on`];
  return [`jailed ${when} at the earliest if it goes on, as part of the window is unknown`];
}

const CAUSES: Record<Seen, string> = {
  precommit: 'its precommit was sent and left out of the commit, so it is signing, but late or with poor peers',
  prevote: 'its prevote was seen and no precommit, so its node runs, but too slowly or with a failing signer',
  nothing: 'no vote of its was seen, so its node or its signer is down or cut off',
};

function causeLines({ company, seen, ailments }: Reading): string[] {
  if (company === undefined) return ailments;
  const scope =
    company.absent === 1
      ? 'only this validator is missing'
      : `it is one of ${company.absent} validators missing, with ${percent(company.share)}% of the voting power`;
  return [scope, ...(seen ? [CAUSES[seen]] : []), ...ailments];
}

function signingValues({ height, outlook, company, seen }: Reading): Values {
  return {
    height,
    ...(seen && { seen }),
    ...(outlook?.jailHeight !== undefined && { jail_height: outlook.jailHeight, jail_height_exact: outlook.exact }),
    ...(outlook?.timeLeft !== undefined && { seconds_to_jail: Math.round(outlook.timeLeft / 1000) }),
    ...(company && { absent_validators: company.absent, absent_power_percent: percent(company.share) }),
  };
}

const signingAgain = ({ name, chain }: Reading): string => `${name} is signing again on ${chain}`;

export const missedInARow = rule<Reading>({
  name: 'missed_in_a_row',
  about: 'The validator is absent from this many commits in a row. Clears on a signed block.',
  unit: 'blocks',
  defaults: { warning: 5, critical: 10, repeat: '30m' },
  measure: ({ streak }) => streak?.length ?? UNKNOWN,
  isPartial: ({ streak }) => streak?.partial === true,
  describe: (reading) => {
    const { length = 0, partial, since, lastWell } = reading.streak ?? {};
    const headline = `${reading.name} missed ${partial ? 'at least ' : ''}${count(length, 'block')} in a row on ${reading.chain}`;
    const lines = [headline, ...outlookLines(reading), ...causeLines(reading)];
    return { lines, values: { missed: length, ...signingValues(reading) }, since, lastWell };
  },
  recovery: signingAgain,
});

const missedInWindow = rule<Reading>({
  name: 'missed_in_window',
  about: "The chain's own count of its misses reaches this share of the slashing window.",
  unit: 'percent',
  defaults: { warning: 10, repeat: '1h' },
  measure: ({ outlook }) => (outlook ? (outlook.missed * 100) / outlook.window : UNKNOWN),
  describe: (reading) => {
    const { missed = 0, window = 1, maxMissed = 0 } = reading.outlook ?? {};
    const lines = [
      `${reading.name} missed ${formatNumber(missed)} of the last ${count(window, 'block')} (${percent(missed / window)}%) on ${reading.chain}`,
      `the chain jails above ${formatNumber(maxMissed)}`,
      ...causeLines(reading),
    ];
    return { lines, values: { missed, window, percent: percent(missed / window), ...signingValues(reading) } };
  },
  recovery: ({ name, chain }) => `The misses of ${name} on ${chain} are below the threshold again`,
});

const missedRecently = rule<Reading>({
  name: 'missed_recently',
  about:
    'The validator missed this many blocks `within` a time, in a row or not, among the last 20,000. ' +
    'A run that is long enough for `missed_in_a_row` counts only up to just below that threshold.',
  unit: 'blocks',
  defaults: { warning: 20, within: '10m', repeat: '1h' },
  measure: ({ recent }) => recent?.scattered ?? UNKNOWN,
  isPartial: ({ recent }) => recent?.partial === true,
  describe: (reading) => {
    const { missed = 0, within = 0 } = reading.recent ?? {};
    const headline = `${reading.name} missed ${count(missed, 'block')} within ${formatDuration(within)} on ${reading.chain}`;
    return { lines: [headline, ...causeLines(reading)], values: { missed, ...signingValues(reading) } };
  },
  recovery: ({ name, chain }) => `${name} is signing steadily again on ${chain}`,
});

const timeToJail = rule<Reading>({
  name: 'time_to_jail',
  about:
    'The validator is missing blocks and could be jailed this soon. It counts as missing from five misses in ten ' +
    'blocks until it has signed three in a row, and from the first miss when three more would jail it.',
  unit: 'duration',
  lowerIsWorse: true,
  defaults: { warning: '6h', critical: '1h', repeat: '15m' },
  measure({ outlook, isMissing }) {
    if (outlook === undefined || isMissing === undefined) return UNKNOWN;
    if (outlook.jailHeight === undefined || !(isMissing || outlook.doomed)) return Infinity;
    return outlook.timeLeft ?? UNKNOWN;
  },
  describe: (reading) => ({
    lines: [`${reading.name} on ${reading.chain} could be ${outlookLines(reading).join('')}`, ...causeLines(reading)],
    values: { missed: reading.outlook?.missed ?? 0, ...signingValues(reading) },
  }),
  recovery: ({ name, chain }) => `${name} is no longer close to being jailed on ${chain}`,
});

function releaseLines({ standing, blockTime = 0, unjailCommand }: Reading): string[] {
  if (standing?.signing?.tombstoned) return ['it is tombstoned, so it can never be unjailed'];
  const until = standing?.signing?.jailedUntil ?? 0;
  const when =
    until > blockTime ? `it can be unjailed from ${new Date(until).toISOString()}` : 'it can be unjailed now';
  return [standing?.signing ? when : 'it stays jailed until it is unjailed', `to do that, run "${unjailCommand}"`];
}

function releaseValues({ standing, unjailCommand = '' }: Reading): Values {
  const { tombstoned: isForGood, jailedUntil } = standing?.signing ?? {};
  return isForGood
    ? {}
    : { unjail_command: unjailCommand, ...(jailedUntil && { unjail_from: new Date(jailedUntil).toISOString() }) };
}

export const jailed = rule<Reading>({
  name: 'jailed',
  about: 'The validator is jailed. Also at the first start.',
  unit: 'none',
  defaults: { severity: 'critical', repeat: '1h' },
  measure: ({ standing }) => standing?.staking?.jailed ?? UNKNOWN,
  describe: (reading) => ({
    lines: [`${reading.name} is jailed on ${reading.chain}`, ...releaseLines(reading), ...reading.ailments],
    values: { height: reading.height, ...releaseValues(reading) },
  }),
  recovery: ({ name, chain }) => `${name} is out of jail on ${chain}`,
});

const tombstoned = rule<Reading>({
  name: 'tombstoned',
  about: 'The validator double signed, and can never be unjailed. Also at the first start.',
  unit: 'none',
  defaults: { severity: 'critical' },
  measure: ({ standing }) => standing?.signing?.tombstoned ?? UNKNOWN,
  describe: ({ name, chain, height }) => ({
    lines: [`${name} is tombstoned on ${chain}`, 'its consensus key can never validate again'],
    values: { height },
  }),
  recovery: ({ name, chain }) => `${name} is no longer tombstoned on ${chain}`,
});

const canUnjail = rule<Reading>({
  name: 'can_unjail',
  about: 'The validator is jailed, and by the clock of the chain its jail time is over.',
  unit: 'none',
  defaults: { severity: 'info' },
  measure({ standing, blockTime }) {
    if (standing?.staking?.jailed === false) return false;
    if (!standing?.staking || !standing.signing || blockTime === undefined) return UNKNOWN;
    return !standing.signing.tombstoned && standing.signing.jailedUntil <= blockTime;
  },
  describe: ({ name, chain, height, ailments, unjailCommand }) => ({
    lines: [`${name} can be unjailed on ${chain}`, `once its node is in sync, run "${unjailCommand}"`, ...ailments],
    values: { height },
  }),
  recovery: ({ name, chain }) => `${name} no longer waits to be unjailed on ${chain}`,
});

const validatorUnknown = rule<Reading>({
  name: 'validator_unknown',
  about:
    'The chain does not know the address, or its consensus key cannot be worked out, so its blocks are not watched.',
  unit: 'none',
  defaults: { severity: 'error' },
  measure: ({ problem }) => (problem === undefined ? UNKNOWN : problem !== null),
  describe: ({ name, chain, problem }) => ({ lines: [`${name} cannot be watched on ${chain}`, problem ?? ''] }),
  recovery: ({ name, chain }) => `${name} is being watched on ${chain}`,
});

export const doubleSign = eventRule(
  'double_sign',
  'critical',
  'A block carries evidence that the validator signed twice.',
);
export const keyChanged = eventRule('key_changed', 'warning', "The validator's consensus key changed.");

export const VALIDATOR_RULES = [
  missedInARow,
  missedInWindow,
  missedRecently,
  timeToJail,
  jailed,
  tombstoned,
  inactive,
  canUnjail,
  validatorUnknown,
];

export const VALIDATOR_EVENTS = [slashed, doubleSign, keyChanged];

/** The rules that cannot run without each module. */
export const NEEDED_BY = {
  staking: ['jailed', 'can_unjail'],
  slashing: ['missed_in_window', 'time_to_jail', 'tombstoned', 'can_unjail', 'slashed'],
};

export const rulesUnavailable = rule<{ chain: string; lacking?: { modules: string[]; rules: string[] } }>({
  name: 'rules_unavailable',
  about:
    'The chain has no staking or no slashing module, so the rules that it names cannot run. Switch them off to end it.',
  unit: 'none',
  defaults: { severity: 'error' },
  measure: ({ lacking }) => (lacking ? lacking.rules.length > 0 : UNKNOWN),
  describe: ({ chain, lacking }) => ({
    lines: [
      `${chain} has no ${lacking?.modules.join(' and no ')} module`,
      `these rules cannot run: ${lacking?.rules.join(', ')}`,
      'signatures are still followed',
    ],
  }),
  recovery: ({ chain }) => `Every rule that is switched on can run on ${chain}`,
});
