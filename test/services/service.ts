// What the far ends of all channels have in common.
import { randomBytes } from 'node:crypto';
import type { Server } from 'node:http';
import { WebSocketServer } from 'ws';
import { onCleanup } from '../support/basics';
import { type Reply, type Request, serve } from './serve';

export type { Reply, Request };

/** How long a service that is `limiting` tells its clients to wait. The first backoff alone would be shorter. */
export const WAIT_SECONDS = 3;

/** One message, as a person gets it. */
export interface Seen {
  text: string;
  /** Whom it mentions, so that their phones ring. */
  called?: string[];
  buttons?: Record<string, string>;
  where?: string;
}

export abstract class Destination {
  readonly seen: Seen[] = [];
  /** Why it turned down each request that broke one of the service's rules. */
  readonly rejected: string[] = [];
  /** When each delivery was tried. */
  readonly attempts: number[] = [];
  /** What the next attempts meet, one each. */
  readonly troubles: ('limiting' | 'broken' | 'hanging')[] = [];
  /** Every credential that it has had. */
  readonly secrets: string[] = [];

  constructor() {
    this.revoke();
  }

  get secret() {
    return this.secrets.at(-1);
  }

  /** Replaces the credential. */
  revoke() {
    this.secrets.push(randomBytes(16).toString('hex'));
  }

  /** The keys of a channel that reaches it. */
  abstract get config(): object;

  protected attempt() {
    this.attempts.push(performance.now());
    return this.troubles.shift();
  }
}

export class Refusal extends Error {
  constructor(readonly reply: Reply) {
    super();
  }
}

/** A stand-in for a hosted service. */
export abstract class Service extends Destination {
  url = '';
  protected server: Server;
  private readonly sentAt: number[] = [];

  protected abstract answer(request: Request): Reply | Promise<Reply>;

  /** An error, in the service's own form. */
  protected failure(status: number, message: string, waitSeconds?: number): Reply {
    return { status, headers: waitSeconds ? { 'retry-after': waitSeconds } : {}, body: message };
  }

  async start() {
    ({ server: this.server, url: this.url } = await serve((request) => this.replyTo(request)));
    return this;
  }

  private async replyTo(request: Request) {
    try {
      return await this.answer(request);
    } catch (error) {
      if (error instanceof Refusal) return error.reply;
      this.rejected.push(`${request.path}: ${error}`);
      return this.failure(400, 'malformed request');
    }
  }

  /** For a request that delivers something. `rates` are pairs of a count and a number of seconds. */
  protected async admit({ path, headers, text }: Request, ...rates: [number, number][]) {
    const trouble = this.attempt();
    if (trouble === 'hanging') await new Promise(() => {});
    if (trouble === 'limiting') this.refuse(429, 'slow down', WAIT_SECONDS);
    // As a careless proxy does, it repeats what it was sent.
    if (trouble === 'broken') this.refuse(500, `failed on ${path} ${headers.authorization} ${text.slice(0, 80)}`);
    const now = Date.now();
    for (const [most, seconds] of rates) {
      const wait = (this.sentAt.at(-most) ?? 0) + seconds * 1000 - now;
      if (wait <= 0) continue;
      this.rejected.push(`more than ${most} in ${seconds} s`);
      this.refuse(429, 'slow down', Math.ceil(wait / 1000));
    }
    this.sentAt.push(now);
  }

  protected refuse(status: number, message: string, waitSeconds?: number): never {
    throw new Refusal(this.failure(status, message, waitSeconds));
  }

  protected demand(isKept: unknown, rule: string, status = 400) {
    if (isKept) return;
    this.rejected.push(rule);
    this.refuse(status, rule);
  }

  protected acceptSockets() {
    const sockets = new WebSocketServer({ server: this.server });
    onCleanup(() => sockets.clients.forEach((socket) => socket.terminate()));
    return sockets.on('connection', (socket) => socket.on('error', () => {}));
  }
}

/** Whether it is text of one to `most` UTF-16 units, with no half character. */
export const fits = (text: unknown, most: number) =>
  typeof text === 'string' && text.length > 0 && text.length <= most && !/\p{Cs}/u.test(text);

const ENTITIES = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

export const unescaped = (text: string) => text.replace(/&(lt|gt|amp|quot|apos);/g, (_, name) => ENTITIES[name]);
