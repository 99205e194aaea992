import * as field from '../../../config/fields';
import { baseUrl, url } from '../../../config/url';
import { accessKeys } from '../bot';
import type { OptionsOf } from '../channel';

const idOf = (what: string): ReturnType<typeof field.matching> =>
  field.matching(`the id of ${what}, as Copy ID gives it in developer mode`, /^\w{1,20}$/);

/** Gives the markup that calls it. */
const mention = field.scalar("a user's id, role:ID, here or everyone", (text) => {
  const [, role, id] = /^<?@?!?(&|role:)?(\d{1,20})>?$/i.exec(text) ?? [];
  if (id !== undefined) return `<@${role ? '&' : ''}${id}>`;
  return /^@?(here|everyone)$/i.test(text) ? text.toLowerCase().replace(/^@?/, '@') : undefined;
});

export const keys = {
  webhook: url.optional(),
  token: field.token("a bot's token").optional(),
  guild: idOf('a server').optional(),
  channel: idOf('a channel').optional(),
  mentions: field.list(mention, 'mentions', 10).default([]),
  commands: field.flag().default(false),
  ...accessKeys(idOf('a user')),
  url: baseUrl('https://discord.com/api/v10'),
};

export type DiscordOptions = OptionsOf<typeof keys>;

export function crossCheck({ webhook, token, guild, channel, commands }: DiscordOptions): field.Fault[] {
  if ((webhook === undefined) === (token === undefined)) {
    return [{ path: [], message: 'needs either webhook, or token, guild and channel.' }];
  }
  if (token === undefined)
    return commands ? [{ path: ['commands'], message: 'needs a bot: give token, guild and channel.' }] : [];
  if (channel === undefined) return [{ path: ['channel'], message: "is required with token: give the channel's id." }];
  return commands && guild === undefined
    ? [{ path: ['guild'], message: "is required for commands: give the server's id." }]
    : [];
}
