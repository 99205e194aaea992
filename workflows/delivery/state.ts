// All that a channel carries from one run to the next. It is plain JSON with absolute times.
import type { Known } from '../contract/delivery';
import type { Notification } from '../contract/notifications';
import type { ChannelSpec } from '../contract/specs';
import type { ChannelStatus, IgnoredSignal } from '../contract/status';
import type { Queue } from './queue';

export interface ChannelState {
  version: 1;
  spec: ChannelSpec;
  queue: Queue;
  /** By incident. `latest` is kept only for a channel that must refresh it. */
  known: Record<string, Known & { latest?: Notification }>;
  /** A parcel that the sender has got part of the way with. */
  begun?: { ids: string[]; at: number; progress: unknown };
  /** While messages keep coming, a channel that gathers waits for more. */
  gathering: { since: number; until: number };
  /** The latest sends, as far back as the rate limits look. */
  sentAt: number[];
  retryAt: number;
  refreshAt: number;
  failure?: { count: number; since: number; reason: string; isLasting?: boolean; isSerious?: boolean };
  /** Attempts that failed or were refused, ever. */
  failedAttempts: number;
  /** After a parcel of several was refused, this many go one by one, to find the message at fault. */
  singly: number;
  /**
   * Set while the service refuses the oldest message. A wrong address or token often looks the same, so the message is
   * given up only if it is refused again after another has got through.
   */
  refusal?: { tried: string[]; isChannelWell: boolean };
  /** The problem, or the empty text, that the monitor of `general` was last told of. */
  reported?: string;
  retiredAt?: number;
  recent: ChannelStatus['recent'];
  ignored: IgnoredSignal[];
}

/** A first run is given only the spec. */
export type ChannelInput = Pick<ChannelState, 'spec'> & Partial<ChannelState>;

export function stateFrom(input: ChannelInput): ChannelState {
  return {
    version: 1,
    queue: { head: [], parked: [], tail: [] },
    known: {},
    gathering: { since: 0, until: 0 },
    sentAt: [],
    retryAt: 0,
    refreshAt: 0,
    failedAttempts: 0,
    singly: 0,
    recent: [],
    ignored: [],
    ...input,
  };
}
