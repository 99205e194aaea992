// Reads the heights that the cursor has passed over, newest first, beside the follower and never in its way.
import { SECOND } from '../../../config/duration';
import { Track } from '../../store/track';
import { pause } from '../../waiting';
import { NoAnswer } from '../nodes/failover';
import type { Chain } from './chain';
import type { Gap } from './memory';
import { lookOver } from './past';
import { outlookOf } from './reading';
import type { Validator } from './validator';

/** The most that is read of one gap, or of a window. Older heights stay unknown. */
export const DEEPEST = 50_000;

const AT_ONCE = 8;
const TRIES = 5;
/** A node that says it lacks a height may have fallen behind a moment ago. Once it is believed, it is for the whole gap. */
const TRIES_WHEN_LACKING = 3;
/** Reading the window only sharpens the forecast, so it is gentler on the node than filling a gap. */
const WINDOW_PAUSE = 100;

export class Backfill {
  /** Heights that were asked for on a validator's account in this start. */
  private readonly tried = new Map<Validator, Track>();

  constructor(private readonly chain: Chain) {}

  /** Closes each gap that has nothing left to read. In the ordinary case that is the one block just judged. */
  closeGaps(): void {
    const { memory, times } = this.chain;
    for (const gap of memory.gaps) while (gap.next >= gap.from && times.at(gap.next) !== undefined) gap.next -= 1;
    const closed = memory.gaps.filter(({ from, next }) => next < from);
    memory.gaps = memory.gaps.filter((gap) => !closed.includes(gap));
    for (const gap of closed) lookOver(this.chain, gap);
  }

  /** Reads one batch. False when there was nothing to do. */
  async step(): Promise<boolean> {
    const { memory, reader, tip, validators, watch } = this.chain;
    // A node that has not been heard yet may be the one that holds the history.
    if (tip === undefined || !reader.pool.isSettled || reader.pool.usable.length === 0) return false;
    const gap = memory.gaps.at(-1);
    if (gap !== undefined) {
      await this.fill(gap);
      this.closeGaps();
      return true;
    }
    for (const validator of validators) {
      const heights = this.wantedFor(validator);
      if (heights.length === 0) continue;
      await Promise.all(heights.map((height) => this.read(height)));
      await pause(WINDOW_PAUSE, watch.signal);
      return true;
    }
    return false;
  }

  private async fill(gap: Gap): Promise<void> {
    const oldest = Math.max(gap.from, gap.to - DEEPEST + 1, this.oldestHeld());
    if (gap.next < oldest) {
      [gap.lost, gap.next] = [gap.lost + gap.next - gap.from + 1, gap.from - 1];
      return;
    }
    const heights = Array.from({ length: Math.min(AT_ONCE, gap.next - oldest + 1) }, (_, age) => gap.next - age);
    const unread = heights.filter((height) => this.chain.times.at(height) === undefined);
    const results = await Promise.all(unread.map((height) => this.read(height, gap)));
    if (results.includes(undefined)) return;
    gap.lost += results.filter((isRead) => !isRead).length;
    gap.next = Math.min(gap.next, ...heights.map((height) => height - 1));
  }

  /** The unknown heights behind a run of misses, or in a window that holds misses which the record does not show. */
  private wantedFor(validator: Validator): number[] {
    const { cursor } = this.chain.memory;
    const { record, memory } = validator;
    if (memory.keys.length === 0) return [];
    const edge = record.runTo(cursor).from - 1;
    const outlook = outlookOf(this.chain, validator);
    const isRunOpenEnded = record.at(edge) === 'unknown';
    const depth = outlook?.unplaced ? outlook.window : isRunOpenEnded ? cursor - edge + AT_ONCE : 0;

    const tried = this.tried.get(validator) ?? new Track('tried');
    this.tried.set(validator, tried);
    tried.forgetBelow(cursor - DEEPEST);
    const heights: number[] = [];
    const oldest = Math.max(cursor - Math.min(depth, DEEPEST) + 1, this.oldestHeld());
    for (let height = cursor; height >= oldest && heights.length < AT_ONCE; height -= 1) {
      if (record.at(height) === 'unknown' && tried.get(height) === 0) heights.push(height);
    }
    for (const height of heights) tried.set(height, 1);
    return heights;
  }

  private oldestHeld(): number {
    return Math.max(1, Math.min(...this.chain.reader.pool.answering.map(({ status }) => status?.earliest ?? 0)));
  }

  /** False when no node would give it. Nothing when the nodes went away, which says nothing about this height. */
  private async read(height: number, gap?: Gap): Promise<boolean | undefined> {
    const { chain } = this;
    for (let tries = 1; ; tries += 1) {
      try {
        const commit = await chain.reader.commit(height, 'history');
        await chain.note(commit, 'history');
        if (gap) chain.noteOddities(commit);
        return true;
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        if (chain.reader.pool.usable.length === 0) return undefined;
        const most = !error.isLacking ? TRIES : gap?.lost === 0 ? TRIES_WHEN_LACKING : 1;
        if (tries >= most) return false;
        await pause(tries * 2 * SECOND, chain.watch.signal);
      }
    }
  }
}
