// What a plug-in is written against. The package exports this file, and it imports nothing.

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

/** As in the config, such as `90s` or `1h30m`. */
export type Duration = string;

export type Severity = 'info' | 'warning' | 'error' | 'critical';

export interface Resource {
  name: string;
  /** Its own class, and then each that this is a kind of. */
  classes: string[];
  labels: Record<string, string>;
  graphql?: string;
  metrics?: string;
  http?: string;
}

export type Read =
  | { logs: string; fields?: Record<string, string>; path?: string }
  | { graphql: string; path?: string }
  | { json: string; path?: string }
  | { metric: string; labels?: Record<string, string> }
  | { provider: string; with?: Record<string, Json>; path?: string };

export interface Statistic {
  read: Read | Read[];
  statistic?: 'last' | 'unchanged_for' | { count: Duration } | { rate: Duration } | { mean: Duration };
  /** Makes it one figure for all the resources that the check selects. */
  across?: 'sum' | 'mean' | 'median' | 'min' | 'max' | 'spread' | 'count';
}

/** A statistic's present state. */
export interface Figure {
  /** `unchanged_for` is in seconds, and a rate is by the second. */
  value: Json;
  /** Of one with a window: the seconds that it covers. That is less than the window at first. */
  seconds?: number;
}

/** One resource of which every statistic is known. A check is not asked about the others. */
export interface Case<Name extends string = string> {
  resource: Resource;
  statistics: Record<Name, Figure>;
}

/**
 * Nothing for a valid state, and otherwise why it is invalid. With a `value`, the check's thresholds decide.
 * The reason follows "NAME on RESOURCE:".
 */
export type Verdict = undefined | null | string | { reason: string; value?: number } | { unknown: true };

export interface Thresholds {
  warning?: number | Duration;
  critical?: number | Duration;
}

/** The keys of a check in the config, and perhaps a function in the place of `value`. */
export interface Check<Name extends string = string> {
  about?: string;
  on?: { class?: string | string[]; name?: string | string[]; labels?: Record<string, string> };
  statistics: Record<Name, Statistic>;
  value?: string;
  above?: Thresholds;
  below?: Thresholds;
  /** For a check with no thresholds. The default is `warning`. */
  severity?: Severity;
  every?: Duration;
  grace?: Duration;
  for?: Duration;
  clear_after?: Duration;
  repeat?: Duration;
  /** Checks that explain this one when they fire for the same resource. */
  follows?: string[];
  validate?(one: Case<Name>): Verdict | Promise<Verdict>;
  /** For a check that compares resources. It gives a verdict for each, in their order. */
  validateAll?(all: Case<Name>[]): Verdict[] | Promise<Verdict[]>;
}

/** Is asked once in each period, for each resource. `settings` is what the config gives under `with`. */
export type Provider = (
  resource: Resource,
  settings: Record<string, Json>,
) => Json | undefined | Promise<Json | undefined>;

/** The payload of a webhook. It may have further fields. */
export interface Notification {
  /** The same on every retry. */
  id: string;
  incident: string;
  status: 'firing' | 'reminder' | 'resolved' | 'event';
  rule: string;
  severity: Severity;
  chain: string;
  subject: string;
  summary: string;
  started_at: string;
  at: string;
  values: Record<string, string | number | boolean>;
}

/** Has delivered when it returns. When it throws, the message is kept and tried again. */
export type Channel = (notification: Notification, settings: Record<string, Json>) => void | Promise<void>;

/** A plug-in's default export. */
export interface Plugin {
  checks?: Record<string, Check>;
  providers?: Record<string, Provider>;
  channels?: Record<string, Channel>;
}

/** These two only give an editor the types. */
export function definePlugin(plugin: Plugin): Plugin {
  return plugin;
}

export function defineCheck<Name extends string>(check: Check<Name>): Check {
  return check;
}
