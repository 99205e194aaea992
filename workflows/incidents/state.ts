// The state of the incident machine. It is plain JSON with absolute times, so that it can cross a continue-as-new.
import type { RuleSet, RuleSettings } from '../../config/rule-settings';
import type { Severity } from '../../config/severity';
import { type Finding, type Key, type Origin, type Report, SET_REPORT, type SourceEvent } from '../contract/findings';
import { type Mute, type Route, rulesOf } from '../contract/specs';

export interface Incident {
  id: string;
  /** The latest, with the earliest known `since`. */
  finding: Finding;
  /** False once the source has said that the subject is well. */
  present: boolean;
  /** When the source last judged it. */
  readAt: number;
  /** Why nothing may change for now: the source cannot judge it, or a timer came due while nobody watched. */
  held?: 'unknown' | 'stale';
  /** When the source first gave each severity that it still gives. */
  reached: Partial<Record<Severity, number>>;
  /** Absent until a threshold has been reached for long enough. Only then is the incident open. */
  severity?: Severity;
  severitySince?: number;
  peak?: Severity;
  /** Since when it has been better than `severity` says. */
  easingSince?: number;
  /** The first height at which it was seen. */
  firstHeight?: number;
  /** The severity at which each channel last knew it. */
  heard: Record<string, Severity>;
  /** The channels that have heard of it as critical. */
  paged: string[];
  /** Since when each step of escalation has been waiting for someone to acknowledge it. */
  unanswered: Record<string, number>;
  /** There is something to say of it, which flapping or the rule's limit holds back until then. */
  withheldUntil?: number;
  /** Fixed by the first message, because services tell incidents apart by it. */
  chainId?: string;
  messages: number;
  toldAt?: number;
  /** A mute has covered it since it was last told. */
  silenced?: boolean;
  /** The rule's settings changed after the last finding, so its end may be no recovery. */
  retuned?: boolean;
  acknowledged?: { at: number; by?: string };
  due?: Due;
}

export interface Due {
  at: number;
  reason: string;
}

/** What has been told already, so that a source may safely say it again. */
export interface Told {
  key: string;
  severity: Severity;
  span?: [number, number];
  incident?: string;
}

/** How much has lately been said of one rule about one thing. */
export interface Pace extends Key {
  /** When its messages of the last hour were sent. */
  sent: number[];
  /** The last recovery that was told. */
  cleared?: { at: number; severity: Severity };
  /** Events, or else whole incidents, that were held back and are owed a digest. */
  untold?: Origin & { count: number; since: number; severity: Severity; headlines: string[]; areEvents?: boolean };
}

export interface Ledger {
  incidents: Incident[];
  /** Events that wait for a mute to end. */
  waiting: SourceEvent[];
  told: Told[];
  paces: Pace[];
  latest?: Pick<Report, 'epoch' | 'sequence' | 'position'>;
}

/** All that the machine knows of the world. It reads no clock of its own. */
export interface Surroundings {
  now: number;
  chain: string;
  workflow?: string;
  rules: Record<string, RuleSet>;
  routes: Route[];
  mutes: Mute[];
  newId(): string;
}

export function emptyLedger(): Ledger {
  return { incidents: [], waiting: [], told: [], paces: [] };
}

/** Nothing when the rule is off or the subject is not watched. */
export function settingsOf(rules: Surroundings['rules'], { subject, rule }: Key): RuleSettings | undefined {
  const settings = rulesOf(rules, subject)?.[rule];
  return settings?.enabled === true ? settings : undefined;
}

export function isHeard({ heard }: Incident): boolean {
  return Object.keys(heard).length > 0;
}

export function takes({ severities, subjects, reports }: Route, key: Key, severity: Severity | undefined): boolean {
  if (severity === undefined || reports === (key.rule === SET_REPORT ? 'none' : 'only')) return false;
  return (severities?.includes(severity) ?? true) && (subjects?.includes(key.subject) ?? true);
}
