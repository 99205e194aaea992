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
/** How long it waits, in any case, for the monitors to close what it has heard of. */
const LAST_CALL = 5 * SECOND;

interface ChannelState {
  version: 1;
  spec: ChannelSpec;
  outbox: OutboxState;
  failures: number;
  retryAt: number;
  /**
   * Set while the service refuses the oldest message. A wrong address or token often looks the same, so the message is
   * given up only if it is refused again after another has got through.
   */
  refusal?: { tried: string[]; isChannelWell: boolean };
  retiredAt?: number;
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
        Object.assign(state, { spec, retiredAt: undefined });
      },
      retire: () => void (state.retiredAt ??= Date.now()),
    },
    state.ignored,
    show,
  );

  for (;;) {
    await outbox.park();
    show();
    if (isHistoryFull()) await continueAsNew<typeof channel>(state);
    const { retryAt, retiredAt } = state;
    const retiredFor = Date.now() - (retiredAt ?? Infinity);
    const hasNews = (): boolean =>
      isHistoryFull() || outbox.isOverfull || state.retryAt !== retryAt || state.retiredAt !== retiredAt;
    const overtaker = (): Notification | undefined =>
      state.refusal?.isChannelWell === false && state.recent.at(-1)?.result === 'refused'
        ? outbox.overtaker(state.refusal.tried)
        : undefined;

    if (outbox.length === 0) {
      const hasWork = (): boolean => outbox.length > 0 || hasNews();
      if (retiredFor >= LAST_CALL) return;
      if (retiredAt === undefined) await condition(hasWork);
      else await condition(hasWork, LAST_CALL - retiredFor, { summary: 'Wait for last messages' });
    } else if (retiredFor >= FAREWELL) {
      await outbox.discard();
      await abandonDeliveries(state.spec.name).catch(reasonFor);
    } else if (retryAt > Date.now() && overtaker() === undefined) {
      const summary = `Try again after ${count(state.failures, 'failure')}`;
      await condition(() => hasNews() || overtaker() !== undefined, retryAt - Date.now(), { summary });
    } else {
      const oldest = await outbox.peek();
      const next = (retryAt > Date.now() && overtaker()) || oldest;
      if (next !== undefined && (await deliver(state, next, next === oldest))) outbox.remove(next);
    }
  }
}

/** Tries once, and says whether the message is done with. */
async function deliver(state: ChannelState, notification: Notification, isOldest: boolean): Promise<boolean> {
  const { spec, refusal } = state;
  const outcome = await send(spec, notification).catch((error): Outcome => ({
    result: 'retry',
    reason: reasonFor(error),
  }));
  const { id } = notification;
  state.recent = [...state.recent.filter((earlier) => earlier.id !== id), { id, ...outcome }].slice(-20);

  if (outcome.result === 'delivered' || (outcome.result === 'refused' && refusal?.isChannelWell)) {
    Object.assign(state, {
      failures: 0,
      retryAt: 0,
      refusal: isOldest ? undefined : { tried: [], isChannelWell: true },
    });
    return true;
  }
  if (outcome.result === 'refused' && !isOldest) {
    refusal?.tried.push(id);
    return false;
  }
  // Now and then the messages behind a refused one get another turn.
  if (outcome.result === 'refused' && (refusal === undefined || state.failures % 10 === 0)) {
    state.refusal = { tried: [], isChannelWell: false };
  }
  const backoff = Math.min(SECOND * 2 ** state.failures, LONGEST_BACKOFF);
  const asked = outcome.result === 'retry' ? Math.min(outcome.afterMs ?? 0, LONGEST_RETRY_AFTER) : 0;
  state.failures += 1;
  state.retryAt = state.spec.fingerprint === spec.fingerprint ? Date.now() + Math.max(backoff, asked) : 0;
  return false;
}

function waitingFor({ failures, retryAt, recent }: ChannelState, outbox: Outbox): string {
  const last = recent.at(-1);
  if (outbox.length === 0) return 'a notification';
  if (failures === 0 || last === undefined || last.result === 'delivered')
    return `the delivery of ${count(outbox.length, 'message')}`;
  return `${iso(retryAt)}, to try again with ${count(outbox.length, 'message')}. Last failure: ${last.reason}`;
}
