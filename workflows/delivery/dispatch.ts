// Decides what a channel sends next, and when. These functions read no clock of their own.
import { SECOND } from '../../config/duration';
import type { Parcel } from '../contract/delivery';
import type { Notification } from '../contract/notifications';
import type { ChannelSpec } from '../contract/specs';
import { firstOfEachTopic, firstPage, lengthOf, topicOf } from './queue';
import type { ChannelState } from './state';

/** A channel that gathers waits until nothing has come for this long, but no longer than the second. */
const LULL = 0.7 * SECOND;
const LONGEST_GATHERING = 5 * SECOND;
/** After this many failures, a refused message may be overtaken even by a later word on the same thing. */
const HOPELESS = 5;

export function accept(state: ChannelState, notifications: Notification[], now: number): void {
  const since = lengthOf(state.queue) === 0 ? now : state.gathering.since;
  if (state.spec.manner?.gathers) state.gathering = { since, until: Math.min(now + LULL, since + LONGEST_GATHERING) };
  state.queue.tail.push(...notifications);
  if (notifications.some(({ values }) => values.test)) tryAgainIfMended(state);
}

export function assign(state: ChannelState, spec: ChannelSpec): void {
  if (spec.fingerprint !== state.spec.fingerprint) {
    Object.assign(state, { retryAt: 0, refreshAt: 0, begun: undefined, refusal: undefined });
    if (lengthOf(state.queue) === 0) state.failure = undefined;
  }
  tryAgainIfMended(state);
  Object.assign(state, { spec, retiredAt: undefined, reported: undefined });
}

/** The operator has just done something, and may have corrected the fault on the service's side too. */
function tryAgainIfMended(state: ChannelState): void {
  if (state.failure?.isLasting) state.retryAt = 0;
}

/** When there is next something to send, if nothing else arrives. */
export function readyAt(state: ChannelState): number {
  const { spec, queue, sentAt, retryAt, refreshAt, gathering, begun } = state;
  const allowedAt = Math.max(0, ...(spec.manner?.rates ?? []).map(({ most, per }) => (sentAt.at(-most) ?? -per) + per));
  if (lengthOf(queue) === 0) return toRefresh(state).length > 0 ? Math.max(allowedAt, retryAt, refreshAt) : Infinity;
  return Math.max(allowedAt, overtaker(state) ? 0 : retryAt, begun ? 0 : gathering.until);
}

/** Nothing while the oldest messages have yet to come back from their page. */
export function nextParcel(state: ChannelState, now: number): Parcel | undefined {
  const { queue, begun, known } = state;
  const isRefresh =
    state.refreshAt <= now && toRefresh(state).length > 0 && (lengthOf(queue) === 0 || !(begun ?? state.failure));
  const [first, ...rest] = isRefresh ? toRefresh(state) : nextMessages(state, now);
  if (first === undefined) return undefined;
  const entries = [first, ...rest].map(
    ({ incident }) => [incident, known[incident] && { ...known[incident], latest: undefined }] as const,
  );
  return {
    notifications: [first, ...rest],
    at: begun?.at ?? now,
    known: isRefresh ? {} : Object.fromEntries(entries),
    progress: begun?.progress,
    isRefresh,
  };
}

function nextMessages(state: ChannelState, now: number): Notification[] {
  const { spec, queue, begun, retryAt, singly, refusal } = state;
  if (begun) return queue.head.filter(({ id }) => begun.ids.includes(id));
  const other = retryAt > now ? overtaker(state) : undefined;
  if (other) return [other];
  return spec.manner?.gathers && singly === 0 && !refusal
    ? firstPage(firstOfEachTopic(queue.head))
    : queue.head.slice(0, 1);
}

/** The message that should find out whether the service refuses everything, or only the oldest. */
function overtaker({ queue, refusal, recent, failure }: ChannelState): Notification | undefined {
  const last = recent.at(-1);
  if (refusal?.isChannelWell !== false || last?.result !== 'refused') return undefined;
  const isReachable = queue.parked.length === 0 && firstPage(queue.head).length === queue.head.length;
  const [oldest, ...behind] = isReachable ? [...queue.head, ...firstPage(queue.tail)] : queue.head;
  if (oldest === undefined) return undefined;
  const isUntried = ({ id }: Notification): boolean => !refusal.tried.includes(id);
  const unrelated = firstOfEachTopic(behind).findLast((one) => isUntried(one) && topicOf(one) !== topicOf(oldest));
  return unrelated ?? ((failure?.count ?? 0) >= HOPELESS ? behind.find(isUntried) : undefined);
}

function toRefresh({ spec, known, retiredAt }: ChannelState): Notification[] {
  if (spec.manner?.refreshEvery === undefined || retiredAt !== undefined) return [];
  return Object.values(known).flatMap(({ latest }) => latest ?? []);
}
