// Limits how fast `http.token` can be guessed.
import { MINUTE } from '../../config/duration';

export const GUESSES = { most: 10, per: MINUTE, addresses: 100 };

/** Those beyond the limit share one allowance, so that having many addresses does not help. */
const OTHERS = 'others';

export class Guesses {
  private since = 0;
  /** By address. A scraper that repeats an old token has made one guess. */
  private readonly wrong = new Map<string, Set<string>>();

  /** In milliseconds. Zero while it may guess. */
  waitOf(address: string): number {
    const isSpent = (this.wrong.get(this.keyOf(address))?.size ?? 0) >= GUESSES.most;
    return isSpent ? this.since + GUESSES.per - Date.now() : 0;
  }

  noteWrong(address: string, guess: string): void {
    const key = this.keyOf(address);
    if (this.wrong.size === 0) this.since = Date.now();
    this.wrong.set(key, (this.wrong.get(key) ?? new Set()).add(guess));
  }

  private keyOf(address: string): string {
    if (Date.now() < this.since || Date.now() >= this.since + GUESSES.per) this.wrong.clear();
    return this.wrong.has(address) || this.wrong.size < GUESSES.addresses ? address : OTHERS;
  }
}
