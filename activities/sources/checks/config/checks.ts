// One check, as the config or a plug-in declares it.
import { z } from 'zod';
import { SECOND } from '../../../../config/duration';
import * as field from '../../../../config/fields';
import { LIMITS } from '../../../../config/limits';
import { patterns } from '../../../../config/patterns';
import { overrideSchema, type RuleOverride, type Unit } from '../../../../config/rule-settings';
import { suggest } from '../../../../config/suggest';
import { parseExpression } from '../expression';
import { OWN_RULES } from '../rules';
import { className, type Labels, labels } from './labels';
import { statisticOf, type StatisticOptions, statistics, statisticShape } from './statistics';

export interface Selector {
  class?: string[];
  name?: string[];
  labels: Labels;
}

export interface CheckOptions {
  name: string;
  about?: string;
  on: Selector;
  statistics: Record<string, StatisticOptions>;
  /** Arithmetic over the statistics. With only one of those it may be left out. */
  value?: string;
  /** The values that are valid, for a check without thresholds. */
  expect?: string[];
  every: number;
  grace: number;
  follows?: string[];
  /** The plug-in whose function gives the verdict. */
  plugin?: string;
  unit: Unit;
  lowerIsWorse: boolean;
  rule: RuleOverride;
}

/** The name of the statistic of a check that has `read`. */
const ONLY = 'value';

/** For a value whose form depends on the check's unit, and that is parsed once that is known. */
const later = z.unknown().optional();

const ruleShape = { severity: later, for: later, clear_after: later, repeat: later, flapping: later, limit: later };

const shape = field.section({
  about: field.text('a sentence', 300).optional(),
  on: field
    .shortFor(
      'class',
      field.section({
        class: field.someOf(className, 'classes', 50, 'every class').optional(),
        name: patterns('every name'),
        labels,
      }),
    )
    .prefault({}),
  ...statisticShape,
  read: statisticShape.read.optional(),
  statistics: statistics.optional(),
  value: field.scalar('arithmetic such as errors / requests', (text) => parseExpression(text) && text).optional(),
  expect: field.someOf(field.text('a value', 300), 'values', 50, 'any value').optional(),
  above: later,
  below: later,
  every: field.duration(100).default(10 * SECOND),
  grace: field.duration().default(0),
  follows: field.list(field.name(), 'checks', 20).optional(),
  ...ruleShape,
});

type Written = z.output<typeof shape>;

function faultsIn(
  { read, statistic, across, statistics: named, value, expect, above, below }: Written,
  hasFunction: boolean,
): Record<string, string | false> {
  const names = named ? Object.keys(named) : [ONLY];
  const [stranger] = (value === undefined ? [] : parseExpression(value).names).filter((name) => !names.includes(name));
  const judges = [above, below, expect].filter((one) => one !== undefined).length;
  return {
    read: !read && !named && 'is required: give what to read, such as { metric: NAME }.',
    statistics:
      named !== undefined &&
      (names.length === 0
        ? 'is empty.'
        : Boolean(read ?? statistic ?? across) && 'cannot stand beside read, statistic or across. Move those into it.'),
    value:
      stranger === undefined
        ? !hasFunction &&
          names.length > 1 &&
          value === undefined &&
          `is required with several statistics, as in ${names.slice(0, 2).join(' / ')}.`
        : `names an unknown statistic. ${suggest(stranger, names)}`,
    above:
      judges > 1
        ? 'cannot stand beside below or expect. Make two checks.'
        : judges === 0 && !hasFunction && 'is required, or else below or expect.',
  };
}

/** The rule that a check stands for. Its thresholds are times if `isTime`. */
function ruleOf(
  written: Written,
  isTime: boolean,
  context: z.RefinementCtx,
): Pick<CheckOptions, 'unit' | 'lowerIsWorse' | 'rule'> {
  const key = written.below === undefined ? 'above' : 'below';
  const given = written[key];
  const form = {
    unit: given === undefined ? 'none' : isTime ? 'duration' : 'number',
    lowerIsWorse: key === 'below',
  } as const;
  const settings = overrideSchema({ ...form, enabled: true });
  if (field.isMapping(given) && Object.keys(given).length === 0)
    context.addIssue({ code: 'custom', path: [key], message: 'needs warning or critical.' });

  const thresholds = field
    .shortFor('critical', field.section({ warning: later, critical: later }))
    .pipe(settings as z.ZodType<RuleOverride, object>);
  const parts = [
    given === undefined ? { severity: 'warning' } : field.parseWithin(context, thresholds, given, [key]),
    field.parseWithin(
      context,
      settings,
      Object.fromEntries(Object.entries(written).filter(([name]) => name in ruleShape)),
    ),
  ];
  const fields = parts.flatMap((part) => Object.entries(part ?? {}).filter(([, value]) => value !== undefined));
  return { ...form, rule: Object.fromEntries(fields) };
}

/** `plugin` is given when a function of that plug-in gives the verdict. */
export function check(plugin?: string): z.ZodType<Omit<CheckOptions, 'name'>> {
  return shape.transform((written, context) => {
    const { about, on, read, statistic, across, value, expect, every, grace, follows } = written;
    const faults = Object.entries(faultsIn(written, plugin !== undefined));
    for (const [key, message] of faults) if (message) context.addIssue({ code: 'custom', path: [key], message });
    const all = written.statistics ?? (read ? { [ONLY]: statisticOf({ read, statistic, across }, context) } : {});
    const isTime =
      !plugin &&
      value === undefined &&
      Object.values(all).every((one) => one.method.type === 'unchanged_for' && one.across !== 'count');
    return {
      about,
      on,
      statistics: all,
      value,
      expect,
      every,
      grace,
      follows,
      plugin,
      ...ruleOf(written, isTime, context),
    };
  });
}

/** A check's name is that of its rule. */
export function nameFault(name: string): string | undefined {
  if (!/^[a-z][a-z\d_-]{0,63}$/.test(name)) return 'must be a name in lower case, such as fatal_logs.';
  return OWN_RULES.some((rule) => rule.name === name) || name in Object.prototype
    ? 'is a reserved name. Choose another.'
    : undefined;
}

export const checks: z.ZodType<CheckOptions[]> = field
  .named(check(), 'checks', LIMITS.checks)
  .transform((all, context) =>
    Object.entries(all).map(([written, one]) => {
      const message = nameFault(written.toLowerCase());
      if (message) context.addIssue({ code: 'custom', path: [written], message });
      return { ...one, name: written.toLowerCase() };
    }),
  )
  .default([]);
