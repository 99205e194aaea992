// The one HTTP client. Every call has a deadline and a size cap, and no error repeats a URL or a header.
import { Agent, request } from 'undici';
import { version } from '../package.json';
import { formatDuration } from '../config/duration';
import { codeOf, oneLine } from '../config/text';

export const MEGABYTE = 1024 * 1024;

export class HttpError extends Error {
  constructor(
    readonly kind: 'unreachable' | 'oversized',
    message: string,
  ) {
    super(message);
  }
}

export interface HttpRequest {
  /** Sent as a JSON POST. */
  json: unknown;
  timeoutMs: number;
  mostBytes: number;
  /** Cuts a longer body short, for callers that need only the status. */
  truncate?: boolean;
  signal?: AbortSignal;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body: string;
}

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EPIPE: 'connection reset',
  UND_ERR_SOCKET: 'connection closed before the reply was complete',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'connection closed before the reply was complete',
  UND_ERR_CONNECT_TIMEOUT: 'connection timed out',
  ENOTFOUND: 'host name not found',
  EAI_AGAIN: 'host name could not be looked up',
  EHOSTUNREACH: 'no route to the host',
  ENETUNREACH: 'no route to the network',
};

const dispatcher = new Agent({ connections: 32, autoSelectFamily: true });

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** An address together with its credentials. */
export class Endpoint {
  /** Without user name and password, which travel in `headers`. */
  readonly url: URL;
  readonly headers: Record<string, string>;
  private readonly secrets: string[];

  constructor(address: string, headers: Record<string, string> = {}) {
    const url = new URL(address);
    const login = [url.username, url.password].map(percentDecoded);
    const basic = Buffer.from(login.join(':')).toString('base64');
    const given = { ...(login.some(Boolean) && { authorization: `Basic ${basic}` }), ...headers };
    url.username = url.password = '';
    this.url = url;
    this.headers = { 'user-agent': `nightduty/${version}`, ...given };
    const tokens = [
      ...url.pathname.split('/'),
      ...url.search.split(/[?&=]/),
      ...Object.values(given).flatMap((value) => value.split(' ')),
    ];
    this.secrets = [...login.filter(Boolean), ...tokens.filter((token) => token.length >= 6)]
      .flatMap((secret) => [secret, percentDecoded(secret)])
      .sort((a, b) => b.length - a.length);
  }

  /** Makes the other side's words fit to show, even when it echoes what we sent. */
  quote(text: string): string {
    return oneLine(
      this.secrets.reduce((clean, secret) => clean.replaceAll(secret, '***'), text.slice(0, 16_384)),
      160,
    );
  }

  async post({ json, timeoutMs, mostBytes, truncate, signal }: HttpRequest): Promise<HttpReply> {
    signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal?.addEventListener('abort', abort);
    let reply: HttpReply | undefined;
    try {
      const { statusCode, headers, body } = await request(this.url, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...this.headers },
        body: JSON.stringify(json),
        signal: controller.signal,
        dispatcher,
      });
      reply = { status: statusCode, headers, body: '' };
      return { ...reply, body: await readBody(body, mostBytes, truncate) };
    } catch (error) {
      signal?.throwIfAborted();
      if (reply !== undefined && truncate) return reply;
      if (error instanceof HttpError) throw error;
      const code = codeOf(error) ?? 'an invalid HTTP reply';
      const reason = controller.signal.aborted
        ? `no full reply in ${formatDuration(timeoutMs)}`
        : (REASONS[code] ?? code);
      throw new HttpError('unreachable', reason);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }
}

async function readBody(body: AsyncIterable<Buffer>, mostBytes: number, truncate = false): Promise<string> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    length += chunk.length;
    if (length <= mostBytes) continue;
    if (truncate) break;
    throw new HttpError('oversized', `the reply is larger than the limit of ${mostBytes / MEGABYTE} MiB`);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** A `Retry-After` header, which is either seconds or a date, as milliseconds from now. */
export function retryAfter({ headers }: HttpReply): number | undefined {
  const value = String(headers['retry-after'] ?? '');
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isFinite(ms) && ms > 0 ? ms : undefined;
}
