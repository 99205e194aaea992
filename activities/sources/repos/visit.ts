import { SECOND } from '../../../config/duration';
import { parseJson } from '../../../config/text';
import { type Endpoint, HttpError, type HttpReply, type HttpRequest, MEGABYTE } from '../../http';
import { pause } from '../../waiting';
import type { Allowance } from './allowance';
import { Unreadable } from './service';

/** How long a look that is under way waits for a limit to reset. To give up would waste the pages that it has read. */
const PATIENCE = 65 * SECOND;
const MOST_WAITS = 10;

type Request = Pick<HttpRequest, 'path' | 'query' | 'json'>;

/** The requests of one look. */
export class Visit {
  private pagesRead = 0;
  private waits = 0;

  constructor(
    private readonly allowance: Allowance,
    private readonly signal?: AbortSignal,
  ) {}

  /** Gives any reply but that of a rate limit. */
  async call(endpoint: Endpoint, request: Request = {}): Promise<HttpReply> {
    for (;;) {
      const reply = await this.allowance.inTurn(() => this.tryOnce(endpoint, request));
      if (reply !== undefined) return reply;
      const wait = this.allowance.resetAt - Date.now();
      if (this.pagesRead === 0 || wait > PATIENCE || (this.waits += 1) > MOST_WAITS) {
        throw new Unreadable('rate limited', 'the requests that this account may make are used up');
      }
      await pause(Math.max(0, wait) + 10, this.signal);
    }
  }

  private async tryOnce(endpoint: Endpoint, request: Request): Promise<HttpReply | undefined> {
    if (this.allowance.resetAt > Date.now()) return undefined;
    try {
      const reply = await endpoint.call({
        ...request,
        timeoutMs: 20 * SECOND,
        mostBytes: 32 * MEGABYTE,
        signal: this.signal,
      });
      if (this.allowance.note(reply)) return undefined;
      this.pagesRead += 1;
      return reply;
    } catch (error) {
      throw error instanceof HttpError ? new Unreadable('down', error.message) : error;
    }
  }
}

/** Why a reply that is no success makes the repository unreadable. */
export function refusalOf({ status, body }: HttpReply, endpoint: Endpoint): Unreadable {
  const { message, detail } = (parseJson(body) ?? {}) as Record<string, unknown>;
  const words = [message, detail].find((text) => typeof text === 'string');
  const said = `HTTP ${status}${words ? `, ${endpoint.quote(words)}` : ''}`;
  if (status === 404 || status === 410)
    return new Unreadable('not found', `it does not exist, or is private (${said})`);
  return new Unreadable([401, 403, 451].includes(status) ? 'refused' : 'down', said);
}
