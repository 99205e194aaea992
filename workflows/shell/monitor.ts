import { defineQuery, setHandler, workflowInfo } from '@temporalio/workflow';
import { MINUTE, SECOND } from '../../config/duration';
import type { Finding, Report } from '../contract/findings';
import { channelId } from '../contract/ids';
import type { Dispatch } from '../contract/notifications';
import type { MonitorSpec, Mute } from '../contract/specs';
import {
  type Action,
  type MonitorStatus,
  MUTES_QUERY,
  PING_QUERY,
  type Receipt,
  STATUS_QUERY,
} from '../contract/status';
import * as machine from '../incidents/machine';
import { iso } from '../incidents/messages';
import { isInForce, maintenanceChanges, maintenanceMutes, mutesFor } from '../incidents/mutes';
import type { Due, Surroundings } from '../incidents/state';
import { muteStatus, openIncidents } from '../incidents/status';
import { controls } from './controls';
import { type Handlers, listen } from './inbox';
import { type MonitorInput, type MonitorState, stateFrom } from './monitor-state';
import { Post } from './post';
import { Publisher } from './publisher';
import { isHistoryFull, newId, waitUntil } from './runs';
import { showMonitor } from './web-ui';

// The history of a long outage of the read model may have holes. Deliveries do not depend on it.
const MOST_UNPUBLISHED = 200;

/** What one type of workflow adds to the shell. */
export interface Extension {
  handlers?: Handlers;
  status?(): object;
  /** True while the run must not end. */
  isBusy?(): boolean;
}

/** The durable shell around the incident machine: its signals, its timer and its way to the channels. */
export class Monitor {
  readonly id = workflowInfo().workflowId;
  readonly state: MonitorState;
  readonly post: Post;
  /** Rises whenever the source should start afresh. */
  readingsAsked = 0;
  private readonly publisher = new Publisher(this);
  /** When to ask for a fresh reading, if one is still needed then. */
  private askAt = 0;
  /** As of the last step. */
  private due: Due | undefined;

  constructor(input: MonitorInput) {
    this.state = stateFrom(input);
    this.post = new Post(this.state.unsent, (workflow) => this.knows(workflow));
  }

  /** Returns when the monitor has retired, or else must continue as new with `state`. */
  async run(extension: Extension = {}): Promise<'retired' | 'continue'> {
    setHandler(defineQuery(STATUS_QUERY), () => ({ ...this.status(), ...extension.status?.() }));
    setHandler(defineQuery<Receipt>(PING_QUERY), () => this.state.ledger.latest ?? { epoch: 0, sequence: 0 });
    setHandler(defineQuery<Mute[]>(MUTES_QUERY), () => [...this.state.inherited, ...this.state.mutes]);
    if (workflowInfo().continuedFromExecutionRunId === undefined) this.briefNewMembers();
    listen({ ...controls(this), ...this.handlers(), ...extension.handlers }, this.state.ignored, () => this.step());
    this.step();
    void this.publisher.run();

    const isRetired = (): boolean => this.state.retiring && this.post.isEmpty && this.publisher.isIdle;
    const mustContinue = (): boolean => isHistoryFull() && !this.post.isSignalling && !extension.isBusy?.();
    while (!isRetired() && !mustContinue()) {
      const { due } = this;
      const isOvertaken = (): boolean => isRetired() || mustContinue() || this.due?.at !== due?.at;
      if (!(await waitUntil(due?.at ?? Infinity, isOvertaken, due?.reason ?? ''))) this.step();
    }
    return isRetired() ? 'retired' : 'continue';
  }

  status(): MonitorStatus {
    const { ledger, mutes, inherited, ignored, spec } = this.state;
    const { due } = this;
    const planned = this.planned();
    const own = planned.filter((mute) => mute.target === spec.target || mute.subject !== undefined);
    return {
      incidents: openIncidents(ledger, this.surroundings()),
      mutes: [...mutes, ...own].map(muteStatus),
      inherited_mutes: [...inherited, ...planned.filter((mute) => !own.includes(mute))].map(muteStatus),
      ignored,
      members: spec.members,
      rules: spec.rules,
      waiting_for: due === undefined ? 'a change in the findings' : `${iso(due.at)}, when ${due.reason}`,
      settled: this.post.isEmpty && this.publisher.isIdle,
    };
  }

  assign(spec: MonitorSpec): void {
    const { ledger, spec: before } = this.state;
    const sourceOf = ({ rules, members, fingerprint }: MonitorSpec): string =>
      JSON.stringify([rules, members, fingerprint]);
    if (sourceOf(spec) !== sourceOf(before)) this.readingsAsked += 1;
    machine.retune(ledger, before.rules, spec.rules);
    this.state.spec = spec;
  }

  /** Tells each member the mutes that cover it. */
  briefMembers(): void {
    const { spec, mutes, inherited } = this.state;
    for (const member of spec.members) {
      this.post.send(member.id, 'inherit', { mutes: mutesFor(member, [...inherited, ...mutes]) });
    }
  }

  /** A member that has only just started knows of no mute. */
  private briefNewMembers(): void {
    if (this.state.mutes.length + this.state.inherited.length > 0) this.briefMembers();
  }

  /** Holds all incidents, because the source has stopped and will soon report afresh. */
  doubt(): void {
    machine.doubt(this.state.ledger);
    this.askAt = Date.now() + 15 * SECOND;
    this.step();
  }

  raise(finding: Finding): void {
    this.dispatch(machine.raise(this.state.ledger, finding, this.surroundings()));
    this.step();
  }

  take(report: Report): void {
    this.askAt = 0;
    this.dispatch(machine.receive(this.state.ledger, report, this.surroundings()));
    this.step();
  }

  /** Notes for the history what an operator has done. */
  record(action: Omit<Action, 'id' | 'at'>): void {
    this.state.actions = [...this.state.actions, { ...action, id: newId(), at: iso(Date.now()) }].slice(
      -MOST_UNPUBLISHED,
    );
  }

  nextStamp(): number {
    return (this.state.stamp = Math.max(this.state.stamp + 1, Date.now()));
  }

  private handlers(): Handlers {
    const { state } = this;
    return {
      report: (report) => this.take(report),
      assignMonitor: ({ spec, restarted }) => {
        state.retiring = false;
        this.assign(spec);
        this.briefNewMembers();
        if (!restarted) return;
        this.readingsAsked += 1;
        this.publisher.startOver();
        this.doubt();
      },
      inherit: ({ mutes = state.inherited, rules }) => {
        const hasChanged = JSON.stringify(mutes) !== JSON.stringify(state.inherited);
        state.inherited = mutes;
        if (hasChanged) this.briefMembers();
        if (rules) this.assign({ ...state.spec, rules });
      },
      place: ({ queues }) => void (state.spec = { ...state.spec, queues }),
      refresh: () => void (this.readingsAsked += 1),
      retire: () => {
        // With no rule and no mute left, the machine closes each incident and lets go of each waiting event.
        Object.assign(state, { retiring: true, mutes: [], inherited: [] });
        state.spec = { ...state.spec, members: [], parent: undefined, maintenance: [] };
      },
    };
  }

  /** Runs after every signal and timer. */
  private step(): void {
    const { state } = this;
    const now = Date.now();
    state.mutes = state.mutes.filter((mute) => isInForce(mute, now));
    state.inherited = state.inherited.filter((mute) => isInForce(mute, now));
    this.dispatch(machine.advance(state.ledger, this.surroundings()));
    if (machine.needsReading(state.ledger) && now >= this.askAt) {
      this.askAt = now + MINUTE;
      if (state.spec.parent === undefined) this.readingsAsked += 1;
      else this.post.send(state.spec.parent, 'refresh');
    }
    this.due = this.nextDue();
    this.publisher.touch();
    showMonitor(this.status());
  }

  private dispatch(dispatches: Dispatch[]): void {
    for (const channel of new Set(dispatches.flatMap(({ channels }) => channels))) {
      const addressed = dispatches.filter(({ channels }) => channels.includes(channel));
      this.post.send(
        channelId(channel),
        'notify',
        addressed.map(({ notification }) => notification),
      );
    }
    this.state.unpublished = [...this.state.unpublished, ...dispatches].slice(-MOST_UNPUBLISHED);
  }

  private nextDue(): Due | undefined {
    const { ledger, mutes, inherited, spec } = this.state;
    return machine.earliest([
      machine.nextDue(ledger, this.surroundings().rules),
      ...maintenanceChanges(spec.maintenance ?? [], Date.now()),
      ...[...mutes, ...inherited].map(({ until = Infinity, target }) => ({
        at: until,
        reason: `the mute of ${target} ends`,
      })),
      machine.needsReading(ledger) ? { at: this.askAt, reason: 'a fresh reading is asked for again' } : undefined,
    ]);
  }

  private planned(): Mute[] {
    return maintenanceMutes(this.state.spec.maintenance ?? [], Date.now());
  }

  private surroundings(): Surroundings {
    const { spec, mutes, inherited, retiring } = this.state;
    return {
      now: Date.now(),
      chain: spec.chain,
      workflow: this.id,
      rules: retiring ? {} : spec.rules,
      routes: spec.routes,
      mutes: [...mutes, ...inherited, ...this.planned()],
      newId,
    };
  }

  private knows(workflow: string): boolean {
    const { parent, members, routes } = this.state.spec;
    return [parent, ...members.map(({ id }) => id), ...routes.map(({ channel }) => channelId(channel))].includes(
      workflow,
    );
  }
}
