// What the `status` query answers.
import type { RuleSet } from '../../config/rule-settings';
import type { Severity } from '../../config/severity';
import type { Outcome } from './delivery';
import type { Report, Values } from './findings';
import type { Member } from './specs';
import type { Roster } from './workers';

export const STATUS_QUERY = 'status';

/** Takes the id of a chat command, and answers true only the first time. */
export const CLAIM_UPDATE = 'claim';

/** Answers with every mute that a member may inherit. */
export const MUTES_QUERY = 'mutes';

export const PING_QUERY = 'ping';

/** What a ping answers: the latest report that the monitor has taken, or zeros. */
export type Receipt = Pick<Report, 'epoch' | 'sequence'>;

export interface IncidentStatus {
  id: string;
  rule: string;
  severity: Severity;
  chain: string;
  subject: string;
  item?: string;
  summary: string;
  started_at: string;
  values: Values;
  link?: string;
  muted: boolean;
  /** True while the source cannot say whether it still holds. */
  unconfirmed: boolean;
  acknowledged?: { at: string; by?: string };
}

export interface MuteStatus {
  target: string;
  severities?: Severity[];
  until?: string;
  reason?: string;
  by?: string;
  maintenance?: boolean;
}

/** Something that an operator did, for the history. */
export interface Action {
  id: string;
  action: 'mute' | 'unmute' | 'ack';
  target: string;
  at: string;
  by?: string;
  summary: string;
  incident?: string;
}

export interface IgnoredSignal {
  signal: string;
  reason: string;
  at: string;
}

/** The part of a monitor's status that is copied to the read model. */
export interface MonitorSummary {
  incidents: IncidentStatus[];
  /** The mutes that were set on this monitor. */
  mutes: MuteStatus[];
  ignored: IgnoredSignal[];
}

export interface MonitorStatus extends MonitorSummary {
  inherited_mutes: MuteStatus[];
  members: Member[];
  rules: Record<string, RuleSet>;
  waiting_for: string;
  /** False while a signal to another workflow, or a write to the read model, is under way. */
  settled: boolean;
}

export const STILL_IN_FORCE = 'The config was not applied. The one before it is still in force.';

export interface ApplyResult {
  request: string;
  /** Why the config was not applied, and what holds in its place. */
  problems?: string[];
  /** The first hundred of each. */
  added?: string[];
  retired?: string[];
  /** Config keys that changed, and take effect only at the next start. */
  need_restart?: string[];
  /** Why some workers have not taken the config, which is in force all the same. */
  behind?: string[];
}

export interface FleetStatus extends MonitorStatus {
  workflows: string[];
  roster: Roster;
  /** The latest few, newest last. */
  applied: ApplyResult[];
}

export interface ChannelStatus {
  name: string;
  public?: boolean;
  waiting: number;
  /** When the first in the outbox was written. */
  oldest_at?: string;
  failed_attempts: number;
  /** In a row. */
  failures: number;
  problem?: string;
  /** The latest outcome of each of the latest few messages, newest last. */
  recent: (Pick<Outcome, 'result' | 'detail'> & { id: string })[];
  ignored: IgnoredSignal[];
}

export interface BotStatus {
  channels: string[];
  listening: boolean;
  problem?: string;
  ignored: IgnoredSignal[];
}

/** Why a query may fail once. See `interceptors.ts`. */
export const AHEAD_OF_HISTORY = 'the query came before the workflow had taken its latest events. Ask again';
