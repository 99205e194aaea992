import { parseDuration } from '../../config/duration';
import type { RuleSettings } from '../../config/rule-settings';
import type { Dispatch } from '../../workflows/contract/notifications';
import type { Mute, Route } from '../../workflows/contract/specs';
import { advance, nextDue, receive } from '../../workflows/incidents/machine';
import { emptyLedger } from '../../workflows/incidents/state';

export const finding = (rule: string, rest = {}) => ({
  rule,
  subject: 'alice',
  since: 0,
  lines: [`${rule} is wrong`],
  recovery: `${rule} is well`,
  values: {},
  ...rest,
});

export const happening = (rule: string, rest = {}) => ({
  rule,
  subject: 'alice',
  at: 0,
  severity: 'critical',
  lines: [`${rule} happened`],
  values: {},
  ...rest,
});

/** The incident machine with a clock of the test's own. */
export class Timeline {
  now = 0;
  ledger = emptyLedger();
  routes: Route[] = [{ channel: 'ops' }];
  mutes: Mute[] = [];
  readonly sent: Dispatch[] = [];
  readonly rules: Record<string, RuleSettings>;
  private sequence = 0;
  private ids = 0;
  private read = 0;

  constructor(rules: Record<string, Partial<RuleSettings>>) {
    const entries = Object.entries(rules).map(([name, settings]) => [
      name,
      { unit: 'none', enabled: true, ...settings },
    ]);
    this.rules = Object.fromEntries(entries);
  }

  get around() {
    const { now, routes, mutes, rules } = this;
    return {
      now,
      routes,
      mutes,
      chain: 'hub',
      rules: { alice: rules, hub: rules },
      newId: () => `i${(this.ids += 1)}`,
    };
  }

  report(findings = [], rest = {}) {
    const report = {
      epoch: 1,
      sequence: (this.sequence += 1),
      at: this.now,
      findings,
      unknown: [],
      events: [],
      ...rest,
    };
    return this.keep(receive(this.ledger, report, this.around));
  }

  /** After a change to the mutes, routes or rules. */
  step() {
    return this.keep(advance(this.ledger, this.around));
  }

  /** Time passes, and each timer fires when it is due. */
  pass(duration: string) {
    const end = this.now + parseDuration(duration);
    for (let due; (due = nextDue(this.ledger, this.around.rules)) && due.at <= end;) {
      if (due.at <= this.now) throw new Error(`A timer is due again at once: ${due.reason}`);
      this.now = due.at;
      this.step();
    }
    this.now = end;
    return this.step();
  }

  /** Time passes with no worker, and the timers fire late. */
  passUnwatched(duration: string) {
    this.now += parseDuration(duration);
    return this.step();
  }

  /** What has been sent since the last look, as "minute status rule severity channels". */
  news() {
    const unread = this.sent.slice(this.read);
    this.read = this.sent.length;
    return unread.map(
      ({ notification: { at, status, rule, severity }, channels }) =>
        `${Date.parse(at) / 60_000}m ${status} ${rule} ${severity} ${channels}`,
    );
  }

  // The state goes through JSON after every step, as it may at a continue-as-new.
  private keep(dispatches: Dispatch[]) {
    this.sent.push(...dispatches);
    this.ledger = JSON.parse(JSON.stringify(this.ledger));
    return this;
  }
}
