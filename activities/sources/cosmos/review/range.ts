import { formatNumber } from '../../../../config/text';
import { NoAnswer } from '../../nodes/failover';
import { BadRange, type ReviewRequest } from '../../review';
import type { Chain } from '../chain';
import type { Run } from '../record';

const LONGEST = 5_000_000;

export async function rangeOf(chain: Chain, { from: start, to: end }: ReviewRequest): Promise<Run> {
  const newest = chain.reader.pool.bestHeight - 1;
  const to = end ?? newest;
  const from = 'height' in start ? start.height : await heightAt(chain, start.time, Math.min(to, newest));
  if (Math.max(from, to) > newest)
    throw new BadRange(`The newest commit of ${chain.name} is ${formatNumber(newest)}. Ask for no height above it.`);
  if (from > to) throw new BadRange('--from must not be above --to.');
  if (to - from >= LONGEST) throw new BadRange(`The limit is ${formatNumber(LONGEST)} blocks a report.`);
  return { from, to };
}

/** The first height at or after a time. Before the oldest block that a node has, it is estimated. */
async function heightAt({ reader }: Chain, time: number, newest: number): Promise<number> {
  const timeAt = async (height: number): Promise<number> => (await reader.commit(height, 'history')).time;
  let [low, high] = [
    Math.max(1, Math.min(...reader.pool.answering.map(({ status }) => status?.earliest ?? 0))),
    newest,
  ];
  // A node that prunes may have moved on since it said how far back it goes.
  const timeOrPruned = (height: number): Promise<number> =>
    timeAt(height).catch((error: unknown) => {
      if (error instanceof NoAnswer && error.isLacking) return -Infinity;
      throw error;
    });
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if ((await timeOrPruned(middle)) < time) low = middle + 1;
    else high = middle;
  }
  if (low === 1 || low >= newest || (await timeOrPruned(low - 1)) > -Infinity) return Math.min(low, newest);
  const [oldest, latest] = [await timeAt(low), await timeAt(newest)];
  return Math.max(1, low - Math.floor((Math.max(0, oldest - time) * (newest - low)) / Math.max(1, latest - oldest)));
}
