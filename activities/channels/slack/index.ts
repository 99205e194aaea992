import { SECOND } from '../../../config/duration';
import { channelType } from '../channel';
import { sendToChat } from '../chat';
import { crossCheck, keys } from './config';
import { inParts, post } from './messages';

export const slackChannel = channelType({
  keys: () => keys,
  crossCheck,
  // https://docs.slack.dev/apis/web-api/rate-limits
  manner: () => ({ gathers: true, digests: true, rates: [{ most: 1, per: SECOND }] }),
  ratedBy: ({ webhook, channel }) => channel?.replace(/^#/, '') ?? webhook,

  send: (options, parcel, { signal }) =>
    sendToChat(parcel, {
      split: inParts,
      hasButtons: options.app_token !== undefined,
      post: (message) => post(options, message, signal),
    }),

  bot: {
    accountOf: ({ app_token }) => app_token,
    listen: async (chats, listener) => (await import('./socket-mode.js')).listen(chats, listener),
  },
});
