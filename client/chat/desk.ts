// Decides whether a command from a chat is obeyed, and answers it.
import type { Command } from '../../activities/channels/bot';
import type { Line } from '../../activities/channels/wording';
import type { Dependencies } from '../../activities/dependencies';
import { log } from '../../activities/log';
import { registry, typeOf } from '../../activities/registry';
import { pause } from '../../activities/waiting';
import type { ChannelConfig, Config } from '../../config/config';
import { MINUTE, SECOND } from '../../config/duration';
import { messageOf, oneLine } from '../../config/text';
import type { Control } from '../control';
import type { Health } from '../health';
import { type ChatCommand, Refusal, say } from './command';
import { COMMANDS, OWN_STATUS } from './commands';
import { Flood } from './flood';

/** Long enough for a restart, and too short for whoever sent it to have forgotten. */
const FRESH_FOR = 2 * MINUTE;

export interface Backing extends Pick<Dependencies, 'config' | 'store'> {
  control: Control;
  health: Health;
  /** True only the first time for each id, whichever worker asks. */
  claim(id: string): Promise<boolean>;
  signal: AbortSignal;
}

interface Room {
  flood: Flood;
  /** Whether the service says that strangers can write here, once a flood has made that matter. */
  isOpen?: boolean;
  replying: Promise<unknown>;
}

function setsOf({ chains }: Config, channel: ChannelConfig): string[] {
  const followed = Object.entries(chains).filter(([, chain]) =>
    typeOf(registry.chains, chain).hasWholeSet?.(chain.options),
  );
  return followed
    .map(([name]) => name)
    .filter((name) => channel.reports !== false && (channel.chains?.includes(name) ?? true));
}

export class Desk {
  private readonly rooms = new Map<string, Room>();
  private working: Promise<unknown> = Promise.resolve();

  constructor(private readonly backing: Backing) {}

  /** One at a time, so that an /unmute cannot overtake the /mute before it. A slow reply holds up no command. */
  async obey(command: Command): Promise<void> {
    const { chat, user } = command;
    const complain = (error: unknown): void => {
      if (!this.backing.signal.aborted) log.warn(`A command in ${chat.name} was not answered: ${messageOf(error)}`);
    };
    const room = this.rooms.get(chat.name) ?? { flood: new Flood(), replying: Promise.resolve() };
    this.rooms.set(chat.name, room);
    const attend = async (): Promise<void> => {
      const channel = this.backing.config.current.channels[chat.name];
      const isAdmin = chat.options.admins?.includes(user.id) ?? false;
      if (channel === undefined || this.backing.signal.aborted) return;
      if (!isAdmin && (await isFlooded(room, command, channel))) return;
      const sends = command.reply(await this.answer(command, channel, isAdmin));
      if (!isAdmin) room.flood.note(user.id, sends.length);
      const deadline = Date.now() + FRESH_FOR;
      room.replying = room.replying.then(() => this.reply(sends, deadline)).catch(complain);
    };
    await (this.working = this.working.then(attend).catch(complain));
  }

  private async answer(command: Command, channel: ChannelConfig, isAdmin: boolean): Promise<Line[]> {
    const { name, args, chat, user, about } = command;
    const { config, store, control, health } = this.backing;
    const [sets, isPublic] = [setsOf(config.current, channel), channel.public === true];
    const known = COMMANDS.find((one) => one.name === name);
    let isForStrangers = isPublic || known?.isCommunity;
    try {
      if (!(await this.backing.claim(command.id))) return [];
      if (Date.now() - command.sentAt > FRESH_FOR) {
        const late = `nightduty was not listening when that ${about ? 'button was pressed' : `/${name} was sent`}, so it did nothing.`;
        const wouldHaveChanged = known?.needs === 'change' ? !isPublic : name.endsWith('subscribe');
        return wouldHaveChanged ? say([`${late} Try again if you still want it.`]) : [];
      }
      if (known === undefined) return say(['There is no such command. Try /help.']);
      const refusal = await refusalOf(known, command, isPublic, isAdmin);
      const meant = refusal && name === OWN_STATUS.name && sets.length > 0 ? OWN_STATUS : known;
      if (refusal && meant === known) return say([refusal]);
      isForStrangers ||= meant === OWN_STATUS;

      const by = oneLine(`${oneLine(user.name ?? 'someone', 40)} (${channel.type} ${user.id})`, 100);
      const sent = about === undefined ? undefined : await store.history.sentWith(about, chat.name).catch(() => []);
      const alerts = sent?.filter(({ status }) => status === 'firing' || status === 'reminder');
      // The id of a notification begins with that of its incident, so this button works without the history too.
      const words = about !== undefined && name === 'ack' ? about.replace(/-\d+$/, '') : args.slice(0, 1000);
      const canMention = typeOf(registry.channels, channel).bot?.canMention === true;
      const place = { channel: chat.name, isPublic, canMention, chains: channel.chains, sets };
      return await meant.run({ args: words, by, user, ...place, alerts, control, health, store });
    } catch (error) {
      if (!isForStrangers || error instanceof Refusal) return say([messageOf(error)]);
      // Its words may name a file or an address.
      log.warn(`/${name} failed in ${chat.name}: ${messageOf(error)}`);
      return say(['That cannot be done just now. Try again in a minute.']);
    }
  }

  /** A reply is worth a few tries, but not an outbox: it is soon out of date. */
  private async reply(sends: ReturnType<Command['reply']>, deadline: number): Promise<void> {
    for (const send of sends) {
      if (Date.now() > deadline) throw new Error('its reply had waited too long');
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

async function refusalOf(
  { needs }: ChatCommand,
  command: Command,
  isPublic: boolean,
  isAdmin: boolean,
): Promise<string | undefined> {
  if (needs === undefined) return undefined;
  if (isPublic) return 'This chat is public, so that command is not taken here.';
  if (isAdmin) return undefined;
  const who = `Your user id is ${command.user.id}.`;
  if (needs === 'change' && command.chat.options.admins !== undefined) return `Only an admin may do that. ${who}`;
  if (!(await command.isPublic())) return undefined;
  return `This chat is open to the public, so only those listed under admins in nightduty's config may do that. ${who}`;
}

async function isFlooded(room: Room, command: Command, channel: ChannelConfig): Promise<boolean> {
  const { flood } = room;
  if (channel.public) return flood.isOver('public', command.user.id);
  if (flood.isOver('open', command.user.id)) room.isOpen ??= await command.isPublic();
  return flood.isOver(room.isOpen ? 'open' : 'private', command.user.id);
}
