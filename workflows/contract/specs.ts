// The config as workflows see it: names, thresholds and fingerprints, and never a secret.
import type { RuleSet } from '../../config/rule-settings';
import type { Severity } from '../../config/severity';

export interface Route {
  channel: string;
  severities?: Severity[];
}

export interface MonitorSpec {
  chain: string;
  /** What a mute on this monitor is called: `hub`, `hub/<address>` or `everything`. */
  target: string;
  /** By subject. A chain also holds its members' rules, because its source judges for them. */
  rules: Record<string, RuleSet>;
  routes: Route[];
  /** The monitor whose source reads for this one. */
  parent?: string;
  /** The monitors that this one's mutes cover. */
  members: { id: string; subject?: string }[];
  /** Identifies the part of the config that the source resolves on the worker. */
  fingerprint?: string;
  /** Whether the namespace has the status search attribute. */
  searchable: boolean;
}

export interface ChannelSpec {
  name: string;
  fingerprint: string;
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
}
