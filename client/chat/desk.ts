// Decides whether a command from a chat is obeyed, and answers it.
import type { Command } from '../../activities/channels/bot';
import type { Line } from '../../activities/channels/wording';
import type { Dependencies } from '../../activities/dependencies';
import { log } from '../../activities/log';
import { pause } from '../../activities/waiting';
import { MINUTE, SECOND } from '../../config/duration';
import { messageOf, oneLine } from '../../config/text';
import type { Control } from '../control';
import type { Health } from '../health';
import { COMMANDS, say } from './commands';

/** Long enough for a restart, and too short for whoever sent it to have forgotten. */
const FRESH_FOR = 2 * MINUTE;
/** From all who are not admins, together. Replies count toward the same limits of the service as alerts do. */
const MOST_A_MINUTE = { public: 10, private: 60 };

export interface Backing extends Pick<Dependencies, 'config' | 'store'> {
  control: Control;
  health: Health;
  /** True only the first time for each id, whichever worker asks. */
  claim(id: string): Promise<boolean>;
  signal: AbortSignal;
}

async function isPublic(command: Command): Promise<boolean> {
  return command.chat.options.public === true || (await command.isPublic());
}

export class Desk {
  private readonly asked = new Map<string, { times: number[]; isPublic?: boolean }>();
  private working: Promise<unknown> = Promise.resolve();
  private replying: Promise<unknown> = Promise.resolve();

  constructor(private readonly backing: Backing) {}

  /** One at a time, so that an /unmute cannot overtake the /mute before it. A slow reply holds up no command. */
  async obey(command: Command): Promise<void> {
    const complain = (error: unknown): void => {
      if (!this.backing.signal.aborted)
        log.warn(`A command in ${command.chat.name} was not answered: ${messageOf(error)}`);
    };
    await (this.working = this.working
      .then(() => this.answer(command))
      .then((lines) => void (this.replying = this.replying.then(() => this.reply(command, lines)).catch(complain)))
      .catch(complain));
  }

  private async answer(command: Command): Promise<Line[]> {
    const { name, args, chat, user, about } = command;
    const { config, store, control, health } = this.backing;
    const [known, channel] = [COMMANDS.find((one) => one.name === name), config.current.channels[chat.name]];
    const isAdmin = chat.options.admins?.includes(user.id) ?? false;
    if (channel === undefined || this.backing.signal.aborted) return [];
    if (!isAdmin && (await this.isFlooded(command))) return [];
    try {
      if (!(await this.backing.claim(command.id))) return [];
      if (Date.now() - command.sentAt > FRESH_FOR) {
        const late = `nightduty was not listening when that ${about ? 'button was pressed' : `/${name} was sent`}, so it did nothing.`;
        return known?.needs === 'change' ? say([`${late} Try again if you still want it.`]) : [];
      }
      if (known === undefined) return say(['There is no such command. Try /help.']);
      const refusal = known.needs && !isAdmin && (await this.refusalOf(command, known.needs));
      if (refusal) return say([`${refusal} Your user id is ${user.id}.`]);

      const by = oneLine(`${oneLine(user.name ?? 'someone', 40)} (${channel.type} ${user.id})`, 100);
      const sent = about === undefined ? undefined : await store.history.sentWith(about, chat.name).catch(() => []);
      const alerts = sent?.filter(({ status }) => status === 'firing' || status === 'reminder');
      // The id of a notification begins with that of its incident, so this button works without the history too.
      const words = about !== undefined && name === 'ack' ? about.replace(/-\d+$/, '') : args.slice(0, 1000);
      return await known.run({ args: words, by, userId: user.id, chains: channel.chains, alerts, control, health });
    } catch (error) {
      return say([messageOf(error)]);
    }
  }

  private async refusalOf(command: Command, needs: 'look' | 'change'): Promise<string | undefined> {
    if (needs === 'change' && command.chat.options.admins !== undefined) return 'Only an admin may do that.';
    if (!(await isPublic(command))) return undefined;
    return "This chat is open to the public, so only those listed under admins in nightduty's config may do that.";
  }

  private async isFlooded(command: Command): Promise<boolean> {
    const asked = this.asked.get(command.chat.name) ?? { times: [] };
    this.asked.set(command.chat.name, asked);
    asked.times = asked.times.filter((at) => at + MINUTE > Date.now());
    if (asked.times.length >= MOST_A_MINUTE.public) asked.isPublic ??= await isPublic(command);
    if (asked.times.length >= MOST_A_MINUTE[asked.isPublic ? 'public' : 'private']) return true;
    asked.times.push(Date.now());
    return false;
  }

  /** A reply is worth a few tries, but not an outbox: it is soon out of date. */
  private async reply(command: Command, lines: Line[]): Promise<void> {
    for (const send of command.reply(lines)) {
      let outcome = await send();
      for (let tries = 1; tries < 3 && outcome.result === 'retry' && !outcome.isLasting; tries += 1) {
        if ((outcome.afterMs ?? 0) > MINUTE) break;
        await pause(outcome.afterMs ?? SECOND, this.backing.signal);
        outcome = await send();
      }
      if (outcome.result !== 'delivered') throw new Error(outcome.detail);
    }
  }
}
