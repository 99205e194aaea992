// Web API and incoming webhooks: https://docs.slack.dev/messaging
import { z } from 'zod';
import type { Outcome } from '../../../workflows/contract/delivery';
import { Endpoint } from '../../http';
import { DELIVERED } from '../channel';
import { type Answer, bodyOf, isSuccess, outcomeOf, USUAL_LIMITS } from '../requests';

const envelope = z.object({ ok: z.boolean(), error: z.string().default('no reason given') });

const ABOUT_THE_MESSAGE = /blocks|too_long|no_text|invalid_(payload|arguments|attachments)/;
const ABOUT_THE_CONFIG = /auth|token|account|channel|archived|scope|permission|denied|restricted|no_service|team/;

/** The Web API answers 200 whether or not it did the thing. */
export async function callApi(
  base: string,
  token: string,
  method: string,
  json: object,
  signal: AbortSignal,
): Promise<Answer> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json; charset=utf-8' };
  const endpoint = new Endpoint(base, headers, [token]);
  const reply = await endpoint.call({ path: `/${method}`, json, ...USUAL_LIMITS, signal });
  const body = bodyOf(reply, envelope);
  const detail = endpoint.quote(body?.error ?? "the reply is not Slack's");
  if (!isSuccess(reply)) return { reply, outcome: outcomeOf(reply, { reason: body && detail }) };
  if (body?.ok) return { reply, outcome: DELIVERED };
  if (ABOUT_THE_MESSAGE.test(detail)) return { reply, outcome: { result: 'refused', detail } };
  return { reply, outcome: { result: 'retry', detail, isLasting: ABOUT_THE_CONFIG.test(detail) } };
}

/** For an incoming webhook, and for the address at which a command is answered. */
export async function callHook(url: string, json: object, signal: AbortSignal): Promise<Outcome> {
  const endpoint = new Endpoint(url);
  const reply = await endpoint.call({ json, ...USUAL_LIMITS, signal });
  const reason = endpoint.quote(reply.body);
  return outcomeOf(reply, { reason, isLasting: reply.status === 400 && ABOUT_THE_CONFIG.test(reason) });
}
