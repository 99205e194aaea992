// Gathers what happens during a trial, and gives a verdict for each rule and subject.
import { plannedChecks, type PlannedMonitor, plannedMonitors } from '../../activities/plan';
import type { Config } from '../../config/config';
import { formatDuration } from '../../config/duration';
import { CHECKS, GENERAL } from '../../config/names';
import { firstThreshold, type RuleSettings } from '../../config/rule-settings';
import { rank, type Severity } from '../../config/severity';
import { rulesOf } from '../../workflows/contract/specs';
import { checksIn, type Overview } from '../overview';

export interface Verdict {
  chain: string;
  subject: string;
  rule: string;
  /** `unknown` does not fail by itself: a check may still be in its grace period. */
  result: 'pass' | 'fail' | 'unknown';
  severity?: Severity;
  summary?: string;
}

/** What is said of a source, in the place of a rule's name. */
const READABLE = 'source_read';

type Key = Pick<Verdict, 'chain' | 'subject' | 'rule'>;

type Source = Key & { problem: string | null };

interface Alert extends Key {
  severity: Severity;
  summary: string;
}

const idOf = ({ chain, subject, rule }: Key): string => JSON.stringify([chain, subject, rule]);

/** How long a fault that begins now must last before the rule fires. */
function delayOf(settings: RuleSettings): number {
  const isTimed = settings.unit === 'duration' && !settings.lowerIsWorse;
  return (isTimed ? firstThreshold(settings) : 0) + (settings.for ?? 0);
}

export class TrialRecord {
  private readonly fired = new Map<string, Alert>();
  /** Why each source has not been read. Null once it has. */
  private readonly sources = new Map<string, Source>();
  /** By chain: what its checks have never been able to read. */
  private readonly unread = new Map<string, Source[]>();
  /** The checks, and whether each has ever had a verdict. */
  private readonly checks = new Map<string, Key & { isJudged: boolean }>();

  private readonly monitors: PlannedMonitor[];
  private firstLookAt: number | undefined;

  constructor(private readonly config: Config) {
    this.monitors = plannedMonitors(config).filter(({ kind }) => kind !== 'general');
  }

  get hasFailed(): boolean {
    return [...this.fired.values()].some(({ severity }) => rank(severity) >= rank('warning'));
  }

  /** Keeps the worst of each rule and subject. */
  note(alerts: Alert[]): void {
    for (const { chain, subject, rule, severity, summary } of alerts) {
      const alert = { chain, subject, rule, severity, summary };
      if (rank(severity) > rank(this.fired.get(idOf(alert))?.severity)) this.fired.set(idOf(alert), alert);
    }
  }

  take(overview: Overview): void {
    this.firstLookAt ??= Date.now();
    this.note(overview.incidents);
    for (const { name: chain, height, nodes, validators, accounts = [], chainlink = [] } of overview.chains) {
      this.noteSource(chain, chain, height === null ? 'no block could be read' : null);
      for (const node of nodes)
        this.noteSource(chain, node.name, node.height === null ? (node.problem ?? 'it was not asked') : null);
      for (const one of validators)
        this.noteSource(chain, one.address, typeof one.active === 'boolean' ? null : 'its state is not known');
      for (const one of accounts)
        this.noteSource(chain, one.name, one.balance === null ? 'its balance is not known' : null);
      for (const one of chainlink) this.noteSource(chain, one.name, one.problem);
    }
    for (const { chain, name, problem, checked_at } of [...overview.hosts, ...overview.repos])
      this.noteSource(chain, name, checked_at === null ? 'it was not asked' : problem);
    if (overview.checks)
      this.noteSource(GENERAL, CHECKS, overview.checks.checked_at === null ? 'they were not run' : null);

    for (const { chain, unread = [], verdicts } of checksIn(overview)) {
      if (verdicts === undefined) continue;
      const never = unread.filter(({ ever_read }) => !ever_read);
      this.unread.set(
        chain,
        never.map(({ resource, what, problem }) => ({
          chain,
          subject: resource,
          rule: `${READABLE} (${what})`,
          problem,
        })),
      );
      for (const { check: rule, resource: subject, state } of verdicts) {
        const key = { chain, subject, rule };
        this.checks.set(idOf(key), {
          ...key,
          isJudged: state !== 'unknown' || this.checks.get(idOf(key))?.isJudged === true,
        });
      }
    }
  }

  /** Those that fail come last, where a log ends. */
  verdicts(): Verdict[] {
    const all = new Map<string, Verdict>();
    const unread = new Set(
      [...this.sources.values()]
        .filter(({ problem }) => problem !== null)
        .map(({ chain, subject }) => `${chain}/${subject}`),
    );
    for (const key of this.builtInRules()) {
      const isBlind = unread.has(`${key.chain}/${key.subject}`) || unread.has(`${key.chain}/${key.chain}`);
      all.set(idOf(key), isBlind ? { ...key, result: 'unknown' } : this.passOf(key));
    }
    for (const [id, { isJudged, ...key }] of this.checks)
      all.set(id, isJudged ? this.passOf(key) : { ...key, result: 'unknown' });
    for (const { problem, ...key } of [...this.sources.values(), ...[...this.unread.values()].flat()])
      all.set(
        idOf(key),
        problem === null ? { ...key, result: 'pass' } : { ...key, result: 'fail', summary: `never read: ${problem}` },
      );
    for (const [id, alert] of this.fired)
      all.set(id, { ...alert, result: rank(alert.severity) >= rank('warning') ? 'fail' : 'pass' });
    const order = ['pass', 'unknown', 'fail'];
    return [...all.values()].sort(
      (a, b) => order.indexOf(a.result) - order.indexOf(b.result) || idOf(a).localeCompare(idOf(b)),
    );
  }

  /** Says so when the run was too short for the rule to fire. */
  private passOf(key: Key): Verdict {
    const delays = this.monitors
      .filter(({ chain }) => chain === key.chain)
      .flatMap(({ spec }) => rulesOf(spec.rules, key.subject)?.[key.rule] ?? [])
      .map(delayOf);
    const delay = Math.min(...delays);
    const isTooShort = Number.isFinite(delay) && delay > Date.now() - (this.firstLookAt ?? Date.now());
    return {
      ...key,
      result: 'pass',
      ...(isTooShort && { summary: `the run is too short: a new fault fires it after ${formatDuration(delay)}` }),
    };
  }

  private noteSource(chain: string, subject: string, problem: string | null): void {
    const key = { chain, subject, rule: READABLE };
    if (this.sources.get(idOf(key))?.problem !== null) this.sources.set(idOf(key), { ...key, problem });
  }

  /** Those that are on and can fire. A check is left to say itself which subjects it has. */
  private builtInRules(): Key[] {
    const planned = plannedChecks(this.config);
    return this.monitors
      .filter(({ kind }) => kind !== CHECKS)
      .flatMap(({ chain, spec }) => {
        const checks = planned.find((one) => one.chain === chain && chain !== GENERAL)?.options.checks ?? [];
        return Object.entries(spec.rules).flatMap(([subject, rules]) =>
          Object.entries(rules)
            .filter(
              ([rule, one]) =>
                one.enabled &&
                (one.warning ?? one.critical ?? one.severity) !== undefined &&
                !checks.some(({ name }) => name === rule),
            )
            .map(([rule]) => ({ chain, subject, rule })),
        );
      });
  }
}
