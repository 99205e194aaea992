import type { z } from 'zod';
import { SECOND } from '../../../config/duration';
import { formatPath, isMapping } from '../../../config/fields';
import { oneLine, parseJson } from '../../../config/text';
import { Endpoint, HttpError, type HttpReply, type HttpRequest, MEGABYTE } from '../../http';
import { NodeError } from './node';
import { RpcSocket } from './rpc-socket';

const ORDINARY = { timeoutMs: 5 * SECOND, mostBytes: 4 * MEGABYTE };

// Pruned and future heights share their error code with real faults, and differ only in the text.
const LACKING =
  /lowest height|not available|less than or equal|greater than|could not find|not persisting|exceeds|discarded|prun/i;

/** A request to a node, which fails with a `NodeError`. */
export async function callNode(endpoint: Endpoint, request: Partial<HttpRequest>): Promise<HttpReply> {
  try {
    return await endpoint.call({ ...ORDINARY, ...request });
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    throw new NodeError(error.kind === 'unreachable' ? 'down' : 'unreadable', error.message);
  }
}

export function read<T>(schema: z.ZodType<T>, asked: string, result: unknown): T {
  const parsed = schema.safeParse(result);
  if (parsed.success) return parsed.data;
  const place = oneLine(formatPath(parsed.error.issues[0]?.path ?? []), 80);
  throw new NodeError('unreadable', `the reply to ${asked} is in an unknown shape${place && ` at ${place}`}`);
}

/** Over HTTP, or over a websocket for a `ws` address. Every failure is a `NodeError`. */
export class JsonRpc {
  readonly endpoint: Endpoint;
  private readonly socket: RpcSocket | undefined;

  constructor(
    url: string,
    private readonly signal?: AbortSignal,
  ) {
    this.endpoint = new Endpoint(url);
    this.socket = url.startsWith('ws') ? new RpcSocket(this.endpoint, signal) : undefined;
  }

  async call<T>(method: string, params: object, schema: z.ZodType<T>, limits: Partial<HttpRequest> = {}): Promise<T> {
    const json = { jsonrpc: '2.0', id: 1, method, params };
    const reply = this.socket
      ? { status: 200, body: await this.socket.call(json, { ...ORDINARY, ...limits }) }
      : await callNode(this.endpoint, { json, ...limits, signal: this.signal });
    return read(schema, method, this.resultOf(method, reply));
  }

  private resultOf(method: string, { status, body }: Omit<HttpReply, 'headers'>): unknown {
    const json = parseJson(body);
    if (isMapping(json) && isMapping(json.error)) {
      // CometBFT says more in `data`, where an EVM node puts a contract's reply in hex.
      const words = [json.error.data, json.error.message].find(
        (part) => typeof part === 'string' && !/^(0x|$)/.test(part),
      );
      const reason = typeof words === 'string' ? words : 'no reason given';
      throw new NodeError(
        LACKING.test(reason) ? 'lacking' : 'unreadable',
        `${method} failed: ${this.endpoint.quote(reason)}`,
      );
    }
    if (status < 200 || status >= 300) throw new NodeError('down', `HTTP ${status}`);
    if (json === undefined) {
      throw new NodeError(
        'unreadable',
        `the reply to ${method} is ${body.trimStart().startsWith('<') ? 'HTML' : 'not JSON'}`,
      );
    }
    // Sei leaves the envelope out.
    return isMapping(json) && 'result' in json ? json.result : json;
  }
}
