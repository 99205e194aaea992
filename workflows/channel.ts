import { condition, continueAsNew, defineQuery, proxyActivities, setHandler } from '@temporalio/workflow';
import { HOUR, MINUTE, SECOND } from '../config/duration';
import { count } from '../config/text';
import type { Activities } from './contract/activities';
import type { Notification, Outcome } from './contract/notifications';
import type { ChannelSpec } from './contract/specs';
import { type ChannelStatus, type IgnoredSignal, STATUS_QUERY } from './contract/status';
import { iso } from './incidents/messages';
import { Outbox, type OutboxState } from './outbox';
import { listen } from './shell/inbox';
import { isHistoryFull, reasonFor } from './shell/runs';
import { showDetails } from './shell/web-ui';

const { send, abandonDeliveries } = proxyActivities<Activities>({
  startToCloseTimeout: '30s',
  // After a crash in mid-send, this is how long the message waits for its next try.
  heartbeatTimeout: '5s',
  // The workflow retries, so that a corrected config or a long backlog can interrupt the wait.
  retry: { maximumAttempts: 1 },
});

const LONGEST_BACKOFF = 30 * SECOND;
const LONGEST_RETRY_AFTER = HOUR;
/** How long a removed channel goes on trying to deliver what it holds. */
const FAREWELL = 10 * MINUTE;

interface ChannelState {
  version: 1;
  spec: ChannelSpec;
  outbox: OutboxState;
  failures: number;
  retryAt: number;
  retireAt?: number;
  recent: ChannelStatus['recent'];
  ignored: IgnoredSignal[];
}

/** The outbox of one destination: delivers in order, at least once, however long the destination is down. */
export async function channel(input: Pick<ChannelState, 'spec'> & Partial<ChannelState>): Promise<void> {
  const fresh = { outbox: { head: [], parked: [], tail: [] }, failures: 0, retryAt: 0, recent: [], ignored: [] };
  const state: ChannelState = { version: 1, ...fresh, ...input };
  const outbox = new Outbox(state.outbox);
  const show = (): void => showDetails(waitingFor(state, outbox), {}, state.ignored);

  setHandler(defineQuery<ChannelStatus>(STATUS_QUERY), () => {
    const { spec, failures, recent, ignored } = state;
    return { name: spec.name, waiting: outbox.length, failures, recent, ignored };
  });
  listen(
    {
      notify: (notifications) => outbox.push(notifications),
      restore: (page) => outbox.restore(page),
      assignChannel: ({ spec }) => {
        if (spec.fingerprint !== state.spec.fingerprint) state.retryAt = 0;
        Object.assign(state, { spec, retireAt: undefined });
      },
      retire: () => void (state.retireAt ??= Date.now() + FAREWELL),
    },
    state.ignored,
    show,
  );

  for (;;) {
    await outbox.park();
    show();
    if (isHistoryFull()) await continueAsNew<typeof channel>(state);
    const { retryAt, retireAt } = state;
    const hasNews = (): boolean => isHistoryFull() || outbox.isOverfull || state.retryAt !== retryAt;

    if (outbox.length === 0) {
      if (retireAt !== undefined) return;
      await condition(() => outbox.length > 0 || state.retireAt !== undefined || hasNews());
    } else if (retireAt !== undefined && retireAt <= Date.now()) {
      await outbox.discard();
      await abandonDeliveries(state.spec.name).catch(reasonFor);
    } else if (retryAt > Date.now()) {
      await condition(hasNews, retryAt - Date.now(), {
        summary: `Try again after ${count(state.failures, 'failure')}`,
      });
    } else {
      const notification = await outbox.peek();
      if (notification !== undefined && (await deliver(state, notification))) outbox.shift();
    }
  }
}

/** Tries once, and says whether the message is done with. */
async function deliver(state: ChannelState, notification: Notification): Promise<boolean> {
  const { spec } = state;
  const outcome = await send(spec, notification).catch((error): Outcome => ({
    result: 'retry',
    reason: reasonFor(error),
  }));
  const { id } = notification;
  state.recent = [...state.recent.filter((earlier) => earlier.id !== id), { id, ...outcome }].slice(-20);
  if (outcome.result !== 'retry') {
    state.failures = 0;
    return true;
  }
  const backoff = Math.min(SECOND * 2 ** state.failures, LONGEST_BACKOFF);
  const wait = Math.max(backoff, Math.min(outcome.afterMs ?? 0, LONGEST_RETRY_AFTER));
  state.failures += 1;
  state.retryAt = state.spec.fingerprint === spec.fingerprint ? Date.now() + wait : 0;
  return false;
}

function waitingFor({ failures, retryAt, recent }: ChannelState, outbox: Outbox): string {
  const last = recent.at(-1);
  if (outbox.length === 0) return 'a notification';
  if (failures === 0 || last?.result !== 'retry') return `the delivery of ${count(outbox.length, 'message')}`;
  return `${iso(retryAt)}, to try again with ${count(outbox.length, 'message')}. Last failure: ${last.reason}`;
}
