// What a source tells a monitor. Times are milliseconds since 1970.
import type { Severity } from '../../config/severity';

export type Values = Record<string, string | number | boolean>;

/** Of one finding or event. Only a report on a whole validator set comes near it. */
export const MOST_LINES = 200;

export interface Key {
  rule: string;
  subject: string;
  /** Tells apart several findings of one rule about one subject. */
  item?: string;
}

/** Where a finding or an event belongs, as the world outside this config knows it. */
export interface Origin {
  /** The id that the chain gives itself. */
  chainId?: string;
  /** A page that shows more. */
  link?: string;
}

export interface Finding extends Key, Origin {
  since: number;
  /** Absent when time decides: the rule's thresholds then count from `since`, and the headline gains "for 5 min". */
  severity?: Severity;
  /** Makes it a countdown: the thresholds count back from this time, and the headline gains "in 5 min". */
  until?: number;
  /** The source did not see it begin, so it may be older and worse than this says. */
  partial?: boolean;
  /** Of a number that should rise. A partial finding with another is a new standstill, and has its own clock. */
  stuckAt?: number;
  /** The last height at which the subject was well. It tells a second outage from the first. */
  lastWell?: number;
  /** Rules that, when they fire about this subject or its chain, already explain this finding. */
  follows?: string[];
  /** A headline, then clauses that add to it, most urgent first. */
  lines: string[];
  /** The headline for when it ends. */
  recovery: string;
  values: Values;
}

export interface SourceEvent extends Key, Origin {
  at: number;
  severity: Severity;
  /** The heights it covers. An event is dropped when one with its key was already told for any of them. */
  span?: [number, number];
  /** An outage that is over. */
  past?: boolean;
  /** For each line, the validator that it is about, or ''. A chat mentions those who have subscribed to it. */
  concerns?: string[];
  lines: string[];
  values: Values;
}

export interface Report {
  /** Which start of the source made it. A report from an earlier start can no longer change a finding. */
  epoch: number;
  sequence: number;
  at: number;
  /** Heights compare only within one series: a chain that starts again begins a new one. */
  position?: { series: string; height: number };
  /** All that is wrong now. Whatever is neither here nor in `unknown` is well. */
  findings: Finding[];
  /** Rules that could not be judged. Their incidents stay as they are: all of them, or that of one `item`. The subject may be `ANY_SUBJECT`. */
  unknown: Key[];
  events: SourceEvent[];
}

export function keyOf({ rule, subject, item = '' }: Key): string {
  return JSON.stringify([rule, subject, item]);
}

/** How one of nightduty's own parts is doing. It is well when `wrong` is absent. */
export interface Trouble extends Key {
  wrong?: Pick<Finding, 'since' | 'lines' | 'recovery' | 'follows'>;
}

/** The one rule that is meant for the public. */
export const SET_REPORT = 'set_report';

// The rules by which workflows report faults of their own.
export const MONITOR_FAILING = 'monitor_failing';
export const CHANNEL_FAILING = 'channel_failing';
export const COMMANDS_FAILING = 'commands_failing';
