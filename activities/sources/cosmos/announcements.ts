import WebSocket from 'ws';
import { SECOND } from '../../../config/duration';
import { isMapping } from '../../../config/fields';
import { parseJson } from '../../../config/text';
import { type Endpoint, MEGABYTE } from '../../http';
import { pause } from '../../waiting';

export interface Subscriber {
  event: 'NewBlockHeader' | 'Vote';
  /** Takes in an event, and gives its height, if it can be read. */
  onEvent(result: unknown): number | undefined;
  onClose(): void;
}

/** How long a socket may stay silent about a block that its node is known to have. */
const SILENCE = 3 * SECOND;

/**
 * One subscription to a node's websocket. No height is judged by it, so none is lost
 * when it drops, is refused, or stays open and silent, as it does once the node has cancelled a slow subscription.
 */
export class Announcements {
  private socket: WebSocket | undefined;
  private announced = 0;
  private behindSince: number | undefined;
  private hasDelivered = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly listener: Subscriber,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener('abort', () => this.socket?.terminate(), { once: true });
  }

  /** Whether the next block can be expected from the socket, so that polling may be slow. */
  get isLive(): boolean {
    return this.hasDelivered && this.behindSince === undefined;
  }

  async run(): Promise<void> {
    for (let failures = 0; !this.signal.aborted; failures += 1) {
      await this.listen();
      if (this.hasDelivered) {
        [failures, this.hasDelivered] = [0, false];
        this.listener.onClose();
      }
      await pause(Math.min(SECOND * 2 ** failures, 30 * SECOND), this.signal);
    }
  }

  /** Checks the socket against a height that the same node has given by other means. */
  compare(height: number, now: number): void {
    if (this.socket?.readyState !== WebSocket.OPEN) return;
    if (this.announced === 0) this.announced = height;
    if (height <= this.announced) return;
    this.behindSince ??= now;
    // One block ahead is also how a node looks that has halted for an upgrade.
    if (now - this.behindSince >= SILENCE && height > this.announced + 1) this.socket.terminate();
  }

  private listen(): Promise<void> {
    const url = new URL(this.endpoint.url);
    url.pathname = `${url.pathname.replace(/\/+$/, '')}/websocket`;
    url.hash = '';
    const options = { headers: this.endpoint.headers, handshakeTimeout: 5 * SECOND, maxPayload: 16 * MEGABYTE };
    const socket = (this.socket = new WebSocket(url, options));
    [this.announced, this.behindSince] = [0, undefined];

    const params = { query: `tm.event='${this.listener.event}'` };
    socket.on('open', () => socket.send(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'subscribe', params })));
    socket.on('message', (data: Buffer) => {
      const message = parseJson(data.toString());
      if (!isMapping(message) || message.error) return socket.terminate();
      const height = this.listener.onEvent(message.result);
      if (height === undefined) return;
      [this.announced, this.behindSince, this.hasDelivered] = [height, undefined, true];
    });
    // Every error is followed by a close, and polling is what tells whether the node is down.
    socket.on('error', () => {});
    return new Promise((resolve) => {
      socket.on('close', () => {
        this.socket = undefined;
        resolve();
      });
    });
  }
}
