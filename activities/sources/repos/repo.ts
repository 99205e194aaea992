import { HOUR } from '../../../config/duration';
import { isChosen } from '../../../config/patterns';
import type { RuleSet } from '../../../config/rule-settings';
import { formatNumber, oneLine } from '../../../config/text';
import type { SourceEvent } from '../../../workflows/contract/findings';
import { fingerprintOf } from '../../live-config';
import type { ProbeReading } from '../probe-type';
import { eventOf, judge, type Judgement } from '../rule';
import type { Allowance } from './allowance';
import type { RepoOptions } from './config';
import { repoUnreadable } from './rules';
import { type Change, type Outage, serviceOf, TITLES, Unreadable } from './service';
import { Visit } from './visit';

/** Of one rule in one look. More are told as one event, since nobody would read them. */
const MOST_CHANGES = 250;
/** Longer than any service's window, so the repository has missed its turn twice. */
const LONGEST_LIMIT = 2 * HOUR;

/** What is kept between looks. */
export interface RepoState {
  /** Identifies the server on which `seen` was seen. */
  server?: string;
  seen?: unknown;
  summary?: string;
  outage?: Outage;
  limitedSince?: number;
  last?: { at: number; nextAt: number; fingerprint: string };
  /** Saved before they are told, and kept until the monitor has taken them. Each one's `span` is its serial number. */
  events: SourceEvent[];
  serial: number;
}

/** Turns the looks at one repository into events and findings. */
export class Repo {
  constructor(
    private readonly subject: string,
    private readonly options: RepoOptions,
    private readonly settings: RuleSet,
    readonly state: RepoState = { events: [], serial: 0 },
  ) {}

  /** Forgets the events that the monitor has. */
  acknowledge(taken: number): void {
    this.state.events = this.state.events.filter((event) => serialOf(event) > taken);
    this.state.serial = Math.max(this.state.serial, taken);
  }

  /** False when a look with these options was made after `since`, and the next is not due. */
  isDue(since: number): boolean {
    const [{ last }, now] = [this.state, Date.now()];
    return (
      !last ||
      last.fingerprint !== fingerprintOf(this.options) ||
      last.at < since ||
      last.at > now ||
      last.nextAt <= now
    );
  }

  /** A look that fails part of the way changes nothing of what has been seen. */
  async look(allowance: Allowance, signal?: AbortSignal): Promise<void> {
    const { state, options } = this;
    const [startedAt, fingerprint, server] = [
      Date.now(),
      fingerprintOf(options),
      fingerprintOf(new URL(options.account.url).origin),
    ];
    // A limit outlasts a restart.
    if (state.limitedSince && state.last?.fingerprint === fingerprint)
      allowance.resetAt = Math.max(allowance.resetAt, state.last.nextAt);
    try {
      const service = await serviceOf(options);
      const { seen, changes, summary } = await service.look(
        options,
        new Visit(allowance, signal),
        state.server === server ? state.seen : undefined,
      );
      Object.assign(state, { server, seen, summary, outage: undefined, limitedSince: undefined });
      for (const change of condensed(
        changes.filter(({ tag }) => isChosen(tag, options.tags)),
        options,
      ))
        this.tell(change);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.noteFailure(error, startedAt);
    }
    const nextAt = state.limitedSince ? allowance.resetAt : Date.now() + options.every;
    state.last = { at: Date.now(), nextAt, fingerprint };
  }

  judge(now: number): Judgement {
    const { outage, limitedSince } = this.state;
    const reading = {
      repo: `${this.subject} on ${TITLES[this.options.service]}`,
      outage,
      isUnknown: limitedSince !== undefined,
    };
    const { findings, unknown } = judge([repoUnreadable], this.subject, reading, this.settings, now);
    // A repository and an image often share a name.
    return { findings: findings.map((finding) => ({ ...finding, item: this.options.service })), unknown };
  }

  overview(): ProbeReading & Record<string, unknown> {
    const { summary, outage, limitedSince, last } = this.state;
    const problem = outage
      ? `${outage.reason}: ${outage.detail}`
      : limitedSince
        ? 'waiting for the rate limit to reset'
        : null;
    const { service } = this.options;
    return {
      service,
      summary: `${TITLES[service]}, ${problem ?? summary}`,
      problem,
      next_look: last ? new Date(last.nextAt).toISOString() : null,
    };
  }

  private noteFailure({ reason, message: detail }: Unreadable, at: number): void {
    const { state } = this;
    state.limitedSince = reason === 'rate limited' ? (state.limitedSince ?? at) : undefined;
    if (state.limitedSince !== undefined && at - state.limitedSince < LONGEST_LIMIT) return;
    state.outage = { since: state.outage?.since ?? state.limitedSince ?? at, reason, detail };
  }

  private tell({ tag, at, link, ...change }: Change): void {
    const serial = (this.state.serial += 1);
    const when = { at: Math.min(at || Infinity, Date.now()), span: [serial, serial] as [number, number] };
    const event = eventOf({ ...change, ...when, item: oneLine(tag, 128) }, this.subject, this.settings);
    if (event) this.state.events.push({ ...event, link });
  }
}

export const serialOf = ({ span }: SourceEvent): number => span?.[0] ?? 0;

function condensed(changes: Change[], { path }: RepoOptions): Change[] {
  const rules = new Set(changes.map(({ rule }) => rule));
  const byRule = new Map([...rules].map((rule) => [rule, changes.filter((change) => change.rule === rule)]));
  return changes.flatMap((change) => {
    const alike = byRule.get(change.rule) ?? [];
    if (alike.length <= MOST_CHANGES) return change;
    if (change !== alike.at(-1)) return [];
    const newest = alike.slice(-15).flatMap(({ lines }) => lines.slice(0, 1));
    const headline = `${path} has ${formatNumber(alike.length)} ${change.rule.name} changes at once, of which these are the last`;
    return { ...change, lines: [headline, ...newest], values: { merged: alike.length } };
  });
}
