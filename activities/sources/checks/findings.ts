// Turns the checks' results into findings, by each resource's own rules.
import { SECOND } from '../../../config/duration';
import { ANY_SUBJECT } from '../../../config/names';
import { type RuleSet, severityOf } from '../../../config/rule-settings';
import { count, formatNumber } from '../../../config/text';
import type { Finding, Key, Values } from '../../../workflows/contract/findings';
import { asOne, judge, type Judgement, type Occurrence, type Rule, rule, together, UNKNOWN } from '../rule';
import type { CheckOptions } from './config/checks';
import type { StatisticMemory } from './statistic';
import type { Result } from './verdicts';
import { describeStatistic, rounded } from './wording';

/** From this many resources on, one fault is told once for all of them. */
const MANY = 20;
const MOST_UNKNOWN = 5000;

type Subject = Result & { subject: string };

const rules = new WeakMap<CheckOptions, Rule<Subject>>();

function valuesOf({ check, readings, measure }: Result): Values {
  const own = Object.entries(readings).flatMap(([name, reading]): [string, Values[string]][] => {
    const value = reading?.value;
    return value === undefined || typeof value === 'object'
      ? []
      : [[name, typeof value === 'number' ? rounded(value) : typeof value === 'string' ? value.slice(0, 300) : value]];
  });
  const value =
    typeof measure === 'number' &&
    Number.isFinite(measure) &&
    rounded(measure / (check.unit === 'duration' ? SECOND : 1));
  return { ...Object.fromEntries(own), ...(value !== false && { value }) };
}

function ruleOf(check: CheckOptions): Rule<Subject> {
  const { name, about = '', unit, follows } = check;
  const made =
    rules.get(check) ??
    rule<Subject>({
      name,
      about,
      unit,
      follows,
      defaults: {},
      measure: ({ measure }) => measure ?? UNKNOWN,
      describe(result) {
        const [reason, ...more] = result.why();
        return {
          lines: [`${name}${result.resource ? ` on ${result.subject}` : ''}: ${reason}`, ...more],
          values: valuesOf(result),
        };
      },
      recovery: ({ resource, subject }) => `${name} no longer fires${resource ? ` on ${subject}` : ''}`,
    });
  rules.set(check, made);
  return made;
}

export function judgeResult(result: Result, subject: string, settings: RuleSet, now: number): Judgement {
  return judge([ruleOf(result.check)], subject, { ...result, subject }, settings, now);
}

/** `whole` is the subject of a finding that stands for many resources. */
export function summedUp({ findings, unknown }: Judgement, whole: string): Judgement {
  const byRule = new Map<string, Finding[]>();
  for (const { rule: name } of findings) byRule.set(name, []);
  for (const finding of findings) byRule.get(finding.rule)?.push(finding);
  const summed = together([...byRule].map(([name, all]) => ofRule(name, all, whole)));
  return { ...summed, unknown: withinReason([...unknown, ...summed.unknown]) };
}

function ofRule(name: string, findings: Finding[], whole: string): Judgement {
  const subjects = [...new Set(findings.map(({ subject }) => subject))];
  if (subjects.length < MANY) return { findings, unknown: [] };
  return asOne(findings, (worst) => {
    const lines = [
      `${name} fires on ${count(subjects.length, 'resource')}`,
      `among them ${subjects.slice(0, 10).join(', ')}`,
      ...worst.lines.slice(0, 2),
    ];
    const recovery = `${name} fires on fewer than ${MANY} resources`;
    const values = { resources: subjects.length };
    return [{ ...worst, subject: whole, item: 'many resources', lines, recovery, values }];
  });
}

/** A report has to fit a signal. Beyond that, a rule that is unknown for many holds all its incidents as they are. */
function withinReason(unknown: Key[]): Key[] {
  if (unknown.length <= MOST_UNKNOWN) return unknown;
  const counts = new Map<string, number>();
  for (const key of unknown) counts.set(key.rule, (counts.get(key.rule) ?? 0) + 1);
  const wide = [...counts].filter(([, keys]) => keys > MOST_UNKNOWN / counts.size).map(([name]) => name);
  return [
    ...unknown.filter((key) => !wide.includes(key.rule)),
    ...wide.map((name) => ({ rule: name, subject: ANY_SUBJECT })),
  ];
}

/** A count that reached its threshold and fell again within lines that were read late, as after a downtime. */
export function pastPeak(
  { check, resource, measure }: Result,
  peak: NonNullable<StatisticMemory['peak']>,
  settings: RuleSet,
): Occurrence | undefined {
  const [own, [only, ...others]] = [settings[check.name], Object.values(check.statistics)];
  const isPlain =
    check.unit === 'number' && !check.lowerIsWorse && !check.plugin && !check.value && others.length === 0;
  if (
    !own ||
    !only ||
    !isPlain ||
    typeof measure !== 'number' ||
    severityOf(own, measure) ||
    severityOf(own, peak.before)
  )
    return undefined;
  const lines = [
    `${check.name} on ${resource?.name}: ${describeStatistic(only)} was ${formatNumber(peak.value)}`,
    `that was at ${new Date(peak.at).toISOString()}, while the log was not being read`,
  ];
  const span: [number, number] = [peak.at, peak.at];
  return {
    rule: ruleOf(check),
    at: peak.at,
    span,
    measure: peak.value,
    past: { lasted: only.method.window },
    lines,
    values: { value: peak.value },
  };
}
