// A 202 says only that a request was queued: https://docs.opsgenie.com/docs/alert-api#get-request-status
import { z } from 'zod';
import { SECOND } from '../../../config/duration';
import type { Endpoint, HttpReply } from '../../http';
import { pause } from '../../waiting';
import { bodyOf, USUAL_LIMITS } from '../requests';

/** Before each look. The next alert waits meanwhile, so they add up to little. */
const WAITS = [100, 400, SECOND, 2 * SECOND];

const queued = z.object({ requestId: z.string().regex(/^[\w-]{1,100}$/) });
const result = z.object({ isSuccess: z.boolean(), status: z.string().default('no reason given') });
// Jira Service Management may leave the envelope out.
const processed = z.union([z.object({ data: result }).transform(({ data }) => data), result]);

/** What became of a request. Nothing when Opsgenie does not say in time, or the key may not ask. */
export async function fateOf(
  accepted: HttpReply,
  endpoint: Endpoint,
  signal: AbortSignal,
): Promise<z.output<typeof result> | undefined> {
  const id = bodyOf(accepted, queued)?.requestId;
  if (id === undefined) return undefined;
  for (const wait of WAITS) {
    await pause(wait, signal);
    const request = { path: `/v2/alerts/requests/${id}`, ...USUAL_LIMITS, timeoutMs: 3 * SECOND, signal };
    const reply = await endpoint.call(request).catch(() => undefined);
    const isPending = reply?.status === 404 && /not be processed/i.test(reply.body);
    if (!isPending) return reply && bodyOf(reply, processed);
  }
  return undefined;
}
