// What each height showed: one validator's part in its commit, and the time of its block.
import { Track } from '../../store/track';

/** The position of each is what the read model stores, so new states go at the end. */
const STATES = ['unknown', 'signed', 'proposed', 'nil', 'missed', 'inactive'] as const;

export type BlockState = (typeof STATES)[number];

/** The most that was seen of a validator's votes on a block that it missed. */
const SEEN = [undefined, 'nothing', 'prevote', 'precommit'] as const;

export type Seen = NonNullable<(typeof SEEN)[number]>;

/** A cell holds the state in its low bits, and above them what else is known of that height. */
const BITS = { state: 0b111, seen: 0b11000, missedProposal: 0b100000 };
const SEEN_SHIFT = 3;

export const stateOf = (cell: number): BlockState => STATES[cell & BITS.state] ?? 'unknown';

export const cellOf = (state: BlockState): number => STATES.indexOf(state);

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
    return stateOf(this.track.get(height));
  }

  set(height: number, state: BlockState, seen = this.seenAt(height)): void {
    const kept = this.track.get(height) & BITS.missedProposal;
    this.track.set(height, cellOf(state) | (SEEN.indexOf(seen) << SEEN_SHIFT) | kept);
  }

  seenAt(height: number): Seen | undefined {
    return SEEN[(this.track.get(height) & BITS.seen) >> SEEN_SHIFT];
  }

  hasMissedProposalAt(height: number): boolean {
    return (this.track.get(height) & BITS.missedProposal) > 0;
  }

  noteMissedProposal(height: number): void {
    this.track.set(height, this.track.get(height) | BITS.missedProposal);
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

  /** Over a long way ahead the slow rounds count too, which the median leaves out. A halt does not. */
  meanInterval(height: number): number | undefined {
    const longest = 10 * (this.typicalInterval(height) ?? 0);
    const all = Array.from({ length: 1000 }, (_, age) => this.intervalTo(height - age) ?? Infinity);
    const intervals = all.filter((interval) => interval <= longest);
    return intervals.length > 0 ? intervals.reduce((sum, one) => sum + one) / intervals.length : undefined;
  }

  /** The median of recent intervals, which a halt among them does not stretch. */
  typicalInterval(height: number): number | undefined {
    const intervals = Array.from({ length: 31 }, (_, age) => this.intervalTo(height - age) ?? []).flat();
    return intervals.sort((a, b) => a - b)[Math.floor((intervals.length - 1) / 2)];
  }
}
