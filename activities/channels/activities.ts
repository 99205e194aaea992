// The activities of the channel workflow.
import { Context } from '@temporalio/activity';
import { SECOND } from '../../config/duration';
import { rank } from '../../config/severity';
import { messageOf, oneLine } from '../../config/text';
import type { Activities } from '../../workflows/contract/activities';
import type { Outcome, Parcel } from '../../workflows/contract/delivery';
import type { Notification } from '../../workflows/contract/notifications';
import type { ChannelSpec } from '../../workflows/contract/specs';
import type { MonitorStatus } from '../../workflows/contract/status';
import type { Dependencies } from '../dependencies';
import { fingerprintOf } from '../live-config';
import { log } from '../log';
import { registry, typeOf } from '../registry';
import { heartbeating, statusOf } from '../temporal';
import { Moment } from '../moment';
import { pause } from '../waiting';
import type { Subscriber, Subscribers } from './wording';

/** How long the monitors get, after a start, to learn what ended while nobody watched. */
const CATCHING_UP = 10 * SECOND;

type ChannelActivities = Pick<Activities, 'send' | 'noteMerged' | 'abandonDeliveries'>;

export function channelActivities({ config, store, client }: Dependencies): ChannelActivities {
  const start = new Moment();

  async function isWanted({ workflow, status, incident, severity, at, values }: Notification): Promise<boolean> {
    if (status === 'resolved' || values.past) return false;
    if (status === 'event' || workflow === undefined) return true;
    if (Date.parse(at) < start.at) await pause(Math.max(0, start.at + CATCHING_UP - Date.now()));
    const monitor = await statusOf<MonitorStatus>(client, workflow, 5 * SECOND).catch(() => undefined);
    // A needless call is better than none.
    if (monitor === undefined) return true;
    const open = monitor.incidents.find(({ id }) => id === incident);
    return open !== undefined && rank(open.severity) >= rank(severity) && !open.muted && !open.acknowledged;
  }

  /** A report without its mentions is better than none. */
  async function subscribersOf(channel: string, { notifications, at }: Parcel): Promise<Subscribers | undefined> {
    if (!notifications.some(({ concerns }) => concerns)) return undefined;
    const all = await store.community.subscriptions(channel, at).catch(() => []);
    return (chain, validator): Subscriber[] =>
      all
        .filter((one) => one.validator === validator && one.chain === chain)
        .map((one) => ({ id: one.user_id, name: one.user_name }));
  }

  async function attempt({ name, fingerprint }: ChannelSpec, parcel: Parcel): Promise<Outcome> {
    const channel = config.channel(name, fingerprint);
    if (channel === undefined) return { result: 'retry', detail: "the channel is not in this worker's config" };
    // The parcel was packed for the old config, and the workflow starts it again when it hears of the new.
    if (config.isNew && fingerprintOf(channel.options) !== fingerprint)
      return { result: 'retry', detail: 'its config is being changed' };
    try {
      const signal = Context.current().cancellationSignal;
      const subscribers = await subscribersOf(name, parcel);
      return await typeOf(registry.channels, channel).send(channel.options, parcel, { signal, isWanted, subscribers });
    } catch (error) {
      return { result: 'retry', detail: oneLine(messageOf(error), 300) };
    }
  }

  return {
    send: (spec, parcel) =>
      heartbeating(async () => {
        const outcome = await attempt(spec, parcel);
        const [{ result, detail }, { notifications, isRefresh }] = [outcome, parcel];
        if (result === 'retry') log.warn(`Channel ${spec.name} failed, and keeps its messages: ${detail}`);
        if (result === 'refused') log.error(`Channel ${spec.name} refused (${detail}): ${notifications[0].summary}`);
        if (result === 'delivered' && detail) log.info(`Channel ${spec.name} delivered: ${detail}`);
        if (isRefresh) return outcome;
        // A failure to note a delivery must not cause a second one.
        await store.patiently.write(() => store.history.noteAttempt(notifications, spec.name, outcome));
        return outcome;
      }),

    noteMerged: (channel, notifications) =>
      store.patiently.write(() => store.history.noteMerged(channel, notifications)),

    abandonDeliveries(channel) {
      log.error(`Channel ${channel} was removed before it could deliver all its messages. They are in the history.`);
      return store.patiently.write(() => store.history.abandon(channel));
    },
  };
}
