// What passes between a channel workflow and its sender.
import type { Severity } from '../../config/severity';
import type { Notification } from './notifications';

/** How a type of channel wants its messages. With none of these, it gets each one at once and by itself. */
export interface Manner {
  /** What comes together goes out as one message. */
  gathers?: boolean;
  /** A backlog that is hours old becomes a digest. */
  digests?: boolean;
  /** At most this many sends in this many milliseconds. */
  rates?: { most: number; per: number }[];
  /** What is open must be sent again this often, or the service lets it lapse. */
  refreshEvery?: number;
}

/** What a channel has delivered of an incident that is still open. */
export interface Known {
  /** Absent while every attempt has failed, though one may have arrived. */
  severity?: Severity;
  /** The sender's own note of the first message. */
  thread?: string;
}

export interface Parcel {
  /** One, unless the channel gathers. Never two of one incident. */
  notifications: [Notification, ...Notification[]];
  /** When it was packed. Wording must depend on no other time, so that each attempt splits it the same way. */
  at: number;
  /** By incident. */
  known: Record<string, Known | undefined>;
  /** How far the sender has said that it got. */
  progress?: unknown;
  /** These have been delivered before, and are only being kept alive. */
  isRefresh?: boolean;
}

export type Outcome =
  | { result: 'delivered'; detail?: string; thread?: string }
  /** One step is done, such as one part of a long message. The sender is called again with `progress`. */
  | { result: 'underway'; detail?: string; progress: unknown; afterMs?: number }
  /** `isLasting` says that it will go on failing until someone corrects something, such as a token. */
  | { result: 'retry'; detail: string; afterMs?: number; isLasting?: boolean; progress?: unknown }
  /** The service faults this one message. Those behind it may overtake it. */
  | { result: 'refused'; detail: string }
  /** There is nothing more to do, though nobody has heard it: a call that went unanswered, or is not needed. */
  | { result: 'skipped'; detail: string };
