import * as field from '../../../config/fields';
import { baseUrl, url } from '../../../config/url';
import { accessKeys } from '../bot';
import type { OptionsOf } from '../channel';

/** Gives the markup that calls it. */
const mention = field.scalar('the id of a member (U…) or a user group (S…), or here, channel or everyone', (text) => {
  const name = text.replace(/^<?[@!]?(subteam\^)?|>$/g, '');
  if (/^(here|channel|everyone)$/i.test(name)) return `<!${name.toLowerCase()}>`;
  if (!/^[UWS][A-Z\d]{1,20}$/.test(name)) return undefined;
  return name.startsWith('S') ? `<!subteam^${name}>` : `<@${name}>`;
});

export const keys = {
  webhook: url.optional(),
  token: field.token('a bot token (xoxb-…)').optional(),
  channel: field.text("a channel's id or name", 100).optional(),
  mentions: field.list(mention, 'mentions', 10).default([]),
  app_token: field.token('an app-level token (xapp-…)').optional(),
  ...accessKeys(field.matching("a member's id, such as U0123ABCD", /^[UW][A-Z\d_]{1,20}$/)),
  url: baseUrl('https://slack.com/api'),
};

export type SlackOptions = OptionsOf<typeof keys>;

export function crossCheck({ webhook, token, channel, app_token }: SlackOptions): field.Fault[] {
  if ((webhook === undefined) === (token === undefined)) {
    return [{ path: [], message: 'needs either webhook, or token and channel.' }];
  }
  const message = `is required with ${token ? 'token' : 'app_token'}: give the channel's id.`;
  return channel === undefined && (token ?? app_token) ? [{ path: ['channel'], message }] : [];
}
