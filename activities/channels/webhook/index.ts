import { SECOND } from '../../../config/duration';
import { headers, url } from '../../../config/url';
import { Endpoint, retryAfter } from '../../http';
import { channelType, DELIVERED } from '../channel';

/** These fault the message itself, and any other status the channel. */
const ABOUT_THE_MESSAGE = [400, 413, 422];

export const webhookChannel = channelType({
  keys: () => ({ url, headers }),

  async send(options, notification, signal) {
    const endpoint = new Endpoint(options.url, options.headers);
    const reply = await endpoint.post({
      json: notification,
      timeoutMs: 10 * SECOND,
      mostBytes: 0,
      truncate: true,
      signal,
    });
    if (reply.status >= 200 && reply.status < 300) return DELIVERED;
    const isRedirect = reply.status >= 300 && reply.status < 400;
    const reason = `HTTP ${reply.status}${isRedirect ? ', a redirect, which is not followed' : ''}`;
    if (ABOUT_THE_MESSAGE.includes(reply.status)) return { result: 'refused', reason };
    return { result: 'retry', reason, afterMs: retryAfter(reply) };
  },
});
