import { formatNumber } from '../../../config/text';
import type { Stash, SubstrateChain } from './chain';
import { offenceReported } from './rules';

const PARTS_PER_PERCENT = 10_000_000;

/** An offence shows in an event and in the era's record. Both give it this name, so it is told once. */
export const offenceOf = (era: number, fraction: number): string => `${era}/${fraction}`;

/** `fraction` is in parts per billion. */
export function tellOffence(chain: SubstrateChain, stash: Stash, era: number, fraction: number, at: number): void {
  const percent = fraction / PARTS_PER_PERCENT;
  const lines = [
    `An offence by ${stash.name} in era ${formatNumber(era)} has been reported on ${chain.name}`,
    fraction > 0
      ? `${percent}% of its stake is to be slashed, unless governance cancels that`
      : 'no stake is to be slashed for it',
    'make sure that no second node holds its session keys',
  ];
  chain.tell(
    { rule: offenceReported, at, item: offenceOf(era, fraction), span: [era, era], lines, values: { era, percent } },
    stash,
  );
}
