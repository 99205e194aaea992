// The requests that a service allows one account. All repositories that are read with that account share them.
import { HOUR, MINUTE, SECOND } from '../../../config/duration';
import { count, formatNumber } from '../../../config/text';
import { type HttpReply, retryAfter } from '../../http';
import { fingerprintOf } from '../../live-config';
import { atMost } from '../../waiting';
import type { RepoOptions } from './config';
import { TITLES } from './service';

export class Allowance {
  /** No request may be sent before this. */
  resetAt = 0;
  private turn: Promise<unknown> = Promise.resolve();

  /** Requests go one at a time, as GitHub asks. One that hangs holds up the next for a second only. */
  inTurn<T>(request: () => Promise<T>): Promise<T> {
    const before = this.turn;
    const done = before.then(request);
    this.turn = before.then(() => atMost(SECOND, done));
    return done;
  }

  /** Notes what a reply says of the limit. True when the limit is why it was refused. */
  note(reply: HttpReply): boolean {
    const { status, headers, body } = reply;
    const isSpent = headers['x-ratelimit-remaining'] === '0';
    const isLimit =
      status === 429 || (status === 403 && (isSpent || 'retry-after' in headers || /rate limit/i.test(body)));
    if (!isLimit && !isSpent) return false;
    // These times are by the service's clock, which ours need not agree with.
    const theirNow = Date.parse(String(headers.date)) || Date.now();
    const until = (name: string): number | undefined =>
      Number(headers[name]) > 0 ? Math.max(0, Number(headers[name]) * SECOND - theirNow) + SECOND : undefined;
    const wait =
      retryAfter(reply) ?? until('x-retry-after') ?? (isSpent ? until('x-ratelimit-reset') : undefined) ?? MINUTE;
    this.resetAt = Math.max(this.resetAt, Date.now() + Math.min(wait, HOUR + MINUTE));
    return isLimit;
  }
}

export class Allowances {
  private readonly byAccount = new Map<string, Allowance>();

  of({ service, account }: RepoOptions): Allowance {
    const key = fingerprintOf([service, account]);
    const allowance = this.byAccount.get(key) ?? new Allowance();
    this.byAccount.set(key, allowance);
    return allowance;
  }
}

/** In requests an hour. Docker Hub publishes no figure, and is said to allow about 180 a minute. */
const BUDGETS = { github: 60, githubWithToken: 5000, dockerhub: 180 * 60 };

/** Counts one request a look, which is the least that one can cost. */
export function budgetWarnings(all: RepoOptions[]): string[] {
  return (['github', 'dockerhub'] as const).flatMap((service) => {
    const repos = all.filter((repo) => repo.service === service);
    const needed = Math.ceil(repos.reduce((sum, { every }) => sum + HOUR / every, 0) - 1e-6);
    const hasToken = repos[0]?.account.token !== undefined;
    const budget = BUDGETS[service === 'github' && hasToken ? 'githubWithToken' : service];
    if (needed <= budget) return [];
    const remedy = service === 'github' && !hasToken ? ', or set github.token' : '';
    return `the ${TITLES[service]} repositories need at least ${count(needed, 'request')} an hour, and its rate limit is ${formatNumber(budget)}. Raise every${remedy}.`;
  });
}
