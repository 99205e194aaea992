// How fast a disk is filling.
//
// Only a rise above the highest recent use counts, so a disk that is pruned in cycles does not grow. And the rate is
// that of the slowest quarter of the span, so one large write does not count either.
import type { RuleSettings } from '../../../config/rule-settings';

const PARTS = 4;
/** For how many spans a peak is remembered. A longer cycle looks like growth. */
const PEAKS = 48;

type Point = [at: number, bytes: number];

export interface Growth {
  /** The highest use in each span. */
  peaks: Point[];
  /** The highest of the peaks, at the ends of the parts of the last span. */
  marks: Point[];
}

/** A forecast must be made well within the time that it warns of. */
export function spanOf({ within = 0, warning = 0, critical = 0 }: RuleSettings): number {
  return Math.min(within, Math.max(warning, critical) / 4);
}

export function grown({ peaks: before, marks }: Growth, used: number, span: number, now: number): Growth {
  const peaks = before.filter(([at]) => at <= now && at > now - PEAKS * span);
  const [at, peak] = peaks.at(-1) ?? [-Infinity, 0];
  if (now - at < span) peaks[peaks.length - 1] = [at, Math.max(peak, used)];
  else peaks.push([now, used]);

  const past = marks.filter(([markedAt]) => markedAt <= now);
  if (now - (past.at(-1)?.[0] ?? -Infinity) < span / PARTS) return { peaks, marks: past };
  return { peaks, marks: [...past.slice(-PARTS), [now, Math.max(...peaks.map(([, bytes]) => bytes))]] };
}

/** Bytes a millisecond, or nothing before a whole span has been seen. One quiet part does not end an alert. */
export function rateOf({ marks }: Growth, isAlerting: boolean): number | undefined {
  if (marks.length <= PARTS) return undefined;
  const rates = marks.slice(1).map(([at, bytes], index) => {
    const [earlierAt, earlier] = marks[index] as Point;
    return Math.max(0, (bytes - earlier) / (at - earlierAt));
  });
  return rates.sort((a, b) => a - b)[isAlerting ? 1 : 0];
}
