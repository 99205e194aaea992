import { DAY, HOUR, MINUTE } from './duration';
import type { Offsets } from './schedule';

const YEARS = 10;

const known = new Map<string, Offsets>();

const clockIn = (timeZone: string): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });

/** The zone's name as the tz database spells it, or nothing when there is no such zone. */
export function readTimeZone(name: string): string | undefined {
  try {
    return clockIn(name).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/** Every change of a zone's clocks, from a little before `year` until ten years after it. */
export function offsetsOf(zone: string, year: number): Offsets {
  const key = `${zone} ${year}`;
  const offsets = known.get(key) ?? findChanges(clockIn(zone), Date.UTC(year, 0) - 7 * DAY, Date.UTC(year + YEARS, 0));
  known.set(key, offsets);
  return offsets;
}

function findChanges(clock: Intl.DateTimeFormat, first: number, last: number): Offsets {
  const aheadAt = (time: number): number => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(clock.format(time)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
  };
  const offsets = [{ since: first, ahead: aheadAt(first) }];
  for (let week = first; week < last; week += 7 * DAY) {
    let [before, after] = [week, week + 7 * DAY];
    const ahead = aheadAt(after);
    if (ahead === offsets.at(-1)?.ahead) continue;
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (aheadAt(middle) === ahead) after = middle;
      else before = middle;
    }
    offsets.push({ since: after, ahead });
  }
  return offsets;
}
