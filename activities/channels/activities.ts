// The activities of the channel workflow.
import { Context } from '@temporalio/activity';
import { messageOf, oneLine } from '../../config/text';
import type { Activities } from '../../workflows/contract/activities';
import type { Notification, Outcome } from '../../workflows/contract/notifications';
import type { ChannelSpec } from '../../workflows/contract/specs';
import type { Dependencies } from '../dependencies';
import { log } from '../log';
import { registry, typeOf } from '../registry';
import { heartbeating } from '../temporal';

export function channelActivities({ config, store }: Dependencies): Pick<Activities, 'send' | 'abandonDeliveries'> {
  async function attempt({ name, fingerprint }: ChannelSpec, notification: Notification): Promise<Outcome> {
    const channel = config.channel(name, fingerprint);
    if (channel === undefined) return { result: 'retry', reason: "the channel is not in this worker's config" };
    try {
      return await typeOf(registry.channels, channel).send(
        channel.options,
        notification,
        Context.current().cancellationSignal,
      );
    } catch (error) {
      return { result: 'retry', reason: oneLine(messageOf(error), 300) };
    }
  }

  return {
    send: (spec, notification) =>
      heartbeating(async () => {
        const outcome = await attempt(spec, notification);
        if (outcome.result === 'retry')
          log.warn(`Channel ${spec.name} failed, and keeps its messages: ${outcome.reason}`);
        if (outcome.result === 'refused')
          log.error(`Channel ${spec.name} refused (${outcome.reason}): ${notification.summary}`);
        // A failure to note a delivery must not cause a second one.
        await store.history
          .noteAttempt(notification, spec.name, outcome)
          .catch((error) => log.warn(`The history could not be written: ${messageOf(error)}`));
        return outcome;
      }),

    abandonDeliveries(channel) {
      log.error(`Channel ${channel} was removed before it could deliver all its messages. They are in the history.`);
      return store.history.abandon(channel);
    },
  };
}
