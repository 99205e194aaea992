// The activity of the bot workflow. It lives here because a bot acts as an operator does, through `Control`.
import { Context } from '@temporalio/activity';
import type { Listener } from '../../activities/channels/bot';
import type { Dependencies } from '../../activities/dependencies';
import { log } from '../../activities/log';
import { registry, typeOf } from '../../activities/registry';
import { heartbeating, signal, withDeadline } from '../../activities/temporal';
import { SECOND } from '../../config/duration';
import { messageOf, oneLine } from '../../config/text';
import type { Activities, Hangup } from '../../workflows/contract/activities';
import type { BotSpec } from '../../workflows/contract/specs';
import { CLAIM_UPDATE } from '../../workflows/contract/status';
import { Control } from '../control';
import type { Health } from '../health';
import { COMMANDS } from './commands';
import { Desk } from './desk';

const MOST_STRANGERS_LOGGED = 20;

export function chatActivities(
  { config, store, client }: Dependencies,
  health: Health,
): Pick<Activities, 'listenToChats'> {
  const control = new Control(client, config.current.temporal.task_queue);

  function listenerFor(workflow: string, names: string, stopped: AbortSignal): Listener {
    const claim = (id: string): Promise<boolean> =>
      withDeadline(client, 15 * SECOND, () =>
        client.workflow.getHandle(workflow).executeUpdate<boolean, [string]>(CLAIM_UPDATE, { args: [id] }),
      );
    const desk = new Desk({ config, store, control, health, claim, signal: stopped });
    const strangers = new Set<string>();
    let isAnnounced = false;
    return {
      signal: stopped,
      menu: COMMANDS,
      obey: (command) => desk.obey(command),
      onListening() {
        if (isAnnounced) return;
        isAnnounced = true;
        log.info(`Listening for commands in ${names}.`);
        signal(client, workflow, 'listening').catch(() => (isAnnounced = false));
      },
      onStranger(chat) {
        if (strangers.has(chat) || strangers.size >= MOST_STRANGERS_LOGGED) return;
        strangers.add(chat);
        log.info(
          `The bot of ${names} ignores commands from the chat ${oneLine(chat, 60)}, which is not in the config.`,
        );
      },
    };
  }

  function listen({ channels }: BotSpec, listener: Listener): Promise<Hangup> {
    const [first, ...rest] = channels.flatMap(({ name, fingerprint }) => {
      const channel = config.channel(name, fingerprint);
      return channel ? { name, ...channel } : [];
    });
    const bot = first && typeOf(registry.channels, first).bot;
    if (!first || !bot) return Promise.resolve({ reason: "the channel is not in this worker's config" });
    return bot.listen([first, ...rest], listener);
  }

  return {
    listenToChats: (spec) =>
      heartbeating(async () => {
        const { info, cancellationSignal } = Context.current();
        const names = spec.channels.map(({ name }) => name).join(', ');
        const listener = listenerFor(info.workflowExecution?.workflowId ?? '', names, cancellationSignal);
        const hangup = await listen(spec, listener).catch((error): Hangup => ({
          reason: oneLine(messageOf(error), 300),
        }));
        if (cancellationSignal.aborted) return undefined;
        log.warn(`Commands in ${names} are not being heard: ${hangup.reason}`);
        return hangup;
      }),
  };
}
