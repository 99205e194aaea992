// One mail over one connection: https://nodemailer.com/smtp
import { Socket } from 'node:net';
import { createTransport } from 'nodemailer';
import { z } from 'zod';
import { formatDuration, SECOND } from '../../../config/duration';
import { messageOf } from '../../../config/text';
import type { Outcome } from '../../../workflows/contract/delivery';
import { quote } from '../../http';
import type { Mail } from './compose';
import { type EmailOptions, routeOf } from './config';

const STEP = 10 * SECOND;
const WHOLE = 20 * SECOND;

export interface Rejection {
  address: string;
  reason: string;
  isFinal: boolean;
}

const failure = z.object({
  code: z.string().optional(),
  responseCode: z.number().optional(),
  recipient: z.string().optional(),
});

/** Gives the recipients that the server turned down while it took the mail for others, or else why it took none. */
export async function submit(
  options: EmailOptions,
  mail: Mail,
  recipients: string[],
  signal: AbortSignal,
): Promise<Rejection[] | Outcome> {
  const { host, username = '', password = '', from, to } = options;
  const { port, tls } = routeOf(options);
  const encoded = [password, `\0${username}\0${password}`].map((text) => Buffer.from(text).toString('base64'));
  const reasonFor = (error: unknown): string => quote(messageOf(error), password ? [password, ...encoded] : []);

  // With a socket of our own, a server that trickles its replies can be cut off.
  const socket = new Socket().on('error', () => {});
  const transport = createTransport({
    ...{ host, port, socket, secure: tls === 'implicit', requireTLS: tls === 'required', ignoreTLS: tls === 'off' },
    ...{ connectionTimeout: STEP, greetingTimeout: STEP, socketTimeout: STEP, dnsTimeout: STEP },
    tls: { ca: options.ca },
    auth: password ? { user: username, pass: password } : undefined,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const cutOff = (): void => void socket.destroy(new Error(`no full reply in ${formatDuration(WHOLE)}`));
  const timer = setTimeout(cutOff, WHOLE);
  signal.addEventListener('abort', cutOff);
  try {
    const envelope = { from: from.address, to: recipients };
    const sent = await transport.sendMail({
      ...mail,
      from,
      to,
      envelope,
      headers: { 'Auto-Submitted': 'auto-generated' },
    });
    return (sent.rejectedErrors ?? []).map((error) => {
      const { recipient = '', responseCode = 0 } = failure.safeParse(error).data ?? {};
      return { address: recipient, reason: reasonFor(error), isFinal: responseCode >= 500 };
    });
  } catch (error) {
    return outcomeOf(error, reasonFor(error));
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', cutOff);
    socket.destroy();
  }
}

/** The server's reply decides first, since greylisting is a fault of the envelope too. */
function outcomeOf(error: unknown, detail: string): Outcome {
  const { code, responseCode = 0 } = failure.safeParse(error).data ?? {};
  if (responseCode >= 500 && code === 'EMESSAGE') return { result: 'refused', detail };
  const isLasting = responseCode >= 500 || (responseCode === 0 && /certificate|altnames/i.test(detail));
  return { result: 'retry', detail, isLasting };
}
