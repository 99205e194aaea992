// What each height showed: one validator's part in its commit, and the time of its block.
import { Track } from '../../store/track';

/** The position of each is what the read model stores, so new states go at the end. */
const STATES = ['unknown', 'signed', 'proposed', 'nil', 'missed', 'inactive'] as const;

export type BlockState = (typeof STATES)[number];

/** Slashing punishes only absence; a nil vote counts as signed. */
export const isWell = (state: BlockState): boolean => state === 'signed' || state === 'proposed' || state === 'nil';

export const hasSlot = (state: BlockState): boolean => isWell(state) || state === 'missed';

/** Consecutive misses, both ends included. */
export interface Run {
  from: number;
  to: number;
}

export const lengthOf = ({ from, to }: Run): number => to - from + 1;

export class SigningRecord {
  readonly track: Track;

  constructor(address: string) {
    this.track = new Track(address);
  }

  at(height: number): BlockState {
    return STATES[this.track.get(height)] ?? 'unknown';
  }

  set(height: number, state: BlockState): void {
    this.track.set(height, STATES.indexOf(state));
  }

  /** The misses that end at `height`. Its length is zero when that height was not missed. */
  runTo(height: number): Run {
    let from = height + 1;
    while (this.at(from - 1) === 'missed') from -= 1;
    return { from, to: height };
  }

  /** Each whole run with a miss from `from` to `to`, oldest first. */
  runsIn(from: number, to: number): Run[] {
    const runs: Run[] = [];
    for (let height = from; height <= to; height += 1) {
      if (this.at(height) !== 'missed') continue;
      while (this.at(height + 1) === 'missed') height += 1;
      runs.push(this.runTo(height));
    }
    return runs;
  }
}

export class BlockTimes {
  readonly track = new Track('times', Float64Array);

  at(height: number): number | undefined {
    return this.track.get(height) || undefined;
  }

  set(height: number, time: number): void {
    this.track.set(height, Math.max(1, time));
  }

  /** From the block before to this one. */
  intervalTo(height: number): number | undefined {
    const [before, time] = [this.at(height - 1), this.at(height)];
    return before === undefined || time === undefined ? undefined : time - before;
  }

  /** The median of recent intervals, which a halt among them does not stretch. */
  typicalInterval(height: number): number | undefined {
    const intervals = Array.from({ length: 31 }, (_, age) => this.intervalTo(height - age) ?? []).flat();
    return intervals.sort((a, b) => a - b)[Math.floor((intervals.length - 1) / 2)];
  }
}
