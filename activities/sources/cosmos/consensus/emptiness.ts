// A validator whose mempool is cut off proposes empty blocks on a chain that is busy.
import { Track } from '../../../store/track';
import type { Chain } from '../chain';
import type { Run } from '../record';
import type { Commit } from '../replies';
import type { Validator } from '../validator';

const [FULL, EMPTY] = [1, 2];
/** The chain is busy when this share of the other blocks, among so many before, had transactions. */
const BUSY = { share: 0.7, among: 12, leastKnown: 3 };

export class Emptiness {
  readonly track = new Track('empty');

  note({ height, isEmpty }: Commit): void {
    if (isEmpty !== undefined) this.track.set(height, isEmpty ? EMPTY : FULL);
  }
}

/** An empty block in a quiet time neither counts nor ends the run. */
export function countEmptyProposals(
  { emptiness: { track } }: Chain,
  { record, memory }: Validator,
  { from, to }: Run,
): void {
  for (let height = from; height <= to; height += 1) {
    if (record.at(height) !== 'proposed') continue;
    const before = Array.from({ length: BUSY.among }, (_, age) => height - 1 - age);
    const others = before.filter((one) => record.at(one) !== 'proposed' && track.get(one) !== 0);
    const full = others.filter((one) => track.get(one) === FULL).length;
    if (track.get(height) === FULL) memory.emptyProposals = 0;
    else if (track.get(height) === EMPTY && full >= Math.max(BUSY.leastKnown, BUSY.share * others.length))
      memory.emptyProposals = (memory.emptyProposals ?? 0) + 1;
  }
}
