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
  /** The id that the chain gives itself, or else its name. It is the same for every message of one episode. */
  chain_id: string;
  /** The monitor that sent it. */
  workflow?: string;
  link?: string;
  /** `lines` as one line, which is cut short if it is very long. */
  summary: string;
  lines: string[];
  /** For each line, the validator that it is about, or ''. */
  concerns?: string[];
  started_at: string;
  at: string;
  values: Values;
}

/** A notification, and the channels that must receive it. */
export interface Dispatch {
  notification: Notification;
  channels: string[];
}
