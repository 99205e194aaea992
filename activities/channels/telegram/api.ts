// Bot API: https://core.telegram.org/bots/api
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import type { Outcome } from '../../../workflows/contract/delivery';
import { Endpoint, type HttpRequest } from '../../http';
import type { ChatMessage } from '../chat';
import { bodyOf, isSuccess, outcomeOf, USUAL_LIMITS } from '../requests';
import { asText } from '../wording';
import type { TelegramOptions } from './config';
import { htmlOf, mentionOf } from './markup';

const envelope = z.object({
  ok: z.boolean(),
  result: z.unknown().optional(),
  description: z.string().optional(),
  parameters: z.object({ retry_after: z.number().optional(), migrate_to_chat_id: z.number().optional() }).optional(),
});

/** Telegram answers 400 for these too, though no message would fare better. */
const ABOUT_THE_CHAT = /chat not found|thread not found|topic.(closed|deleted)|rights|chat_write_forbidden|peer_id/i;

export interface Result {
  outcome: Outcome;
  value?: unknown;
  /** The chat's new id, when a group has become a supergroup. */
  movedTo?: number;
}

export class Telegram {
  private readonly endpoint: Endpoint;

  constructor(
    private readonly options: TelegramOptions,
    private readonly signal: AbortSignal,
  ) {
    this.endpoint = new Endpoint(options.url, {}, [options.token, encodeURIComponent(options.token)]);
  }

  async call(method: string, json: object, limits: Partial<HttpRequest> = {}): Promise<Result> {
    const path = `/bot${this.options.token}/${method}`;
    const reply = await this.endpoint.call({ path, json, ...USUAL_LIMITS, ...limits, signal: this.signal });
    const { ok, result, description = '', parameters } = bodyOf(reply, envelope) ?? {};
    if (isSuccess(reply) && !ok) return { outcome: { result: 'retry', detail: "the reply is not Telegram's ok" } };
    const outcome = outcomeOf(reply, {
      reason: this.endpoint.quote(description),
      afterMs: (parameters?.retry_after ?? 0) * SECOND,
      isLasting: ABOUT_THE_CHAT.test(description),
    });
    return { outcome, value: result, movedTo: parameters?.migrate_to_chat_id };
  }

  async post(chat: string | number, topic: number | undefined, message: ChatMessage): Promise<Outcome> {
    const { lines, calls, buttons } = message;
    const mentions = calls ? this.options.mentions.map((user) => mentionOf(user)).join(' ') : '';
    const keys = buttons.map(({ label, data }) => ({ text: label, callback_data: data }));
    const json = {
      chat_id: chat,
      message_thread_id: topic,
      text: `${htmlOf(lines)}\n${mentions}`.trim(),
      parse_mode: 'HTML',
      link_preview_options: { is_disabled: true },
      reply_markup: keys.length > 0 ? { inline_keyboard: [keys] } : undefined,
    };
    const { outcome, movedTo } = await this.call('sendMessage', json);
    if (movedTo !== undefined) {
      const second = (await this.call('sendMessage', { ...json, chat_id: movedTo })).outcome;
      const detail = `the group has become a supergroup. Set chat to ${movedTo}`;
      return second.result === 'delivered' ? { ...second, detail } : second;
    }
    if (outcome.result !== 'refused' || !/parse entities/i.test(outcome.detail)) return outcome;
    // All of it as one block of code, where no word is linked.
    const text = lines.map(asText).join('\n').trim();
    const entities = [{ type: 'pre', offset: 0, length: text.length }];
    return (await this.call('sendMessage', { ...json, text, entities, parse_mode: undefined })).outcome;
  }
}
