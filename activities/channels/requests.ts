// What senders over HTTP have in common.
import type { z } from 'zod';
import { SECOND } from '../../config/duration';
import { parseJson } from '../../config/text';
import type { Outcome } from '../../workflows/contract/delivery';
import { type HttpReply, type HttpRequest, MEGABYTE, retryAfter } from '../http';
import { DELIVERED } from './channel';

export const USUAL_LIMITS = {
  timeoutMs: 10 * SECOND,
  byTheClock: true,
  mostBytes: MEGABYTE / 4,
  truncate: true,
} as const satisfies Partial<HttpRequest>;

/** These fault the message itself, and any other status the channel. */
const ABOUT_THE_MESSAGE = [400, 413, 422];
const ABOUT_THE_CONFIG = [401, 403, 404, 405, 410];

/** What is known beyond the status. */
interface Particulars {
  /** The service's own words, already quoted. */
  reason?: string;
  afterMs?: number;
  isLasting?: boolean;
}

/** Nothing when the body does not fit the schema. */
export function bodyOf<T>({ body }: HttpReply, schema: z.ZodType<T>): T | undefined {
  return schema.safeParse(parseJson(body)).data;
}

/** What a call to a service's API came to. */
export interface Answer {
  outcome: Outcome;
  reply: HttpReply;
}

export function isSuccess({ status }: HttpReply): boolean {
  return status >= 200 && status < 300;
}

export function outcomeOf(reply: HttpReply, { reason, afterMs, isLasting }: Particulars = {}): Outcome {
  const { status } = reply;
  if (isSuccess(reply)) return DELIVERED;
  const isRedirect = status >= 300 && status < 400;
  const detail = `HTTP ${status}${isRedirect ? ', a redirect, which is not followed' : reason ? `: ${reason}` : ''}`;
  if (ABOUT_THE_MESSAGE.includes(status) && !isLasting) return { result: 'refused', detail };
  return {
    result: 'retry',
    detail,
    afterMs: Math.max(afterMs ?? 0, retryAfter(reply) ?? 0) || undefined,
    isLasting: isLasting || isRedirect || ABOUT_THE_CONFIG.includes(status) || undefined,
  };
}
