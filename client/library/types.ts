// What the package promises to programs. It stands alone, so that its declarations need no other package's.
import type { Duration, Severity } from '../../activities/plugins/api';

/** Null means that it is not known. */
export interface ValidatorStatus {
  /** As written in the config. */
  address: string;
  moniker: string | null;
  jailed: boolean | null;
  missed_in_a_row: number | null;
  missed_in_window: number | null;
  tombstoned?: boolean | null;
  active?: boolean | null;
  /** If it missed every block from now on. */
  blocks_to_jail?: number | null;
  seconds_to_jail?: number | null;
  checked_at: string | null;
}

export interface NodeStatus {
  name: string;
  usable: boolean;
  height: number | null;
  problem: string | null;
}

export interface ChainStatus {
  name: string;
  chain_id?: string | null;
  /** The newest commit judged. */
  height: number | null;
  nodes: NodeStatus[];
  validators: ValidatorStatus[];
  checked_at: string | null;
}

/** A host or a repository. */
export interface ProbeStatus {
  chain: string;
  name: string;
  summary: string;
  problem: string | null;
  checked_at: string | null;
}

export interface Incident {
  id: string;
  rule: string;
  severity: Severity;
  chain: string;
  subject: string;
  summary: string;
  started_at: string;
  values: Record<string, string | number | boolean>;
  link?: string;
  muted: boolean;
  /** The source cannot say at present whether it still holds. */
  unconfirmed: boolean;
  acknowledged?: { at: string; by?: string };
}

export interface Mute {
  target: string;
  severities?: Severity[];
  until?: string;
  reason?: string;
  by?: string;
  maintenance?: boolean;
}

/** The main fields of `GET /api/v1/status`. The others are there too. */
export interface Status {
  chains: ChainStatus[];
  hosts: ProbeStatus[];
  repos: ProbeStatus[];
  incidents: Incident[];
  mutes: Mute[];
  /** Monitors that have not been checked recently. What is said of them may be old. */
  not_ready: string[];
}

export interface MuteOptions {
  /** Until it is unmuted, when left out. */
  for?: Duration;
  severities?: Severity[];
  reason?: string;
}

/** A rule's settings, as in a `rules:` block of the config. */
export interface RuleSettings {
  warning?: number | Duration;
  critical?: number | Duration;
  severity?: Severity;
  for?: Duration;
  clear_after?: Duration;
  repeat?: Duration;
  within?: Duration;
  flapping?: Duration;
  limit?: number | 'off';
}

export interface ConnectOptions {
  /** The config of the running nightduty, as `--config` takes it. The default is `nightduty.yaml`. */
  config?: string;
  /** Whom the history names for each mute and acknowledgement. The default is the system's user. */
  by?: string;
}

/** A target is a chain (`hub`) or one of its subjects (`hub/sentry-1`). Each method rejects with the reason. */
export interface Client {
  status(): Promise<Status>;
  /** No target means everything. */
  mute(target?: string, options?: MuteOptions): Promise<Mute>;
  /** `remaining` are wider mutes, and maintenance, that still cover the target. */
  unmute(target?: string): Promise<{ ended: Mute[]; remaining: Mute[] }>;
  ack(incident: string): Promise<Incident>;
  /** Changes rules until the next `apply` or start. */
  configure(target: string, rules: Record<string, RuleSettings | 'off'>): Promise<void>;
  close(): Promise<void>;
}
