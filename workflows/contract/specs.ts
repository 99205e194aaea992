// The config as workflows see it: names, thresholds and fingerprints, and never a secret.
import { ANY_SUBJECT } from '../../config/names';
import type { RuleSet } from '../../config/rule-settings';
import type { Schedule } from '../../config/schedule';
import type { Severity } from '../../config/severity';
import { meantBy } from '../../config/suggest';
import type { Manner } from './delivery';

export interface Route {
  channel: string;
  severities?: Severity[];
  /** Absent when it takes every subject of the monitor. */
  subjects?: string[];
  /** Makes the channel a step of escalation, which hears only of what nobody has acknowledged for this long. */
  after?: number;
  /** Whether it takes only the reports on a whole set, or all but those. Absent when it takes everything. */
  reports?: 'only' | 'none';
}

export interface Member {
  id: string;
  subject?: string;
  /** The further subjects that it judges. They may include `ANY_SUBJECT`. */
  covers?: string[];
}

export interface MonitorSpec {
  chain: string;
  /** What a mute on this monitor is called: `hub`, `hub/<address>` or `everything`. */
  target: string;
  /** By subject. A chain also holds its validators' rules, because its source judges for them. */
  rules: Record<string, RuleSet>;
  routes: Route[];
  maintenance?: MaintenanceWindow[];
  /** The monitor whose source reads for this one. */
  parent?: string;
  /** The monitors that this one's mutes cover. */
  members: Member[];
  /** Identifies the part of the config that the source resolves on the worker. */
  fingerprint?: string;
  /** Where the source runs, when workers share the monitors: the task queue of one worker, then that of its standby. */
  queues?: string[];
  /** Whether the namespace has the status search attribute. */
  searchable: boolean;
}

/** All that a mute on this monitor can name. That includes `written` where subjects are discovered as they come. */
export function subjectsOf({ rules, members }: Pick<MonitorSpec, 'rules' | 'members'>, written?: string): string[] {
  const all = new Set([
    ...Object.keys(rules),
    ...members.flatMap(({ subject, covers = [] }) => [subject ?? [], covers].flat()),
  ]);
  const isOpen = all.delete(ANY_SUBJECT);
  return isOpen && written !== undefined && meantBy(written, [...all]) === undefined ? [...all, written] : [...all];
}

export function rulesOf(rules: MonitorSpec['rules'], subject: string): RuleSet | undefined {
  return Object.hasOwn(rules, subject) ? rules[subject] : rules[ANY_SUBJECT];
}

export interface ChannelSpec {
  name: string;
  fingerprint: string;
  manner?: Manner;
  public?: boolean;
}

/** One account at a chat service. Several channels may share it, and only one connection may listen for it. */
export interface BotSpec {
  channels: ChannelSpec[];
}

export interface Mute {
  target: string;
  /** Absent when it covers every subject of the monitor. */
  subject?: string;
  severities?: Severity[];
  /** Absent when it lasts until an unmute. */
  until?: number;
  reason?: string;
  by?: string;
  /** It comes from the config, so no unmute ends it. */
  maintenance?: boolean;
}

export interface MaintenanceWindow extends Pick<Mute, 'target' | 'subject' | 'severities' | 'reason'> {
  schedule: Schedule;
}
