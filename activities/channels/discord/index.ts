import { MINUTE, SECOND } from '../../../config/duration';
import { Endpoint } from '../../http';
import { fingerprintOf } from '../../live-config';
import { channelType } from '../channel';
import { sendToChat } from '../chat';
import { botEndpoint, call } from './api';
import { crossCheck, keys } from './config';
import { inParts, payloadOf } from './messages';

const RATES = [
  { most: 5, per: 5 * SECOND },
  { most: 30, per: MINUTE },
];

export const discordChannel = channelType({
  keys: () => keys,
  crossCheck,
  manner: () => ({ gathers: true, digests: true, rates: RATES }),
  ratedBy: ({ webhook, channel }) => channel ?? webhook,

  send: (options, parcel, { signal, subscribers }) =>
    sendToChat(parcel, {
      split: inParts,
      hasButtons: options.commands,
      subscribers,
      async post(message, index) {
        const { webhook, channel, mentions } = options;
        const json = payloadOf(message, mentions);
        // Without `wait`, a message that was not stored gives no error.
        if (webhook) return (await call(new Endpoint(webhook), { query: { wait: 'true' }, json, signal })).outcome;
        // With these, a retry after a timeout does not post twice.
        const once = {
          nonce: fingerprintOf([channel, parcel.notifications.map(({ id }) => id), index]),
          enforce_nonce: true,
        };
        const request = { path: `/channels/${channel}/messages`, json: { ...json, ...once }, signal };
        return (await call(botEndpoint(options), request)).outcome;
      },
    }),

  bot: {
    canMention: true,
    accountOf: ({ commands, token }) => (commands ? token : undefined),
    listen: async (chats, listener) => (await import('./gateway.js')).listen(chats, listener),
  },
});
