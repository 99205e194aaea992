import { MINUTE, SECOND } from '../../../config/duration';
import { channelType } from '../channel';
import { sendToChat } from '../chat';
import { Telegram } from './api';
import { keys, topicOf } from './config';
import { inParts } from './markup';

// https://core.telegram.org/bots/faq#my-bot-is-hitting-limits-how-do-i-avoid-this
const EVERY_CHAT = { most: 1, per: SECOND };
const A_GROUP = { most: 20, per: MINUTE };

export const telegramChannel = channelType({
  keys: () => keys,
  manner: ({ chat }) => ({
    gathers: true,
    digests: true,
    rates: /^\d/.test(chat) ? [EVERY_CHAT] : [EVERY_CHAT, A_GROUP],
  }),
  ratedBy: ({ token, chat }) => [token, chat.toLowerCase()],

  send: (options, parcel, { signal, subscribers }) =>
    sendToChat(parcel, {
      split: inParts,
      hasButtons: options.commands,
      subscribers,
      post: (message) => new Telegram(options, signal).post(options.chat, topicOf(options), message),
    }),

  bot: {
    canMention: true,
    accountOf: ({ commands, token }) => (commands ? token : undefined),
    listen: async (chats, listener) => (await import('./polling.js')).listen(chats, listener),
  },
});
