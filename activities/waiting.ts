import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../config/duration';

/** Waits, but ends early and quietly when `signal` aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => {});
}

/** Waits for `work` to end either way, but no longer than `ms`. The work goes on regardless. */
export function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    const done = (): void => {
      clearTimeout(timer);
      resolve();
    };
    work.then(done, done);
  });
}

/**
 * Calls `giveUp` after `ms`, and returns the way to call that off. It counts a `step` at a time, so a hold-up of this
 * process, however long, costs the other end one step. Otherwise a reply that lay unread would be blamed on its sender.
 */
export function deadline(ms: number, giveUp: () => void, step = SECOND): () => void {
  let timer: NodeJS.Timeout;
  const count = (left: number): void => {
    timer = left > step ? setTimeout(count, step, left - step) : setTimeout(giveUp, left);
  };
  count(ms);
  return () => clearTimeout(timer);
}

/** Lets one loop sleep until there is something to do. A ring while the loop is awake ends its next wait at once. */
export class Bell {
  private hasRung = false;
  private wake: (() => void) | undefined;

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => this.ring(), { once: true });
  }

  ring(): void {
    this.hasRung = true;
    this.wake?.();
  }

  async wait(longestMs: number): Promise<void> {
    if (!this.hasRung && !this.signal.aborted) await atMost(longestMs, new Promise<void>((wake) => (this.wake = wake)));
    [this.hasRung, this.wake] = [false, undefined];
  }
}

/** Runs `work` on every item, at most `width` at a time. */
export async function inParallel<T>(items: T[], width: number, work: (item: T) => Promise<unknown>): Promise<void> {
  const queue = items.values();
  const lane = async (): Promise<void> => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: width }, lane));
}
