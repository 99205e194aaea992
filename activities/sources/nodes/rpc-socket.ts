// JSON-RPC calls over a websocket, which is opened whenever a call finds none.
import WebSocket from 'ws';
import { formatDuration } from '../../../config/duration';
import { isMapping } from '../../../config/fields';
import { codeOf, parseJson } from '../../../config/text';
import { type Endpoint, type HttpRequest, MEGABYTE, networkFault } from '../../http';
import { deadline } from '../../waiting';
import { NodeError } from './node';

const LARGEST_REPLY = 32 * MEGABYTE;

const oversized = (limit: number): NodeError =>
  new NodeError('unreadable', `the reply is larger than the limit of ${limit / MEGABYTE} MiB`);

function faultOf(error: Error): NodeError {
  if (codeOf(error) === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') return oversized(LARGEST_REPLY);
  const status = /^Unexpected server response: (\d+)$/.exec(error.message)?.[1];
  return new NodeError('down', status ? `HTTP ${status}` : (networkFault(error) ?? 'the websocket failed'));
}

class Connection {
  readonly socket: WebSocket;
  readonly waiting = new Map<unknown, (reply: string | Error) => void>();
  heardAt = 0;
  private readonly unsent: string[] = [];

  constructor({ url, headers }: Endpoint, signal?: AbortSignal) {
    const socket = (this.socket = new WebSocket(url, { headers, maxPayload: LARGEST_REPLY }));
    const stop = (): void => this.end(signal?.reason as Error);
    signal?.addEventListener('abort', stop);
    socket.on('open', () => this.unsent.splice(0).forEach((text) => this.send(text)));
    socket.on('message', (data: Buffer) => {
      const text = data.toString();
      const reply = parseJson(text);
      this.heardAt = performance.now();
      if (isMapping(reply)) this.waiting.get(reply.id)?.(text);
    });
    socket.on('error', (error) => this.end(faultOf(error)));
    socket.on('close', () => {
      signal?.removeEventListener('abort', stop);
      this.end(new NodeError('down', 'the websocket was closed'));
    });
  }

  send(text: string): void {
    if (this.socket.readyState === WebSocket.CONNECTING) this.unsent.push(text);
    else this.socket.send(text, () => {});
  }

  end(reason: Error): void {
    for (const settle of this.waiting.values()) settle(reason);
    this.socket.terminate();
  }
}

export class RpcSocket {
  private connection: Connection | undefined;
  private calls = 0;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly signal?: AbortSignal,
  ) {}

  /** The text of the reply. */
  async call(request: object, { timeoutMs, mostBytes }: Pick<HttpRequest, 'timeoutMs' | 'mostBytes'>): Promise<string> {
    this.signal?.throwIfAborted();
    const [connection, id, sentAt] = [this.connected(), (this.calls += 1), performance.now()];
    const answered = new Promise<string | Error>((settle) => connection.waiting.set(id, settle));
    const callOff = deadline(timeoutMs, () => {
      const late = new NodeError('down', `no reply in ${formatDuration(timeoutMs)}`);
      // A socket that has been silent all the while may stay open for hours with nobody at the other end.
      if (connection.heardAt < sentAt) connection.end(late);
      else connection.waiting.get(id)?.(late);
    });
    connection.send(JSON.stringify({ ...request, id }));
    const reply = await answered;
    callOff();
    connection.waiting.delete(id);
    if (typeof reply !== 'string') throw reply;
    if (reply.length > mostBytes) throw oversized(mostBytes);
    return reply;
  }

  private connected(): Connection {
    if (this.connection && this.connection.socket.readyState <= WebSocket.OPEN) return this.connection;
    return (this.connection = new Connection(this.endpoint, this.signal));
  }
}
