// A rule is a declaration and a pure function. Config validation, defaults and docs/rules.md all come from it.
import { MINUTE, SECOND } from '../../config/duration';
import {
  firstThreshold,
  overridden,
  type RuleSet,
  type RuleSettings,
  rulesSchema,
  severityOf,
  type Unit,
} from '../../config/rule-settings';
import { rank, type Severity } from '../../config/severity';
import type { Finding, Key, SourceEvent, Values } from '../../workflows/contract/findings';

/** The reading does not say. An open incident stays as it is, and none is opened. */
export const UNKNOWN = Symbol('unknown');
export type Unknown = typeof UNKNOWN;

export interface Declaration {
  name: string;
  about: string;
  unit: Unit;
  lowerIsWorse?: boolean;
  /** By what share a value must pass back over a threshold that it has reached. See `Hysteresis`. */
  slack?: number;
  /** As they would be written in the config. */
  defaults: Record<string, string | number>;
  /** Rules that explain this one. A channel that has heard of one of them is spared this. */
  follows?: string[];
}

export interface Description {
  /** A headline, then clauses that start in lower case. */
  lines: string[];
  values?: Values;
}

/** A stretch of time in which something has been wrong. */
export interface Spell {
  since: number;
  /** It was already so at the first look, and may be older. */
  partial: boolean;
  stuckAt?: Finding['stuckAt'];
}

type Verdict = Omit<Finding, keyof Key | 'follows'> | undefined | Unknown;

export interface Rule<Reading> extends Declaration {
  judge(reading: Reading, settings: RuleSettings, now: number): Verdict;
}

interface Wording<Reading> {
  describe: (reading: Reading) => Description & Partial<Pick<Finding, 'since' | 'lastWell'>>;
  recovery: (reading: Reading) => string;
}

/** A rule that fires by a measure: a number against its thresholds, or, with no unit, true or false. */
export function rule<Reading>(
  definition: Declaration &
    Wording<Reading> & {
      measure: (reading: Reading) => number | boolean | Unknown;
      /** The measure is only a lower bound, so it can open an incident but never ease one. */
      isPartial?: (reading: Reading) => boolean;
    },
): Rule<Reading> {
  const { measure, isPartial, describe, recovery, ...declaration } = definition;
  const judge: Rule<Reading>['judge'] = (reading, settings, now) => {
    const value = measure(reading);
    if (value === UNKNOWN) return UNKNOWN;
    const partial = isPartial?.(reading);
    const severity = typeof value === 'number' ? severityOf(settings, value) : value ? settings.severity : undefined;
    if (severity === undefined) return partial ? UNKNOWN : undefined;
    const { values = {}, since = now, ...description } = describe(reading);
    return { ...description, values, since, severity, partial, recovery: recovery(reading) };
  };
  return { ...declaration, judge };
}

/** The longest that a new spell goes unreported. Most end sooner, such as the wait for each next block. */
const LONGEST_HUSH = 30 * SECOND;

/** A rule that fires by how long something has been wrong. The monitor's durable timers do the counting. */
export function timedRule<Reading>(
  definition: Omit<Declaration, 'unit'> &
    Wording<Reading> & { spell: (reading: Reading) => Spell | undefined | Unknown },
): Rule<Reading> {
  const { spell: spellOf, describe, recovery, ...declaration } = definition;
  const judge: Rule<Reading>['judge'] = (reading, settings, now) => {
    const spell = spellOf(reading);
    if (spell === undefined || spell === UNKNOWN) return spell;
    if (!spell.partial && now - spell.since < Math.min(firstThreshold(settings) / 2, LONGEST_HUSH)) return undefined;
    const { lines, values = {} } = describe(reading);
    return { ...spell, lines, values, recovery: recovery(reading) };
  };
  return { ...declaration, unit: 'duration', judge };
}

/** A rule that fires by how little time is left. The monitor's durable timers do the counting. */
export function countdownRule<Reading>(
  definition: Omit<Declaration, 'unit'> &
    Wording<Reading> & { deadline: (reading: Reading) => number | undefined | Unknown },
): Rule<Reading> {
  const { deadline, describe, recovery, ...declaration } = definition;
  const judge: Rule<Reading>['judge'] = (reading, _, now) => {
    const until = deadline(reading);
    if (until === undefined || until === UNKNOWN) return until;
    const { lines, values = {} } = describe(reading);
    return { since: now, until, lines, values, recovery: recovery(reading) };
  };
  return { ...declaration, unit: 'duration', lowerIsWorse: true, judge };
}

/** A rule for something that happens once. */
export function eventRule(name: string, severity: Severity, about: string): Declaration & { isEvent: true } {
  return { name, about, unit: 'none', defaults: { severity }, isEvent: true };
}

const USUAL_PACE = { flapping: 5 * MINUTE, limit: 5 };

export function defaultsOf(declarations: Declaration[]): RuleSet {
  const bare: RuleSet = {};
  for (const { name, unit, lowerIsWorse, defaults } of declarations) {
    bare[name] = { unit, lowerIsWorse, enabled: true, ...USUAL_PACE, within: 'within' in defaults ? 0 : undefined };
  }
  const written = Object.fromEntries(declarations.map(({ name, defaults }) => [name, defaults]));
  return overridden(bare, rulesSchema(bare).parse(written));
}

export function defaultsByKind<Kind extends string>(declarations: Record<Kind, Declaration[]>): Record<Kind, RuleSet> {
  const kinds = Object.entries<Declaration[]>(declarations).map(([kind, rules]) => [kind, defaultsOf(rules)]);
  return Object.fromEntries(kinds) as Record<Kind, RuleSet>;
}

export interface Judgement {
  findings: Finding[];
  unknown: Key[];
}

export function judge<Reading>(
  rules: Rule<Reading>[],
  subject: string,
  reading: Reading,
  settings: RuleSet,
  now: number,
): Judgement {
  const judgement: Judgement = { findings: [], unknown: [] };
  for (const one of rules) {
    const own = settings[one.name];
    const verdict = own?.enabled ? one.judge(reading, own, now) : undefined;
    if (verdict === UNKNOWN) judgement.unknown.push({ rule: one.name, subject });
    else if (verdict) judgement.findings.push({ rule: one.name, subject, follows: one.follows, ...verdict });
  }
  return judgement;
}

/** Makes a judgement that of one item. */
export function ofItem(item: string | undefined, { findings, unknown }: Judgement): Judgement {
  return { findings: findings.map((one) => ({ ...one, item })), unknown: unknown.map((one) => ({ ...one, item })) };
}

/** A monitor looks for a finding's causes under any item. This rules out those that only another item can have. */
export function notFollowing(causes: string[], { findings, unknown }: Judgement): Judgement {
  const own = (finding: Finding): Finding => ({
    ...finding,
    follows: finding.follows?.filter((one) => !causes.includes(one)),
  });
  return { findings: findings.map(own), unknown };
}

/** Those of `rules` that have no finding. */
export function absentFrom({ findings }: Judgement, rules: Declaration[]): string[] {
  return rules.map(({ name }) => name).filter((name) => !findings.some((finding) => finding.rule === name));
}

export function together(judgements: Judgement[]): Judgement {
  return {
    findings: judgements.flatMap(({ findings }) => findings),
    unknown: judgements.flatMap(({ unknown }) => unknown),
  };
}

/** Tells one fault in many places once, by its worst finding. The incidents that the places had by then stay as they are. */
export function asOne(findings: Finding[], retell: (worst: Finding) => Finding[]): Judgement {
  const [worst] = findings.toSorted((a, b) => rank(b.severity) - rank(a.severity));
  const unknown = findings.map(({ rule: name, subject, item }) => ({ rule: name, subject, item }));
  return { findings: worst ? retell(worst) : [], unknown };
}

/** An event before the settings have given it a severity. */
export interface Occurrence extends Description, Pick<SourceEvent, 'at' | 'span' | 'item' | 'concerns'> {
  rule: Declaration;
  /** How far it went, for a rule with thresholds. */
  measure?: number;
  /** For an outage that is over. */
  past?: { lasted?: number };
}

/** Nothing when the rule is off, or the outage never reached it. */
export function eventOf(
  { rule: { name }, measure, past, values = {}, ...rest }: Occurrence,
  subject: string,
  rules: RuleSet,
): SourceEvent | undefined {
  const settings = rules[name];
  if (!settings?.enabled || (past?.lasted ?? Infinity) < (settings.for ?? 0)) return undefined;
  const severity = measure === undefined ? settings.severity : severityOf(settings, measure);
  return severity && { ...rest, rule: name, subject, severity, values, past: past && true };
}
