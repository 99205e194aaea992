import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';
import type { Notification } from '../../workflows/contract/notifications';
import { eventually, freePort, onCleanup, sleep } from './basics';

type Expected = Partial<Pick<Notification, 'status' | 'rule' | 'severity' | 'subject' | 'chain' | 'incident'>>;

const expecting =
  (status) =>
  (rule: string, rest: Expected = {}) => ({ status, rule, ...rest });
export const firing = expecting('firing');
export const reminder = expecting('reminder');
export const resolved = expecting('resolved');
export const event = expecting('event');

const fits = (message, expected) => Object.entries(expected).every(([key, value]) => message[key] === value);
const brief = (messages) =>
  messages.map((m) => `\n  ${m.status} ${m.rule} ${m.severity} ${m.subject}: ${m.summary}`).join('');

/** All that an operator receives. A test accounts for every message, in order. */
export class Inbox {
  readonly messages: Notification[] = [];
  private read = 0;

  /** Delivery is at least once, and a receiver tells a repeat by its id. */
  accept(message: Notification) {
    if (!this.messages.some(({ id }) => id === message.id)) this.messages.push(message);
  }

  get unread() {
    return this.messages.slice(this.read);
  }

  async receives(expected: Expected) {
    return (await this.receivesAll(expected))[0];
  }

  /** The next messages, in any order among themselves. Gives them in the order asked for. */
  async receivesAll(...expected: Expected[]) {
    const complaint = () =>
      new Error(`Expected ${JSON.stringify(expected)}, and got:${brief(this.unread) || ' nothing'}`);
    await eventually(() => this.unread.length >= expected.length).catch(() => Promise.reject(complaint()));
    const next = this.unread.slice(0, expected.length);
    const found = expected.map((one) => {
      const index = next.findIndex((message) => fits(message, one));
      if (index === -1) throw complaint();
      return next.splice(index, 1)[0];
    });
    this.read += expected.length;
    return found;
  }

  async receivesNothingMore(forMs = 1000) {
    await sleep(forMs);
    if (this.unread.length > 0) throw new Error(`Expected nothing more, and got:${brief(this.unread)}`);
  }
}

/** The far end of a webhook. */
export class Pager extends Inbox {
  url = '';
  /** Every request, answered or not. */
  readonly attempts: { message: Notification; headers: IncomingHttpHeaders; path?: string; at: number }[] = [];
  /** A status to answer with, or a function that answers or does not. */
  reply: number | ((response: ServerResponse, message: Notification) => unknown) = 200;

  static async start() {
    const pager = new Pager();
    const server = createServer(async (request, response) => {
      const message = (await json(request).catch(() => undefined)) as Notification;
      if (message === undefined) return;
      pager.attempts.push({ message, headers: request.headers, path: request.url, at: performance.now() });
      if (typeof pager.reply === 'number') response.writeHead(pager.reply).end();
      else pager.reply(response, message);
      if (response.headersSent && response.statusCode < 300) pager.accept(message);
    });
    const port = await freePort();
    await once(server.listen(port, '127.0.0.1'), 'listening');
    onCleanup(() => (server.close(), server.closeAllConnections()));
    pager.url = `http://127.0.0.1:${port}/alerts`;
    return pager;
  }
}

/** On a real chain a busy machine makes healthy validators miss the odd block, so a story looks for its messages. */
export function searching(inbox: () => Inbox) {
  const all = (wanted) => inbox().messages.filter((message) => fits(message, wanted));
  return { all, last: (wanted) => eventually(() => all(wanted).at(-1), 120_000) };
}
