// When a maintenance window is in force. This is plain arithmetic, so a workflow gets the same answer at every replay.
import { DAY } from './duration';

export interface Span {
  from: number;
  until: number;
}

/** A time zone as data: how far its clocks are ahead of UTC, from each change on. The first entry has no beginning. */
export type Offsets = { since: number; ahead: number }[];

export interface Weekly {
  /** The days on which it begins. 0 is Sunday. */
  days: number[];
  /** By the clock on the wall, from that day's midnight. */
  from: number;
  until: number;
  offsets: Offsets;
}

export type Schedule = Span | Weekly;

/** When the wall clock first shows `wall`. A time that the clocks skip is reached as they jump over it. */
export function instantOf(wall: number, offsets: Offsets): number {
  const index = offsets.findIndex(({ ahead }, at) => wall - ahead < (offsets[at + 1]?.since ?? Infinity));
  const { since = 0, ahead = 0 } = offsets[index] ?? {};
  return index === 0 ? wall - ahead : Math.max(wall - ahead, since);
}

/** The span that holds `now`, or else the next one. */
export function spanAt(schedule: Schedule, now: number): Span | undefined {
  if (!('days' in schedule)) return schedule.until > now ? schedule : undefined;
  const { days, from, until, offsets } = schedule;
  // Two weeks, since a change of the clocks can swallow one span whole.
  for (let midnight = now - (now % DAY) - 3 * DAY; midnight < now + 15 * DAY; midnight += DAY) {
    if (!days.includes(new Date(midnight).getUTCDay())) continue;
    const span = { from: instantOf(midnight + from, offsets), until: instantOf(midnight + until, offsets) };
    if (span.until > Math.max(now, span.from)) return span;
  }
  return undefined;
}
