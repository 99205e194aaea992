// The Call resource: https://www.twilio.com/docs/voice/api/call-resource
import { type RequestClient, Twilio } from 'twilio';
import { z } from 'zod';
import type { Outcome } from '../../../workflows/contract/delivery';
import { basicAuth, Endpoint } from '../../http';
import { bodyOf, isSuccess, outcomeOf, USUAL_LIMITS } from '../requests';
import type { TwilioOptions } from './config';

const RING_SECONDS = 30;

export class TwilioFailure extends Error {
  constructor(readonly outcome: Outcome) {
    super(outcome.detail);
  }
}

export type CallState = 'ringing' | 'answered' | 'unanswered' | 'failed';

export class Calls {
  private readonly client: Twilio;

  constructor(
    private readonly options: TwilioOptions,
    signal: AbortSignal,
  ) {
    const { account_sid, auth_token, url } = options;
    const endpoint = new Endpoint(url, { authorization: basicAuth(account_sid, auth_token) }, [auth_token]);
    // The package's own client has no size cap, cannot be cancelled, and keeps no Retry-After.
    async function request({ uri, data }: { uri: string; data?: Record<string, string> }): Promise<object> {
      const reply = await endpoint.call({ path: new URL(uri).pathname, form: data, ...USUAL_LIMITS, signal });
      if (!isSuccess(reply)) {
        const reason = endpoint.quote(bodyOf(reply, z.object({ message: z.string() }))?.message ?? '');
        throw new TwilioFailure(outcomeOf(reply, { reason }));
      }
      const body = bodyOf(reply, z.looseObject({ sid: z.string().regex(/^\w+$/) }));
      if (body === undefined) throw new Error("the reply is not Twilio's");
      return { statusCode: reply.status, body };
    }
    this.client = new Twilio(account_sid, auth_token, { httpClient: { request } as unknown as RequestClient });
  }

  /** Gives the call's SID. */
  async place(to: string, twiml: string): Promise<string> {
    const call = { to, from: this.options.from, twiml, timeout: RING_SECONDS, machineDetection: 'Enable' };
    return (await this.client.calls.create(call)).sid;
  }

  async stateOf(sid: string): Promise<CallState> {
    const { status, answeredBy } = await this.client.calls(sid).fetch();
    // Voicemail completes a call too.
    if (status === 'completed') return /^(machine|fax)/.test(answeredBy) ? 'unanswered' : 'answered';
    if (status === 'failed') return 'failed';
    return ['busy', 'no-answer', 'canceled'].includes(status) ? 'unanswered' : 'ringing';
  }
}
