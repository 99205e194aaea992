// https://discord.com/developers/docs/topics/rate-limits
import { z } from 'zod';
import { HOUR, SECOND } from '../../../config/duration';
import { Endpoint, type HttpRequest } from '../../http';
import { type Answer, bodyOf, outcomeOf, USUAL_LIMITS } from '../requests';
import type { DiscordOptions } from './config';

const failure = z.object({
  message: z.string().optional(),
  code: z.number().optional(),
  retry_after: z.number().optional(),
});

/** Unknown channel, a channel that takes no text, a wrong webhook token, and a forum without a thread. */
const ABOUT_THE_CONFIG = [10003, 50008, 50027, 220001];

/** `otherSecrets` are tokens in the paths that will be called. */
export function botEndpoint({ url, token = '' }: DiscordOptions, ...otherSecrets: string[]): Endpoint {
  // Discord may block a client that does not name itself in this form.
  const headers = { authorization: `Bot ${token}`, 'user-agent': 'DiscordBot (nightduty, 1)' };
  return new Endpoint(url, headers, [token, ...otherSecrets]);
}

export async function call(endpoint: Endpoint, request: Partial<HttpRequest>): Promise<Answer> {
  const reply = await endpoint.call({ ...USUAL_LIMITS, ...request });
  const { message = '', code = 0, retry_after = 0 } = bodyOf(reply, failure) ?? {};
  const outcome = outcomeOf(reply, {
    reason: endpoint.quote(message),
    // Discord restricts those who go on calling what is gone.
    afterMs: reply.status === 404 ? HOUR : retry_after * SECOND,
    isLasting: ABOUT_THE_CONFIG.includes(code),
  });
  return { reply, outcome };
}
