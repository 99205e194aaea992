// A stand-in for the Bot API: https://core.telegram.org/bots/api
import { sleep } from '../support/basics';
import { fits, Refusal, type Request, Service, unescaped } from './service';

export const GROUP = -1001234567890;

export class Telegram extends Service {
  /** By id. `topics` makes it a forum. */
  readonly chats: Record<string, { type: string; username?: string; topics?: number[]; movedTo?: number }> = {
    [GROUP]: { type: 'supergroup', topics: [7] },
  };
  /** How often a second poller has displaced the first. */
  conflicts = 0;
  /** Hands every update over twice, as happens when a confirmation is lost. */
  repeats = false;
  private waiting = [];
  private nextUpdate = 500;
  private poller: Request | undefined;

  get config() {
    return { type: 'telegram', url: this.url, token: `123456:${this.secret}`, chat: GROUP };
  }

  say(text: string, { user = 11, chat = GROUP, topic = undefined, secondsAgo = 0 } = {}) {
    const place = topic ? { is_topic_message: true, message_thread_id: topic } : {};
    const date = Math.floor(Date.now() / 1000) - secondsAgo;
    this.push({ message: { date, chat: this.describe(chat), from: userOf(user), text, ...place } });
  }

  press(data: string, user = 11) {
    const message = { date: Math.floor(Date.now() / 1000), chat: this.describe(GROUP) };
    this.push({ callback_query: { id: String(this.nextUpdate), from: userOf(user), message, data } });
  }

  private push(update) {
    this.waiting.push({ update_id: (this.nextUpdate += 1), ...update, handedOver: 0 });
  }

  private describe(id) {
    return { id, type: this.chats[id]?.type ?? 'private', username: this.chats[id]?.username };
  }

  protected failure(status, description, retry_after) {
    return { status, body: { ok: false, error_code: status, description, parameters: retry_after && { retry_after } } };
  }

  protected async answer(request: Request) {
    const [, token, method] = /^\/bot(.*)\/(\w+)$/.exec(request.path);
    if (token !== `123456:${this.secret}`) this.refuse(401, 'Unauthorized');
    const methods = {
      getMe: () => ({ id: 123456, username: 'Duty_Bot' }),
      getChat: () => this.describe(this.find(request.json.chat_id)),
      getUpdates: () => this.poll(request),
      answerCallbackQuery: () => true,
      sendMessage: () => this.send(request),
    };
    return { body: { ok: true, result: await methods[method]() } };
  }

  private find(id) {
    if (this.chats[id] === undefined) this.refuse(400, 'Bad Request: chat not found');
    const { movedTo } = this.chats[id];
    if (movedTo === undefined) return Number(id);
    const description = 'Bad Request: group chat was upgraded to a supergroup chat';
    throw new Refusal({ status: 400, body: { ok: false, description, parameters: { migrate_to_chat_id: movedTo } } });
  }

  private async poll(request: Request) {
    const { offset = 0, limit = 100, timeout = 0 } = request.json;
    this.poller = request;
    this.waiting = this.waiting.filter((one) => one.update_id >= offset || (this.repeats && one.handedOver < 2));
    for (const end = Date.now() + Math.min(timeout, 50) * 1000; this.waiting.length === 0 && Date.now() < end;) {
      await sleep(20);
      if (request.isGone()) return [];
      if (this.poller === request) continue;
      this.conflicts += 1;
      this.refuse(409, 'Conflict: terminated by other getUpdates request');
    }
    const batch = this.waiting.slice(0, limit);
    for (const update of batch) update.handedOver += 1;
    return batch;
  }

  private async send(request: Request) {
    const { chat_id, message_thread_id: topic, text: written, parse_mode, reply_markup } = request.json;
    const chat = this.find(chat_id);
    if (topic && !this.chats[chat].topics?.includes(topic)) this.refuse(400, 'Bad Request: message thread not found');
    // About one a second, and a short burst is borne.
    await this.admit(request, [4, 3], ...(chat < 0 ? [[20, 60] as [number, number]] : []));

    const tags = parse_mode === 'HTML' ? /<(b|i|code|a)(?: href="([^"<>]*)")?>([^<>]*)<\/\1>/g : /$^/g;
    const bare = written.replace(tags, '$3');
    this.demand(!parse_mode || !/[<>]|&(?!(lt|gt|amp|quot);)/.test(bare), "Bad Request: can't parse entities");
    const text = parse_mode ? unescaped(bare) : bare;
    this.demand(fits(text, 4096), 'Bad Request: message is too long');
    const entities = [...written.matchAll(tags)];
    this.demand(entities.length <= 100, 'Bad Request: ENTITIES_TOO_LONG');
    const keys = reply_markup?.inline_keyboard.flat() ?? [];
    for (const key of keys) this.demand(Buffer.byteLength(key.callback_data) <= 64, 'Bad Request: BUTTON_DATA_INVALID');

    const called = [
      ...(written.replace(/<code>[^<]*<\/code>/g, '').match(/(?<!\w)@\w+/g) ?? []),
      ...entities.flatMap(([, , href]) => href?.match(/(?<=^tg:\/\/user\?id=)\d+/) ?? []),
    ];
    const buttons = Object.fromEntries(keys.map((key) => [key.text, key.callback_data]));
    return { message_id: this.seen.push({ text, called, buttons, where: `${chat}${topic ? `/${topic}` : ''}` }) };
  }
}

const userOf = (id) => ({ id, username: `user${id}` });
