// Says in words what a statistic is.
import { formatDuration, SECOND } from '../../../config/duration';
import { formatNumber, oneLine } from '../../../config/text';
import type { Json } from '../../plugins/api';
import type { Read, StatisticOptions } from './config/statistics';
import { numberOf, textOf } from './values';

function nameOf(read: Read): string {
  if ('metric' in read) return read.metric;
  if ('logs' in read) return `${read.path ? `${read.path} of ` : ''}log lines with "${oneLine(read.logs, 60)}"`;
  return (
    read.path ??
    ('json' in read ? read.json.replace(/\?.*/, '') : 'provider' in read ? read.provider : 'the GraphQL reply')
  );
}

export function describeStatistic({ reads, method, across }: StatisticOptions): string {
  const what = reads.map(nameOf).join(' and ');
  const [isOfLog, window] = [reads.some((read) => 'logs' in read), formatDuration(method.window ?? 0)];
  const own = {
    last: what,
    unchanged_for: reads.some((read) => 'logs' in read && !read.path)
      ? `the time without ${what}`
      : `the time since ${what} changed`,
    count: `the ${isOfLog ? 'count' : 'rise'} of ${what} in ${window}`,
    rate: `the rate a second of ${what} over ${window}`,
    mean: `the mean of ${what} over ${window}`,
  }[method.type];
  return across ? `the ${across}, across resources, of ${own}` : own;
}

export const rounded = (value: number): number =>
  Number.isInteger(value) ? value : Number(value.toPrecision(Math.abs(value) < 1e4 ? 4 : 15));

export function formatValue(value: Json, isTime = false): string {
  const number = typeof value === 'number' || isTime ? numberOf(value) : undefined;
  if (number === undefined) return oneLine(textOf(value) ?? '', 100);
  return isTime ? formatDuration(number * SECOND) : formatNumber(rounded(number));
}
