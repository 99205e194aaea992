// What a monitor tells a channel.
import type { Severity } from '../../config/severity';
import type { Key, Values } from './findings';

export interface Notification extends Key {
  /** Unique to this message, and the same on every retry. */
  id: string;
  /** The same for every message of one episode. */
  incident: string;
  status: 'firing' | 'reminder' | 'resolved' | 'event';
  severity: Severity;
  chain: string;
  /** `lines` as one line. */
  summary: string;
  lines: string[];
  started_at: string;
  at: string;
  values: Values;
}

/** A notification, and the channels that must receive it. */
export interface Dispatch {
  notification: Notification;
  channels: string[];
}

export type Outcome =
  | { result: 'delivered' }
  | { result: 'retry'; reason: string; afterMs?: number }
  /** The service faults this one message. Those behind it may overtake it. */
  | { result: 'refused'; reason: string };
