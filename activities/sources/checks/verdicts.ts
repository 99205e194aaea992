// Gives each check's verdict on each resource, from the statistics as they are.
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { messageOf, oneLine } from '../../../config/text';
import type { Case, Figure, Resource } from '../../plugins/api';
import type { PluginRunner } from '../../plugins/calls';
import { aggregate } from './aggregate';
import type { CheckOptions } from './config/checks';
import { type Classes, lineageOf, type ResourceOptions } from './config/resources';
import { type Expression, parseExpression } from './expression';
import type { Figures } from './figures';
import type { CheckPlan } from './plan';
import type { Reading } from './statistic';
import { numberOf, textOf } from './values';
import { describeStatistic, formatValue } from './wording';

/** Absent where it is unknown. */
export type Readings = Record<string, Reading | undefined>;

export interface Result {
  check: CheckOptions;
  /** Absent for a check of all its resources as one. */
  resource?: ResourceOptions;
  readings: Readings;
  /** A number for its thresholds, or else whether the state is invalid. Absent while that is unknown. */
  measure?: number | boolean;
  /** A headline and further clauses. Made only when it is needed. */
  why(): string[];
}

const verdict = z.union([
  z
    .null()
    .optional()
    .transform(() => ({ isInvalid: false, reason: '', value: undefined })),
  z.string().transform((reason) => ({ isInvalid: true, reason, value: undefined })),
  z.object({ reason: z.string(), value: z.number().optional() }).transform((given) => ({ isInvalid: true, ...given })),
  z.object({ unknown: z.literal(true) }).transform(() => undefined),
]);

const verdicts = z.array(verdict);

/** A reason without a value, from a check that has thresholds, reaches them all. */
function measureOf(
  { isInvalid, value }: NonNullable<z.output<typeof verdict>>,
  { unit, lowerIsWorse }: CheckOptions,
): number | boolean {
  return unit === 'none' || !isInvalid ? isInvalid : (value ?? (lowerIsWorse ? -Infinity : Infinity));
}

/** What a plug-in's function was last asked, and what it said. */
interface Inquiry {
  cases?: Case[];
  askedAt: number;
  isAsking: boolean;
  answers: Map<string, z.output<typeof verdict>>;
  /** Null when the last answer was sound. */
  problem?: string | null;
}

export function resourceFor(
  { name, class: own, labels, graphql, metrics, http }: ResourceOptions,
  classes: Classes,
): Resource {
  return { name, classes: lineageOf(own, classes), labels, graphql, metrics, http };
}

const isKnown = (readings: Readings): readings is Record<string, Reading> => Object.values(readings).every(Boolean);

export class Verdicts {
  /** By check. */
  readonly inquiries = new Map<string, Inquiry>();
  private readonly expressions = new Map<string, Expression>();

  constructor(
    private readonly figures: Figures,
    private readonly classes: Classes,
    private readonly runners: Map<string, PluginRunner>,
    private readonly onAnswer: () => void,
  ) {}

  /** A plug-in is asked in the background, and its last answer stands until the next. When it `isEarly`, all is unknown. */
  of(plan: CheckPlan, now: number, isEarly = false): Result[] {
    const { check, members, selected, isOfWhole } = plan;
    const read = ({ statistics }: CheckPlan['selected'][number], name: string): Reading | undefined => {
      const statistic = statistics.get(name);
      return statistic && this.figures.read(statistic, now);
    };
    const shared: Readings = {};
    for (const [name, { across }] of Object.entries(check.statistics))
      if (across)
        shared[name] = aggregate(
          across,
          selected.filter((one) => one.statistics.has(name)).map((one) => read(one, name)),
        );
    const own = Object.keys(check.statistics).filter((name) => !(name in shared));
    const subjects: Pick<Result, 'resource' | 'readings'>[] = isOfWhole
      ? [{ readings: shared }]
      : members.map((one) => ({
          resource: one.resource,
          readings: { ...shared, ...Object.fromEntries(own.map((name) => [name, read(one, name)])) },
        }));
    if (isEarly) return subjects.map((subject) => ({ check, ...subject, why: () => [] }));
    return check.plugin
      ? this.byPlugin(check, subjects, now)
      : subjects.map((subject) => this.byArithmetic(check, subject));
  }

  private byArithmetic(check: CheckOptions, { resource, readings }: Pick<Result, 'resource' | 'readings'>): Result {
    const unknown = { check, resource, readings, why: () => [] };
    if (!isKnown(readings)) return unknown;
    const [all, [only]] = [Object.entries(readings), Object.values(check.statistics)];
    // A count that can only be too low may reach a ceiling. It proves nothing against a floor, or in a formula.
    if (all.some(([, { isPartial }]) => isPartial) && (check.lowerIsWorse || check.value || check.expect))
      return unknown;
    const value = check.value
      ? this.expressionOf(check.value).compute((name) => numberOf(readings[name]?.value) ?? NaN)
      : all[0]?.[1].value;
    if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) return unknown;

    const isTime = check.unit === 'duration';
    const measure = check.expect
      ? !check.expect.includes(textOf(value) ?? '')
      : (numberOf(value) ?? 0) * (isTime ? SECOND : 1);
    const why = (): string[] => {
      const what = check.value ?? (only ? describeStatistic(only) : '');
      const [parts, line] = [all.map(([name, one]) => `${name} is ${formatValue(one.value)}`), all[0]?.[1].line];
      return [
        `${what} is ${formatValue(check.expect ? value : (numberOf(value) ?? value), isTime)}${check.expect ? `, and not ${check.expect.join(' or ')}` : ''}`,
        ...(check.value ? [parts.join(', ')] : line ? [`the last such line: ${oneLine(line, 200)}`] : []),
      ];
    };
    return { check, resource, readings, measure, why };
  }

  private byPlugin(check: CheckOptions, subjects: Pick<Result, 'resource' | 'readings'>[], now: number): Result[] {
    const inquiry: Inquiry = this.inquiries.get(check.name) ?? {
      askedAt: -Infinity,
      isAsking: false,
      answers: new Map(),
    };
    this.inquiries.set(check.name, inquiry);
    const whole: Resource = { name: check.name, classes: [], labels: {} };
    if (!inquiry.isAsking && Math.abs(now - inquiry.askedAt) >= Math.min(check.every, SECOND)) {
      const cases = subjects.flatMap(({ resource, readings }): Case[] => {
        if (!isKnown(readings)) return [];
        const statistics = Object.entries(readings).map(([name, { value, seconds }]): [string, Figure] => [
          name,
          { value, seconds },
        ]);
        return [
          {
            resource: resource ? resourceFor(resource, this.classes) : whole,
            statistics: Object.fromEntries(statistics),
          },
        ];
      });
      if (inquiry.problem || !isDeepStrictEqual(cases, inquiry.cases)) void this.ask(check, inquiry, cases, now);
    }
    return subjects.map(({ resource, readings }) => {
      const answer = isKnown(readings) ? inquiry.answers.get((resource ?? whole).name) : undefined;
      return {
        check,
        resource,
        readings,
        measure: answer && measureOf(answer, check),
        why: () => [oneLine(answer?.reason ?? '', 400)],
      };
    });
  }

  private async ask({ name, plugin = '' }: CheckOptions, inquiry: Inquiry, cases: Case[], now: number): Promise<void> {
    Object.assign(inquiry, { cases, askedAt: now, isAsking: true });
    try {
      const reply = cases.length > 0 ? await this.runners.get(plugin)?.call({ to: 'check', name, cases }) : [];
      const { data } = verdicts.safeParse(reply);
      if (data?.length !== cases.length) throw new Error('it did not give one verdict for each resource');
      inquiry.answers = new Map(data.map((answer, index) => [cases[index]?.resource.name ?? '', answer]));
      // With nothing to ask, nothing is learned of the plug-in.
      inquiry.problem = cases.length > 0 ? null : undefined;
    } catch (error) {
      inquiry.answers.clear();
      inquiry.problem = `its check ${name} ended with: ${oneLine(messageOf(error), 300)}`;
    }
    inquiry.isAsking = false;
    this.onAnswer();
  }

  private expressionOf(text: string): Expression {
    const expression = this.expressions.get(text) ?? parseExpression(text);
    this.expressions.set(text, expression);
    return expression;
  }
}
