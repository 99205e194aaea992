// What a channel makes of each attempt.
import { HOUR, MINUTE, SECOND } from '../../config/duration';
import { oneLine } from '../../config/text';
import type { Outcome, Parcel } from '../contract/delivery';
import { remove, topicOf } from './queue';
import type { ChannelState } from './state';

const LONGEST_BACKOFF = 30 * SECOND;
/** Services lock out those who keep trying a wrong password. */
const LONGEST_BACKOFF_WHEN_LASTING = 5 * MINUTE;
const LONGEST_RETRY_AFTER = HOUR;
/** About a minute of failing, by the backoff. */
const SERIOUS = { failures: 7, wait: 2 * MINUTE };
const MOST_KNOWN = 1000;

export function takeOutcome(state: ChannelState, parcel: Parcel, outcome: Outcome, now: number): void {
  const { rates = [], refreshEvery = 0 } = state.spec.manner ?? {};
  state.sentAt = [...state.sentAt, now].filter((at) => rates.some(({ per }) => at + per > now));
  if (outcome.result === 'retry' || outcome.result === 'refused') state.failedAttempts += 1;
  if (parcel.isRefresh) {
    state.refreshAt = now + refreshEvery;
    if (outcome.result === 'delivered') state.failure = undefined;
    else fail(state, outcome, now);
    return;
  }

  const ids = parcel.notifications.map(({ id }) => id);
  const { result, detail } = outcome;
  state.recent = [
    ...state.recent.filter(({ id }) => !ids.includes(id)),
    ...ids.map((id) => ({ id, result, detail })),
  ].slice(-20);
  const progress = ('progress' in outcome ? outcome.progress : undefined) ?? parcel.progress;
  const goesOn = (result === 'underway' || result === 'retry') && progress !== undefined;
  state.begun = goesOn ? { ids, at: parcel.at, progress } : undefined;
  // An attempt that timed out may have arrived.
  for (const { incident, status } of parcel.notifications) if (status !== 'event') state.known[incident] ??= {};

  if (outcome.result === 'underway')
    Object.assign(state, { failure: undefined, retryAt: now + (outcome.afterMs ?? 0) });
  else if (outcome.result === 'retry') fail(state, outcome, now);
  else if (outcome.result === 'refused') takeRefusal(state, parcel, outcome, now);
  else finish(state, parcel, outcome, now);
}

function takeRefusal(state: ChannelState, parcel: Parcel, outcome: Outcome, now: number): void {
  const [message, ...others] = parcel.notifications;
  if (others.length > 0) {
    state.singly = parcel.notifications.length;
  } else if (message.id !== state.queue.head[0]?.id) {
    state.refusal?.tried.push(message.id);
  } else if (state.refusal?.isChannelWell) {
    finish(state, parcel, outcome, now);
  } else {
    // Now and then the messages behind a refused one get another turn.
    if (state.refusal === undefined || (state.failure?.count ?? 0) % 10 === 0) {
      state.refusal = { tried: [], isChannelWell: false };
    }
    fail(state, outcome, now);
  }
}

function finish(state: ChannelState, { notifications }: Parcel, outcome: Outcome, now: number): void {
  const [oldest, [first]] = [state.queue.head[0], notifications];
  const hasOvertaken = state.refusal !== undefined && oldest !== undefined && oldest.id !== first.id;
  const isDelivered = outcome.result === 'delivered';
  // Once a later word on the same thing is out, a refused one must never follow it.
  const passed = hasOvertaken
    ? state.queue.head.slice(
        0,
        state.queue.head.findIndex(({ id }) => id === first.id),
      )
    : [];
  const superseded = passed.filter((one) => topicOf(one) === topicOf(first));
  remove(
    state.queue,
    [...notifications, ...superseded].map(({ id }) => id),
  );
  if (!hasOvertaken || superseded.includes(oldest)) state.refusal = undefined;
  else if (isDelivered) state.refusal = { tried: [], isChannelWell: true };
  Object.assign(state, { retryAt: 0, singly: Math.max(0, state.singly - 1) });
  if (isDelivered) state.failure = undefined;

  const { refreshEvery } = state.spec.manner ?? {};
  if (refreshEvery && !Object.values(state.known).some(({ latest }) => latest)) state.refreshAt = now + refreshEvery;
  for (const message of notifications) {
    const { incident, status, severity, summary } = message;
    if (status === 'resolved') delete state.known[incident];
    if (status === 'resolved' || status === 'event' || !isDelivered) continue;
    const latest = refreshEvery ? { ...message, summary: oneLine(summary, 500), lines: [], values: {} } : undefined;
    state.known[incident] = { severity, thread: state.known[incident]?.thread ?? outcome.thread, latest };
  }
  for (const incident of Object.keys(state.known).slice(0, -MOST_KNOWN)) delete state.known[incident];
}

function fail(state: ChannelState, outcome: Outcome, now: number): void {
  const { isLasting = false, afterMs = 0 } = outcome.result === 'retry' ? outcome : {};
  const { count = 0, since = now, isSerious = false } = state.failure ?? {};
  const backoff = Math.min(SECOND * 2 ** count, isLasting ? LONGEST_BACKOFF_WHEN_LASTING : LONGEST_BACKOFF);
  state.retryAt = now + Math.max(backoff, Math.min(afterMs, LONGEST_RETRY_AFTER));
  state.failure = {
    count: count + 1,
    since,
    reason: outcome.detail ?? outcome.result,
    isLasting,
    isSerious: isSerious || isLasting || count + 1 >= SERIOUS.failures || afterMs >= SERIOUS.wait,
  };
}
