// Commands by long polling: https://core.telegram.org/bots/api#getupdates
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { messageOf } from '../../../config/text';
import type { Hangup } from '../../../workflows/contract/activities';
import { MEGABYTE } from '../../http';
import { pause } from '../../waiting';
import { type Chat, type Chats, type Command, hangupFor, type Listener, type Request } from '../bot';
import { asReply, readButton } from '../chat';
import { type Result, Telegram } from './api';
import { type TelegramOptions, topicOf } from './config';
import { inParts } from './markup';

const BATCH = 100;
const WAIT_SECONDS = 25;
/** Telegram's front end fails now and then, which is no reason to start afresh. */
const FAILURES_TO_BEAR = 3;

const id = z.union([z.number(), z.string()]).transform(String);
const maybeText = z.string().optional();
const user = z.object({ id, username: maybeText, first_name: maybeText, title: maybeText });
const place = z.object({ type: maybeText, username: maybeText, linked_chat_id: id.optional() });
const message = z.object({
  date: z.number().default(0),
  chat: place.extend({ id }),
  from: user.optional(),
  sender_chat: user.optional(),
  text: maybeText,
  forward_origin: z.unknown().optional(),
  is_topic_message: z.boolean().optional(),
  message_thread_id: z.number().optional(),
  migrate_to_chat_id: id.optional(),
});
const updates = z.array(
  z.object({
    update_id: z.number(),
    message: message.optional().catch(undefined),
    callback_query: z.object({ id, from: user, message, data: z.string() }).optional().catch(undefined),
  }),
);

type Message = z.output<typeof message>;

export function listen(chats: Chats<TelegramOptions>, listener: Listener): Promise<Hangup> {
  return new Poller(chats, listener).run();
}

class Poller {
  private readonly api: Telegram;
  /** From a group's id in the config to its id as a supergroup. */
  private readonly moved = new Map<string, string>();
  private username: string | undefined;
  /** When no update was waiting. A press of a button bears no time, but cannot be older than this. */
  private drainedAt = 0;

  constructor(
    private readonly chats: Chats<TelegramOptions>,
    private readonly listener: Listener,
  ) {
    this.api = new Telegram(chats[0].options, listener.signal);
  }

  async run(): Promise<Hangup> {
    const me = await this.api.call('getMe', {});
    if (me.outcome.result !== 'delivered') return hangupFor(me.outcome);
    this.username = user.safeParse(me.value).data?.username?.toLowerCase();
    for (const { options } of this.chats) {
      const { movedTo } = await this.api.call('getChat', { chat_id: options.chat });
      if (movedTo !== undefined) this.moved.set(options.chat, String(movedTo));
    }

    for (let offset: number | undefined, failures = 0; ;) {
      const { outcome, value } = await this.fetch(offset);
      const batch = updates.safeParse(value).data;
      if (batch === undefined) {
        // A 409 says that another program polls with this token, or has set a webhook. It is not ours to drive away.
        const isPassing = outcome.result === 'retry' && !outcome.isLasting && !outcome.detail.startsWith('HTTP 409');
        if (!isPassing || (failures += 1) > FAILURES_TO_BEAR) return hangupFor(outcome);
        await pause(outcome.afterMs ?? SECOND, this.listener.signal);
        continue;
      }
      const fetchedAt = Date.now();
      this.listener.onListening();
      for (const update of batch) await this.take(update);
      if (batch.length < BATCH) this.drainedAt = fetchedAt;
      // Never an all-time maximum: after a quiet week, ids start again at random.
      const last = batch.at(-1);
      [offset, failures] = [last && last.update_id + 1, 0];
      if (last === undefined) await pause(SECOND / 5, this.listener.signal);
    }
  }

  private fetch(offset: number | undefined): Promise<Result> {
    const timeout = this.drainedAt === 0 ? 0 : WAIT_SECONDS;
    const request = { offset, limit: BATCH, timeout, allowed_updates: ['message', 'callback_query'] };
    const limits = { timeoutMs: (timeout + 10) * SECOND, mostBytes: 16 * MEGABYTE, truncate: false };
    return this.api.call('getUpdates', request, limits).catch((error: unknown) => {
      this.listener.signal.throwIfAborted();
      return { outcome: { result: 'retry', detail: messageOf(error) } };
    });
  }

  private async take({
    update_id,
    message: written,
    callback_query: press,
  }: z.output<typeof updates>[0]): Promise<void> {
    const source = press?.message ?? written;
    if (source === undefined) return;
    if (source.migrate_to_chat_id) this.moved.set(source.chat.id, source.migrate_to_chat_id);
    const request = press ? readButton(press.data) : this.readCommand(source);
    const sender = press?.from ?? source.sender_chat ?? source.from;
    if (request === undefined || sender === undefined) return;
    const topic = source.is_topic_message ? source.message_thread_id : undefined;
    const chat = this.chatOf(source, topic);
    if (chat === undefined) return this.listener.onStranger(`${source.chat.id}${topic ? `, thread ${topic}` : ''}`);

    // This only stops the button from spinning.
    if (press) void this.api.call('answerCallbackQuery', { callback_query_id: press.id }).catch(() => {});
    const command: Command = {
      ...request,
      id: String(update_id),
      chat,
      user: { id: sender.id, name: sender.username ?? sender.first_name ?? sender.title },
      sentAt: Math.max(source.date * SECOND, press ? this.drainedAt : 0),
      isPublic: () => this.isPublic(source),
      reply: (lines) => inParts(lines).map((part) => () => this.api.post(source.chat.id, topic, asReply(part))),
    };
    await this.listener.obey(command);
  }

  private readCommand({ text = '', forward_origin }: Message): Request | undefined {
    const [, name, bot, args = ''] = /^\/(\w{1,32})(?:@(\w+))?(?:\s+([^]*))?$/.exec(text) ?? [];
    const isForUs = bot === undefined || bot.toLowerCase() === this.username;
    return name && isForUs && forward_origin === undefined ? { name: name.toLowerCase(), args } : undefined;
  }

  /** A channel with a thread hears that topic alone, and one without hears the rest. */
  private chatOf({ chat }: Message, topic: number | undefined): Chat<TelegramOptions> | undefined {
    const names = [chat.id, chat.username && `@${chat.username.toLowerCase()}`];
    const here = this.chats.filter(({ options }) =>
      names.includes(this.moved.get(options.chat) ?? options.chat.toLowerCase()),
    );
    return here.find(({ options }) => topicOf(options) === topic) ?? here.find(({ options }) => !options.thread);
  }

  /** Anyone can join a group that has a name, or comment their way into one that is linked to a channel. */
  private async isPublic({ chat }: Message): Promise<boolean> {
    if (chat.type === 'private') return false;
    if (chat.type === 'channel' || chat.username !== undefined) return true;
    const { outcome, value } = await this.api.call('getChat', { chat_id: chat.id });
    if (outcome.result === 'retry' && !outcome.isLasting) throw new Error(`Telegram failed (${outcome.detail}).`);
    const { username, linked_chat_id } = place.safeParse(value).data ?? {};
    return (username ?? linked_chat_id) !== undefined;
  }
}
