// Slash commands and buttons: https://discord.com/developers/docs/interactions/receiving-and-responding
import { z } from 'zod';
import type { Chat, Listener } from '../bot';
import { asReply, readButton } from '../chat';
import { bodyOf } from '../requests';
import { botEndpoint, call } from './api';
import type { DiscordOptions } from './config';
import { inParts, payloadOf } from './messages';

const [TEXT_OPTION, DEFERRED_REPLY] = [3, 5];
const VIEW_CHANNEL = 1n << 10n;

const word = z.string().regex(/^[\w.:=-]+$/);
const maybeText = z.string().optional();
const user = z.object({ id: z.string(), username: maybeText });
const interaction = z.object({
  id: word,
  token: word,
  application_id: word,
  guild_id: maybeText,
  channel_id: maybeText,
  member: z.object({ user }),
  data: z.object({
    name: maybeText,
    custom_id: maybeText,
    options: z.array(z.object({ value: z.unknown() })).default([]),
  }),
});
const channel = z.object({
  permission_overwrites: z.array(z.object({ id: z.string(), deny: z.string().regex(/^\d{1,40}$/) })),
});

/** Putting the same list again creates nothing, so it does not count toward Discord's 200 creations a day. */
export async function registerCommands(
  chats: Chat<DiscordOptions>[],
  application: string,
  listener: Listener,
): Promise<void> {
  const json = listener.menu.map(({ name, about, takes }) => ({
    name,
    description: about,
    options: takes ? [{ type: TEXT_OPTION, name: 'with', description: takes }] : [],
  }));
  for (const [guild, options] of new Map(chats.map((chat) => [chat.options.guild, chat.options]))) {
    const path = `/applications/${application}/guilds/${guild}/commands`;
    const { outcome } = await call(botEndpoint(options), { method: 'PUT', path, json, signal: listener.signal });
    if (outcome.result !== 'delivered') throw new Error(outcome.detail);
  }
}

export async function takeInteraction(
  chats: Chat<DiscordOptions>[],
  payload: unknown,
  listener: Listener,
): Promise<void> {
  const parsed = interaction.safeParse(payload).data;
  if (parsed === undefined) return;
  const { id, token, application_id, guild_id, channel_id, member, data } = parsed;
  const args = data.options.map(({ value }) => String(value)).join(' ');
  const request = data.name ? { name: data.name.toLowerCase(), args } : readButton(data.custom_id ?? '');
  const chat = chats.find(({ options }) => options.guild === guild_id && options.channel === channel_id);
  if (chat === undefined) return listener.onStranger(String(channel_id));
  if (request === undefined) return;

  const [endpoint, { signal }] = [botEndpoint(chat.options, token), listener];
  // Discord takes this for three seconds only, so it also shuts out what a resumed session hands over late.
  const deferral = { path: `/interactions/${id}/${token}/callback`, json: { type: DEFERRED_REPLY }, signal };
  const answer = await call(endpoint, deferral).catch(() => undefined);
  if (answer?.outcome.result !== 'delivered') return;

  const path = `/webhooks/${application_id}/${token}`;
  await listener.obey({
    ...request,
    id,
    chat,
    user: { id: member.user.id, name: member.user.username },
    sentAt: Date.now(),
    isPublic: () => isPublic(chat.options, signal),
    reply: (lines) =>
      inParts(lines).map((part, index) => async () => {
        const where = index === 0 ? { method: 'PATCH' as const, path: `${path}/messages/@original` } : { path };
        return (await call(endpoint, { ...where, json: payloadOf(asReply(part)), signal })).outcome;
      }),
  });
}

/** Nothing says how far an invitation has spread, so only a channel that is hidden from `@everyone` is private. */
async function isPublic(options: DiscordOptions, signal: AbortSignal): Promise<boolean> {
  const { reply } = await call(botEndpoint(options), { path: `/channels/${options.channel}`, signal });
  const everyone = bodyOf(reply, channel)?.permission_overwrites.find(({ id }) => id === options.guild);
  return (BigInt(everyone?.deny ?? 0) & VIEW_CHANNEL) === 0n;
}
