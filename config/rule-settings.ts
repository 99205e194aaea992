import { z } from 'zod';
import { SECOND } from './duration';
import * as field from './fields';
import { withForm } from './forms';
import type { Severity } from './severity';

export const UNITS = ['blocks', 'count', 'coins', 'percent', 'duration', 'number', 'none'] as const;

/** What a rule's thresholds count. A rule with the unit `none` has a `severity` in their place. */
export type Unit = (typeof UNITS)[number];

/** One rule as it applies to one subject. Durations are milliseconds, and an absent field is off. */
export interface RuleSettings {
  unit: Unit;
  lowerIsWorse?: boolean;
  enabled: boolean;
  warning?: number;
  critical?: number;
  severity?: Severity;
  for?: number;
  clear_after?: number;
  repeat?: number;
  /** For how long after a recovery the rule's firing again is held back. */
  flapping?: number;
  /** Messages an hour. */
  limit?: number;
  /** Only for rules that count within a span of time. */
  within?: number;
}

export type RuleSet = Record<string, RuleSettings>;

type Tunable = Omit<RuleSettings, 'unit' | 'lowerIsWorse'>;

/** The fields that one level of the config sets. `null` switches a field off. */
export type RuleOverride = { [Key in keyof Tunable]?: Tunable[Key] | null };

export type RuleOverrides = Record<string, RuleOverride | undefined>;

const THRESHOLDS: Record<Exclude<Unit, 'none'>, [string, (text: string) => number | undefined]> = {
  blocks: ['a number of blocks, 1 or more', (text) => field.readInteger(text, 1, 1e9)],
  count: ['a whole number', (text) => field.readInteger(text, 0, 1e9)],
  coins: ['an amount in whole coins, such as 2.5', readCoins],
  percent: ['a percentage above 0 and up to 100', readPercent],
  duration: [field.A_DURATION, field.readDuration],
  number: ['a number', field.readNumber],
};

function readCoins(text: string): number | undefined {
  return /^\d{1,30}(_\d{3}){0,9}(\.\d{1,18})?$/.test(text) ? Number(text.replaceAll('_', '')) : undefined;
}

function readPercent(text: string): number | undefined {
  const value = Number(/^(\d*\.?\d+) ?%?$/.exec(text.slice(0, 32))?.[1]);
  return value > 0 && value <= 100 ? value : undefined;
}

function orOff(what: string, read: (text: string) => number | undefined): z.ZodType<number | null | undefined> {
  const readOrOff = (text: string): number | null | undefined => (field.readFlag(text) === false ? null : read(text));
  return field.scalar(`${what}, or off`, readOrOff, { examples: ['off'] }).optional();
}

/** The fields that keep a rule from being noisy. They may also be set for all rules at once. */
export function paceShape(): Record<'flapping' | 'limit', z.ZodType<number | null | undefined>> {
  return {
    flapping: orOff(field.A_DURATION, field.readDuration).describe(
      'For how long after a recovery a new alert is held back.',
    ),
    limit: orOff('a number of messages an hour, from 1 to 100', (text) => field.readInteger(text, 1, 100)),
  };
}

function refused(message: string): z.ZodType<undefined> {
  return z.never({ error: message }).optional();
}

/** By the form of a rule. A schema takes long to make, and there are few forms. */
const overrideSchemas = new Map<string, z.ZodType<RuleOverride | undefined>>();

export function overrideSchema(settings: RuleSettings): z.ZodType<RuleOverride | undefined> {
  const form = [settings.unit, !settings.lowerIsWorse, settings.within === undefined].join();
  const schema = overrideSchemas.get(form) ?? schemaOfForm(settings).optional();
  overrideSchemas.set(form, schema);
  return schema;
}

function schemaOfForm({ unit, lowerIsWorse, within }: RuleSettings): z.ZodType<RuleOverride> {
  const threshold = unit === 'none' ? refused('this rule has no threshold. Set severity.') : orOff(...THRESHOLDS[unit]);
  const fields = field
    .section({
      warning: threshold,
      critical: threshold,
      severity:
        unit === 'none' ? field.severity().optional() : refused('this rule has thresholds. Set warning or critical.'),
      for: orOff(field.A_DURATION, field.readDuration).describe('How long it must hold before it counts.'),
      clear_after: orOff(field.A_DURATION, field.readDuration).describe('How long it must be well before it ends.'),
      repeat: orOff(field.A_DURATION, (text) => field.readDuration(text, SECOND)).describe(
        'The time between reminders while critical.',
      ),
      ...paceShape(),
      within: within === undefined ? refused('this rule has no span of time.') : field.duration(SECOND).optional(),
    })
    .refine(
      ({ warning, critical }) =>
        typeof warning !== 'number' ||
        typeof critical !== 'number' ||
        (lowerIsWorse ? warning >= critical : warning <= critical),
      { path: ['warning'], error: 'would be reached after critical. Swap the two, or set warning to off.' },
    )
    .transform((override) => ({ ...override, enabled: true }));
  const read = (text: string): RuleOverride | undefined => {
    const enabled = field.readFlag(text);
    return enabled === undefined ? undefined : { enabled };
  };
  const switched = field.scalar('off, or a mapping such as { critical: … }', read, { choices: field.FLAGS });
  return field.chosen<RuleOverride>((input) => (field.isMapping(input) ? fields : switched));
}

/** The schema of a `rules:` block that may name any rule of `known`. If those are not all, other names are passed over. */
export function rulesSchema(known: RuleSet, areAll = true): z.ZodType<RuleOverrides> {
  const shape = Object.fromEntries(Object.entries(known).map(([rule, settings]) => [rule, overrideSchema(settings)]));
  const rules = field.section(shape, 'rule');
  const onlyKnown = (input: unknown): unknown =>
    field.isMapping(input) && !areAll
      ? Object.fromEntries(Object.entries(input).filter(([rule]) => Object.hasOwn(known, rule.toLowerCase())))
      : input;
  return withForm({ kind: 'section', shape, noun: 'rule', isOpen: !areAll }, z.preprocess(onlyKnown, rules)).default(
    {},
  );
}

/** Lays overrides on `base`, field by field, the last one winning. Rules that `base` lacks are passed over. */
export function overridden(base: RuleSet, ...levels: RuleOverrides[]): RuleSet {
  const entries = Object.entries(base).map(([rule, settings]): [string, RuleSettings] => {
    const merged: Record<string, unknown> = { ...settings };
    for (const [key, value] of levels.flatMap((level) => Object.entries(level[rule] ?? {}))) {
      if (value === null) delete merged[key];
      else if (value !== undefined) merged[key] = value;
    }
    return [rule, merged as unknown as RuleSettings];
  });
  return Object.fromEntries(entries);
}

/** The worst threshold that `value` reaches. A threshold is reached when the value equals it. */
export function severityOf(settings: RuleSettings, value: number): Severity | undefined {
  const reaches = (threshold: number | undefined): boolean =>
    threshold !== undefined && (settings.lowerIsWorse ? value <= threshold : value >= threshold);
  if (!settings.enabled) return undefined;
  if (reaches(settings.critical)) return 'critical';
  return reaches(settings.warning) ? 'warning' : undefined;
}

/** The lowest value at which the rule fires, for rules where higher is worse. Infinite when it never does. */
export function firstThreshold({ enabled, warning = Infinity, critical = Infinity }: RuleSettings): number {
  return enabled ? Math.min(warning, critical) : Infinity;
}
