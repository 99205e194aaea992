// The one HTTP client. Every call has a deadline and a size cap, and no error repeats a URL or a header.
import { Agent, request } from 'undici';
import { version } from '../package.json';
import { formatDuration } from '../config/duration';
import { codeOf, oneLine } from '../config/text';
import { deadline } from './waiting';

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
  /** POST when there is a body, and GET when there is none. */
  method?: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Follows the endpoint's own path. */
  path?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  json?: unknown;
  form?: Record<string, string>;
  timeoutMs: number;
  /** Time in which this process is held up counts too. For a message, which must not go out after its retry has. */
  byTheClock?: boolean;
  mostBytes: number;
  /** Cuts a longer body short, for callers that need only the status. */
  truncate?: boolean;
  signal?: AbortSignal;
  /** In place of the connections that all calls share. */
  through?: Agent;
}

export interface HttpReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body: string;
}

const UNTRUSTED = 'its certificate is not from a trusted authority';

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
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  CERT_HAS_EXPIRED: 'its certificate has expired',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another name',
};

const dispatcher = new Agent({ connections: 32, autoSelectFamily: true });

/** Connections that no other caller can fill up. With `ca`, they trust that authority alone. */
export function ownConnections(ca?: string): Agent {
  return new Agent({ connect: { ca, autoSelectFamily: true } });
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Says why a connection failed, without the error's own message, which may repeat the address. */
export function networkFault(error: unknown): string | undefined {
  const code = codeOf(error);
  return code && (REASONS[code] ?? code);
}

export function basicAuth(...login: string[]): string {
  return `Basic ${Buffer.from(login.join(':')).toString('base64')}`;
}

/** Makes the other side's words fit to show, even when it echoes what we sent. */
export function quote(text: string, secrets: string[]): string {
  const longestFirst = secrets.filter(Boolean).sort((a, b) => b.length - a.length);
  return oneLine(
    longestFirst.reduce((clean, secret) => clean.replaceAll(secret, '***'), text.slice(0, 16_384)),
    160,
  );
}

/** An address together with its credentials. */
export class Endpoint {
  /** Without user name and password, which travel in `headers`. */
  readonly url: URL;
  readonly headers: Record<string, string>;
  private readonly secrets: string[];

  /** `otherSecrets` are those that travel in a body, or in the path of one call. */
  constructor(address: string, headers: Record<string, string> = {}, otherSecrets: string[] = []) {
    const url = new URL(address);
    const login = [url.username, url.password].map(percentDecoded);
    const given = { ...(login.some(Boolean) && { authorization: basicAuth(...login) }), ...headers };
    url.username = url.password = '';
    this.url = url;
    this.headers = { 'user-agent': `nightduty/${version}`, ...given };
    const tokens = [
      ...url.pathname.split('/'),
      ...url.search.split(/[?&=]/),
      ...Object.values(given).flatMap((value) => value.split(' ')),
    ];
    const secrets = [...login, ...otherSecrets, ...tokens.filter((token) => token.length >= 6)];
    this.secrets = secrets.flatMap((secret) => [secret, percentDecoded(secret)]);
  }

  quote(text: string): string {
    return quote(text, this.secrets);
  }

  async call(call: HttpRequest): Promise<HttpReply> {
    const { method, json, form, timeoutMs, mostBytes, truncate, signal, through = dispatcher } = call;
    const content = form ? new URLSearchParams(form).toString() : (JSON.stringify(json) as string | undefined);
    const type = form ? 'application/x-www-form-urlencoded' : 'application/json';
    signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const callOff = deadline(timeoutMs, abort, call.byTheClock ? timeoutMs : undefined);
    signal?.addEventListener('abort', abort);
    let reply: HttpReply | undefined;
    try {
      const { statusCode, headers, body } = await request(this.urlOf(call), {
        method: method ?? (content === undefined ? 'GET' : 'POST'),
        headers: { ...(content !== undefined && { 'content-type': type }), ...call.headers, ...this.headers },
        body: content,
        signal: controller.signal,
        dispatcher: through,
      });
      reply = { status: statusCode, headers, body: '' };
      return { ...reply, body: await readBody(body, mostBytes, truncate) };
    } catch (error) {
      signal?.throwIfAborted();
      if (reply !== undefined && truncate) return reply;
      if (error instanceof HttpError) throw error;
      const reason = controller.signal.aborted
        ? `no full reply in ${formatDuration(timeoutMs)}`
        : (networkFault(error) ?? 'an invalid HTTP reply');
      throw new HttpError('unreachable', reason);
    } finally {
      callOff();
      signal?.removeEventListener('abort', abort);
    }
  }

  private urlOf({ path, query = {} }: HttpRequest): URL {
    const url = new URL(this.url);
    if (path !== undefined) url.pathname = url.pathname.replace(/\/$/, '') + path;
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    return url;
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
