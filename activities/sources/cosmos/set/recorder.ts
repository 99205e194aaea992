// Reads every commit of the window into the record of the whole set, newest first.
import { SECOND } from '../../../../config/duration';
import { count, formatNumber } from '../../../../config/text';
import { log } from '../../../log';
import { pause } from '../../../waiting';
import { NoAnswer } from '../../nodes/failover';
import { type Chain, SET_LIFETIME } from '../chain';
import type { SetMemory } from '../memory';
import { fits } from '../reader';
import { lengthOf } from '../record';
import type { Commit, Member } from '../replies';
import type { SetOptions } from './config';
import { SetRecord } from './record';

const AT_ONCE = 8;
const TRIES = 5;
/** This many of the newest heights are no backfill, and are all that public nodes are asked for. */
const NEAR_TIP = 100;

export class Recorder {
  readonly record: SetRecord;
  /** One near the tip, and one where the backfill is. */
  private sets: { height: number; hash: string; members: Member[] }[] = [];
  private failures = 0;
  /** When progress was last logged, while a backfill is under way. */
  private loggedAt: number | undefined;

  constructor(
    private readonly chain: Chain,
    private readonly options: SetOptions,
    private readonly memory: SetMemory,
  ) {
    this.record = new SetRecord(chain.watch);
  }

  get window(): number {
    return this.chain.params?.window ?? this.options.window;
  }

  /** How many heights of the window are yet to be read. */
  get unread(): number {
    return this.memory.unread.reduce((sum, run) => sum + lengthOf(run), 0);
  }

  /** The newest height up to which nothing is left to read. */
  get completeTo(): number | undefined {
    const { covered, unread } = this.memory;
    if (unread[0] === undefined) return covered?.to;
    return unread[0].from > (covered?.from ?? 0) && this.unread <= NEAR_TIP ? unread[0].from - 1 : undefined;
  }

  /** Reads one batch. False when there was nothing to do. */
  async step(): Promise<boolean> {
    const { chain, memory } = this;
    const { pool } = chain.reader;
    if (chain.tip === undefined || chain.params === undefined || !pool.isSettled || pool.usable.length === 0)
      return false;
    this.takeOn();
    this.logProgress();
    const run = memory.unread.at(-1);
    if (run === undefined || this.record.isFull) return false;
    if (pool.borrowed.length > 0 && run.to < chain.memory.cursor - NEAR_TIP) return false;

    const [startedAt, rate] = [performance.now(), this.options.backfill_rate];
    const heights = Array.from({ length: Math.min(AT_ONCE, rate, lengthOf(run)) }, (_, age) => run.to - age);
    const isRead = await this.read(heights);
    this.failures = isRead || pool.usable.length === 0 ? 0 : this.failures + 1;
    if (isRead || this.failures >= TRIES) [run.to, this.failures] = [run.to - heights.length, 0];
    memory.unread = memory.unread.filter((one) => lengthOf(one) > 0);
    // A node that fails may be saying that this is too fast.
    const wait = isRead
      ? (heights.length * SECOND) / rate - (performance.now() - startedAt)
      : 2 * SECOND * (this.failures + 1);
    if (wait > 0) await pause(wait, chain.watch.signal);
    return true;
  }

  /** The set that voted on a commit. It is fetched again only when a voter has moved, or it may be out of date. */
  async membersOf(commit: Commit): Promise<Member[]> {
    const { height, validatorsHash: hash } = commit;
    const known = this.sets.find(
      (set) => (set.hash === hash || Math.abs(set.height - height) < SET_LIFETIME) && fits(set.members, commit),
    );
    if (known) return known.members;
    const members = await this.chain.reader.setFor(commit, 'history');
    const isAtTip = (at: number): boolean => this.chain.memory.cursor - at < NEAR_TIP;
    this.sets = [
      { height, hash, members },
      ...this.sets.filter((set) => isAtTip(set.height) !== isAtTip(height)).slice(0, 1),
    ];
    return members;
  }

  private logProgress(): void {
    const { chain, unread, window, loggedAt } = this;
    const isDone = loggedAt !== undefined && unread === 0;
    if (!isDone && (unread <= NEAR_TIP || Date.now() - (loggedAt ?? 0) < 30 * SECOND)) return;
    this.loggedAt = isDone ? undefined : Date.now();
    log.info(`The whole set of ${chain.name}: ${formatNumber(window - unread)} of ${count(window, 'block')} read.`);
  }

  /** Brings the heights to be read in line with the window, which moves, and may have grown. */
  private takeOn(): void {
    const { memory, chain } = this;
    const { cursor } = chain.memory;
    const held = Math.min(...chain.reader.pool.answering.map(({ status }) => status?.earliest ?? 0));
    const from = Math.max(1, cursor - this.window + 1);
    const { covered = { from, to: from - 1 } } = memory;
    memory.unread = [{ from, to: covered.from - 1 }, ...memory.unread, { from: covered.to + 1, to: cursor }]
      .map((run) => ({ from: Math.max(run.from, from, chain.reader.pool.borrowed.length > 0 ? 0 : held), to: run.to }))
      .filter((run) => lengthOf(run) > 0);
    memory.covered = { from, to: cursor };
  }

  /** False when it is worth another try. A height that no node has stays unknown. */
  private async read(heights: number[]): Promise<boolean> {
    const { reader, tip } = this.chain;
    const fetched = await Promise.allSettled(
      heights.map((height) =>
        height === tip?.commit.height ? Promise.resolve(tip.commit) : reader.commit(height, 'history'),
      ),
    );
    let isRead = true;
    for (const result of fetched) {
      try {
        if (result.status === 'rejected') throw result.reason;
        const commit = result.value;
        const members = commit.slots.some(({ vote }) => vote === 'absent') ? await this.membersOf(commit) : undefined;
        // A failure of the read model has an alert of its own.
        await this.record.note(commit, members).catch(() => (isRead = false));
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        isRead &&= error.isLacking;
      }
    }
    return isRead;
  }
}
