import { continueAsNew, defineQuery, proxyActivities, setHandler } from '@temporalio/workflow';
import { MINUTE, SECOND } from '../config/duration';
import { count } from '../config/text';
import type { Activities } from './contract/activities';
import type { Outcome } from './contract/delivery';
import { CHANNEL_FAILING } from './contract/findings';
import { type ChannelStatus, STATUS_QUERY } from './contract/status';
import { fold } from './delivery/digest';
import { accept, assign, nextParcel, readyAt } from './delivery/dispatch';
import { Outbox } from './delivery/outbox';
import { takeOutcome } from './delivery/outcomes';
import { lengthOf } from './delivery/queue';
import { type ChannelInput, type ChannelState, stateFrom } from './delivery/state';
import { iso } from './incidents/messages';
import { listen } from './shell/inbox';
import { reportTrouble } from './shell/post';
import { isHistoryFull, newId, reasonFor, waitUntil } from './shell/runs';
import { showDetails } from './shell/web-ui';

const { send, noteMerged, abandonDeliveries } = proxyActivities<Activities>({
  startToCloseTimeout: '30s',
  // After a crash in mid-send, this is how long the message waits for its next try.
  heartbeatTimeout: '5s',
  // The workflow retries, so that a corrected config or a long backlog can interrupt the wait.
  retry: { maximumAttempts: 1 },
});

/** How long a removed channel goes on trying to deliver what it holds. */
const FAREWELL = 10 * MINUTE;
/** How long it waits, in any case, for the monitors to close what it has heard of. */
const LAST_CALL = 5 * SECOND;

/** The outbox of one destination: delivers in order, at least once, however long the destination is down. */
export async function channel(input: ChannelInput): Promise<void> {
  const state = stateFrom(input);
  const outbox = new Outbox(state.queue);
  const show = (): void => showDetails(waitingFor(state), {}, state.ignored);

  setHandler(defineQuery<ChannelStatus>(STATUS_QUERY), () => {
    const { spec, queue, failure, recent, ignored } = state;
    const [failures, problem] = [failure?.count ?? 0, failure?.reason];
    return {
      name: spec.name,
      public: spec.public,
      waiting: lengthOf(queue),
      oldest_at: (queue.head[0] ?? queue.tail[0])?.at,
      failed_attempts: state.failedAttempts,
      failures,
      problem,
      recent,
      ignored,
    };
  });
  listen(
    {
      notify: (notifications) => accept(state, notifications, Date.now()),
      restore: (page) => outbox.restore(page),
      assignChannel: ({ spec }) => assign(state, spec),
      retire: () => void (state.retiredAt ??= Date.now()),
    },
    state.ignored,
    show,
  );

  const leaveAt = (): number => (state.retiredAt ?? Infinity) + (lengthOf(state.queue) > 0 ? FAREWELL : LAST_CALL);
  const wakeAt = (): number => Math.min(readyAt(state), leaveAt());
  for (;;) {
    await outbox.park();
    await reportHealth(state);
    show();
    if (isHistoryFull()) await continueAsNew<typeof channel>(state);
    const at = wakeAt();
    if (at > Date.now()) {
      const hasNews = (): boolean =>
        wakeAt() !== at || isHistoryFull() || outbox.isOverfull || state.reported === undefined;
      await waitUntil(at, hasNews, state.failure ? `Try again after ${count(state.failure.count, 'failure')}` : 'Send');
    } else if (leaveAt() > Date.now()) {
      await foldBacklog(state);
      if (!(await outbox.topUp()) || !state.spec.manner?.digests) await deliver(state);
    } else if (lengthOf(state.queue) > 0) {
      await outbox.discard();
      await abandonDeliveries(state.spec.name).catch(reasonFor);
    } else {
      return;
    }
  }
}

async function deliver(state: ChannelState): Promise<void> {
  const { spec } = state;
  const parcel = nextParcel(state, Date.now());
  if (parcel === undefined) return;
  const outcome = await send(spec, parcel).catch((error): Outcome => ({ result: 'retry', detail: reasonFor(error) }));
  // Anything short of a delivery says nothing about a config that has changed meanwhile.
  if (state.spec.fingerprint === spec.fingerprint || outcome.result === 'delivered') {
    takeOutcome(state, parcel, outcome, Date.now());
  }
}

async function foldBacklog({ spec, queue, known, begun, refusal }: ChannelState): Promise<void> {
  if (!spec.manner?.digests || begun || refusal) return;
  const isKnown = (incident: string): boolean => known[incident] !== undefined;
  const kept = fold(queue.head, { channel: spec.name, now: Date.now(), isKnown, newId });
  const ids = new Set(kept.map(({ id }) => id));
  const merged = queue.head.splice(0, Infinity, ...kept).flatMap(({ id }) => (ids.has(id) ? [] : id));
  if (merged.length > 0) await noteMerged(spec.name, merged).catch(reasonFor);
}

async function reportHealth(state: ChannelState): Promise<void> {
  const { spec, failure } = state;
  const problem = failure?.isSerious ? failure.reason : '';
  if (problem === state.reported) return;
  state.reported = problem;
  const wrong = failure?.isSerious
    ? {
        since: failure.since,
        lines: [`The channel ${spec.name} is failing`, problem, 'it keeps its messages, and sends them once it works'],
        recovery: `The channel ${spec.name} is no longer failing`,
      }
    : undefined;
  await reportTrouble({ rule: CHANNEL_FAILING, subject: spec.name, wrong });
}

function waitingFor({ queue, failure, retryAt }: ChannelState): string {
  const messages = count(lengthOf(queue), 'message');
  if (lengthOf(queue) === 0) return 'a notification';
  if (failure === undefined) return `the delivery of ${messages}`;
  return `${iso(retryAt)}, to try again with ${messages}. Last failure: ${failure.reason}`;
}
