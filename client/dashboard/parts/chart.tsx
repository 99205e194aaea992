import type { VNode } from 'preact';
import { formatNumber } from '../../../config/text';
import type { Misses } from '../../web/schemas';
import { Empty } from './basics';

/** Misses in the window, against the line above which the chain jails. */
export function MissesChart({ points, max_missed: limit, window }: Misses): VNode {
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last || first === last) return <Empty>Too few blocks have been seen yet.</Empty>;
  const peak = Math.max(...points.map(({ missed }) => missed));
  const top = 1.2 * Math.max(1, peak, limit ?? 0);
  const y = (missed: number): number => 100 - (100 * missed) / top;
  const line = points
    .map(({ height, missed }) => `${(100 * (height - first.height)) / (last.height - first.height)},${y(missed)}`)
    .join(' ');
  const summary = `${formatNumber(last.missed)} of the last ${formatNumber(window)} missed, and ${formatNumber(peak)} at the most`;
  return (
    <figure class="card chart">
      <div class="plot" role="img" aria-label={summary}>
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          <polygon points={`0,100 ${line} 100,100`} />
          <polyline points={line} />
        </svg>
        {limit !== null && (
          <span class="limit" style={{ bottom: `${100 - y(limit)}%` }}>
            jailed above {formatNumber(limit)}
          </span>
        )}
      </div>
      <div class="axis faint">
        <span>block {formatNumber(first.height)}</span>
        <span>{formatNumber(last.height)}</span>
      </div>
      <figcaption class="faint">
        {summary}.{' '}
        {points.some(({ exact }) => !exact) &&
          'Some of these windows began before the record does, and may have held more.'}
      </figcaption>
    </figure>
  );
}
