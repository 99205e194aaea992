// PANIC's config, whether it came from the INI folder or from MongoDB.
import type { Entry } from '../entry';

export const BASES = ['cosmos', 'substrate', 'chainlink', 'general'] as const;
export const CHANNEL_TYPES = ['telegram', 'slack', 'email', 'twilio', 'pagerduty', 'opsgenie'] as const;

export type Base = (typeof BASES)[number];
export type ChannelType = (typeof CHANNEL_TYPES)[number];

export interface Alert {
  entry: Entry;
  /** PANIC's key for it, such as `system_is_down`. */
  name: string;
  /** One of its settings, such as the `threshold` of `warning`. */
  setting(level: 'warning' | 'critical', key: string): Entry;
  severity(): string | undefined;
}

export interface Chain {
  entry: Entry;
  /** What channels call it. */
  id: string;
  name: string;
  base: Base;
  nodes: Entry[];
  evmNodes: Entry[];
  systems: Entry[];
  /** The directories of price feeds. */
  contracts: Entry[];
  repos: { entry: Entry; service: 'github' | 'dockerhub' }[];
  alerts: Alert[];
}

export interface Channel {
  entry: Entry;
  type: ChannelType;
  /** The ids of the chains that it serves. */
  serves: Entry;
}

export interface Setup {
  chains: Chain[];
  channels: Channel[];
}

/** Keys that set nothing. */
export function leaveBookkeeping(entry: Entry, keys: string[]): Entry {
  for (const key of keys) entry.at(key).leave("PANIC's own bookkeeping");
  return entry;
}

/** PANIC joins the items of most lists with commas. */
export function listIn(entry: Entry): string[] {
  return entry.texts().flatMap((text) => text.split(',').flatMap((item) => item.trim() || []));
}

export const NOT_MONITORED = 'PANIC was not monitoring it';

/** Takes the spellings of a switch. One that is left out is on. */
export function isMonitored(entry: Entry, ...spellings: [string, ...string[]]): boolean {
  const isOn = entry.at(...spellings).flag() ?? true;
  if (!isOn) entry.leave(NOT_MONITORED);
  return isOn;
}
