import type { Aggregate } from './config/statistics';
import type { Reading } from './statistic';
import { numberOf } from './values';

const sumOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
const at = (values: number[], index: number): number => values.at(index) ?? NaN;

/** Each takes the values in ascending order. */
const OF_SORTED: Record<Exclude<Aggregate, 'count'>, (values: number[]) => number> = {
  sum: sumOf,
  mean: (values) => sumOf(values) / values.length,
  median: (values) => (at(values, Math.floor(values.length / 2)) + at(values, Math.ceil(values.length / 2) - 1)) / 2,
  min: (values) => at(values, 0),
  max: (values) => at(values, -1),
  spread: (values) => at(values, -1) - at(values, 0),
};

/**
 * One figure for many resources, from those of which it is known. A sum that leaves one out is unknown, and `count` is
 * how many are known.
 */
export function aggregate(kind: Aggregate, readings: (Reading | undefined)[]): Reading | undefined {
  const known = readings.filter((reading) => reading !== undefined);
  if (kind === 'count') return { value: known.length };
  if (known.length === 0 || (kind === 'sum' && known.length < readings.length)) return undefined;
  const values = known.map(({ value }) => numberOf(value) ?? NaN).sort((a, b) => a - b);
  return { value: OF_SORTED[kind](values), isPartial: known.some(({ isPartial }) => isPartial) };
}
