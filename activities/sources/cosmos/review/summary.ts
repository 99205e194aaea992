import { SECOND } from '../../../../config/duration';
import type { ValidatorReview } from '../../review';
import type { Chain } from '../chain';
import { isWell, lengthOf, type Run } from '../record';
import type { Validator } from '../validator';

const GRID_PARTS = 240;

export const isoOf = (time: number | undefined): string | null =>
  time === undefined ? null : new Date(time).toISOString();

function countsOf({ record }: Validator, { from, to }: Run): ValidatorReview['blocks'] {
  const counts = { signed: 0, proposed: 0, nil: 0, missed: 0, inactive: 0, unknown: 0, missed_proposals: 0 };
  for (let height = from; height <= to; height += 1) {
    const state = record.at(height);
    counts[state] += 1;
    if (isWell(state) && state !== 'signed') counts.signed += 1;
    if (record.hasMissedProposalAt(height)) counts.missed_proposals += 1;
  }
  return counts;
}

export function summaryOf({ times }: Chain, validator: Validator, range: Run): ValidatorReview {
  const blocks = countsOf(validator, range);
  const seats = blocks.signed + blocks.missed;
  const outages = validator.record.runsIn(range.from, range.to).map((whole) => {
    const run = { from: Math.max(whole.from, range.from), to: Math.min(whole.to, range.to) };
    const [began, ended] = [times.at(run.from), times.at(run.to + 1) ?? times.at(run.to)];
    const seconds = began === undefined || ended === undefined ? null : Math.round((ended - began) / SECOND);
    return { ...run, blocks: lengthOf(run), started_at: isoOf(began), seconds };
  });
  const parts = Math.min(GRID_PARTS, lengthOf(range));
  const startOf = (part: number): number => range.from + Math.floor((part * lengthOf(range)) / parts);
  const grid = Array.from({ length: parts }, (_, index): ValidatorReview['grid'][number] => {
    const part = { from: startOf(index), to: startOf(index + 1) - 1 };
    const counts = countsOf(validator, part);
    const state = (['missed', 'inactive', 'unknown'] as const).find((one) => counts[one] > 0) ?? 'signed';
    return { ...part, state, missed: counts.missed / Math.max(1, counts.missed + counts.signed) };
  });
  return {
    address: validator.address,
    moniker: validator.memory.moniker ?? null,
    // Rounded down, so that a record with a miss never reads 100.
    uptime_percent: seats === 0 ? null : Math.floor((100_000 * blocks.signed) / seats) / 1000,
    blocks,
    outages,
    grid,
  };
}
