// Commands through Socket Mode: https://docs.slack.dev/apis/events-api/using-socket-mode
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../config/duration';
import type { Hangup } from '../../../workflows/contract/activities';
import { type Chat, type Chats, hangupFor, type Listener, type Request } from '../bot';
import { asReply, readButton } from '../chat';
import { bodyOf } from '../requests';
import { converse } from '../socket';
import { callApi, callHook } from './api';
import type { SlackOptions } from './config';
import { inParts, payloadOf, post } from './messages';

/** Slack keeps /mute and /status for itself. The first two names are PANIC's. */
const ALIASES = new Map([
  ['panicmute', 'mute'],
  ['panicstatus', 'status'],
]);
/** Takes any command as its first word, so that an app needs only this one. */
const UMBRELLA = 'nightduty';

/** How often the address of one command may be answered at. The rest of a reply goes as ordinary messages. */
const MOST_RESPONSES = 5;

const maybeText = z.string().optional();
const frame = z.object({ type: z.string(), envelope_id: maybeText, payload: z.unknown().optional() });
const common = z.object({ trigger_id: maybeText, response_url: z.url({ protocol: /^https?$/ }).optional() });
const named = z.object({ id: z.string(), name: maybeText });

const slashCommand = common
  .extend({
    command: z.string(),
    text: z.string().default(''),
    channel_id: z.string(),
    channel_name: maybeText,
    user_id: z.string(),
    user_name: maybeText,
  })
  .transform(({ command, text, channel_id, channel_name, user_id, user_name, ...rest }) => ({
    ...rest,
    request: readCommand(command, text),
    channel: { id: channel_id, name: channel_name },
    user: { id: user_id, name: user_name },
    sentAt: Date.now(),
  }));

const press = common
  .extend({
    channel: named,
    user: named.extend({ username: maybeText }),
    actions: z.tuple([z.object({ value: z.string(), action_ts: maybeText })], z.unknown()),
  })
  .transform(({ actions: [{ value, action_ts }], user, ...rest }) => ({
    ...rest,
    request: readButton(value),
    user: { id: user.id, name: user.username ?? user.name },
    sentAt: Number(action_ts) * SECOND || Date.now(),
  }));

function readCommand(command: string, text: string): Request {
  const written = command.toLowerCase() === `/${UMBRELLA}` ? text.trim() || 'help' : `${command} ${text}`;
  const [, name = '', args = ''] = /^\/?(\S*)\s*([^]*)$/.exec(written) ?? [];
  return { name: ALIASES.get(name.toLowerCase()) ?? name.toLowerCase(), args };
}

export async function listen(chats: Chats<SlackOptions>, listener: Listener): Promise<Hangup> {
  const [{ url, app_token = '' }, { signal }] = [chats[0].options, listener];
  for (;;) {
    const { reply, outcome } = await callApi(url, app_token, 'apps.connections.open', {}, signal);
    if (outcome.result !== 'delivered') return hangupFor(outcome);
    const openedAt = Date.now();
    const { reason } = await converse(bodyOf(reply, z.object({ url: z.string() }))?.url ?? '', signal, (data, peer) => {
      const { type, envelope_id, payload } = frame.safeParse(data).data ?? {};
      if (type === 'hello') listener.onListening();
      if (type === 'disconnect') peer.hangUp('Slack ended the connection');
      if (envelope_id === undefined) return;
      peer.send({ envelope_id });
      take(chats, envelope_id, payload, listener);
    });
    // Slack renews each connection every few hours.
    if (Date.now() - openedAt < 5 * MINUTE) return { reason };
  }
}

function take(chats: Chat<SlackOptions>[], envelope: string, payload: unknown, listener: Listener): void {
  const heard = slashCommand.safeParse(payload).data ?? press.safeParse(payload).data;
  if (heard?.request === undefined) return;
  const { request, channel, user, sentAt, trigger_id, response_url } = heard;
  const chat = chats.find(({ options }) =>
    [channel.id, channel.name].includes(options.channel?.replace(/^#/, '') ?? ''),
  );
  if (chat === undefined) return listener.onStranger(channel.id);
  const { signal } = listener;
  void listener.obey({
    ...request,
    // A retry comes in a new envelope.
    id: trigger_id ?? envelope,
    chat,
    user,
    sentAt,
    // Only members of the workspace can enter a channel. Who may become one, no API says.
    isPublic: () => Promise.resolve(false),
    reply: (lines) =>
      inParts(lines).map((part, index) => () => {
        if (response_url === undefined || index >= MOST_RESPONSES) return post(chat.options, asReply(part), signal);
        const json = { ...payloadOf(asReply(part)), response_type: 'in_channel', replace_original: false };
        return callHook(response_url, json, signal);
      }),
  });
}
