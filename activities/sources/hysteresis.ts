// A value that hovers at a threshold must give one incident, so a threshold that was reached is left only by a margin.
import type { RuleSet, RuleSettings } from '../../config/rule-settings';
import type { Severity } from '../../config/severity';
import { type Declaration, judge, type Judgement, ofItem, type Rule, together } from './rule';

/** The severity that a rule last gave an item, and by which thresholds. */
export interface Reached extends Pick<RuleSettings, 'warning' | 'critical'> {
  rule: string;
  item?: string;
  severity: Severity;
}

/** Judges one reading of one subject, in the light of the reading before. */
export class Hysteresis {
  readonly reached: Reached[] = [];
  private readonly before: Reached[];

  constructor(
    private readonly subject: string,
    private readonly settings: RuleSet,
    before: Reached[],
    private readonly now: number,
  ) {
    this.before = before.filter(
      ({ rule, warning, critical }) => warning === settings[rule]?.warning && critical === settings[rule]?.critical,
    );
  }

  lastOf({ name }: Declaration, item?: string): Severity | undefined {
    return this.before.find((one) => one.rule === name && one.item === item)?.severity;
  }

  /** The items of which one of these rules last had a finding. */
  itemsOf(rules: Declaration[]): string[] {
    const firing = this.before.filter((one) => rules.some(({ name }) => name === one.rule));
    return [...new Set(firing.flatMap(({ item }) => item ?? []))];
  }

  judge<Reading>(rules: Rule<Reading>[], reading: Reading, item?: string): Judgement {
    return together(rules.map((rule) => this.judgeOne(rule, reading, item)));
  }

  /** For a rule of which no item can be judged. */
  pass({ name }: Declaration): Judgement {
    this.reached.push(...this.before.filter(({ rule }) => rule === name));
    return { findings: [], unknown: [{ rule: name, subject: this.subject }] };
  }

  private judgeOne<Reading>(rule: Rule<Reading>, reading: Reading, item: string | undefined): Judgement {
    const [own, last] = [this.settings[rule.name], this.lastOf(rule, item)];
    const settings = own ? { [rule.name]: loosened(own, last, rule.slack) } : {};
    const { findings, unknown } = judge([rule], this.subject, reading, settings, this.now);
    const severity = unknown.length > 0 ? last : findings[0]?.severity;
    if (severity)
      this.reached.push({ rule: rule.name, item, severity, warning: own?.warning, critical: own?.critical });
    return ofItem(item, { findings, unknown });
  }
}

function loosened(settings: RuleSettings, last: Severity | undefined, slack = 0): RuleSettings {
  if (last === undefined) return settings;
  const { warning, critical, lowerIsWorse } = settings;
  const factor = lowerIsWorse ? 1 + slack : 1 - slack;
  return {
    ...settings,
    warning: warning && warning * factor,
    critical: critical && critical * (last === 'critical' ? factor : 1),
  };
}
