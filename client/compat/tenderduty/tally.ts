// One validator's running totals. As in tenderduty, they start from zero with the process.
import { Emptiness } from '../../../activities/sources/cosmos/consensus/emptiness';
import { isWell } from '../../../activities/sources/cosmos/record';
import type { Store } from '../../../activities/store/store';
import type { ValidatorOverview } from '../../overview';
import { loadRecord } from '../../web/blocks';
import type { CompatChain } from '../chains';

const NONE = { signed: 0, proposed: 0, missed: 0, prevote: 0, precommit: 0, empty: 0, emptyInARow: 0 };

export type Counts = typeof NONE;

/** As the track stores it. */
const EMPTY = 2;

export class Tally {
  private settled: { to: number; counts: Counts } | undefined;

  constructor(
    private readonly store: Store,
    private readonly startedAt: number,
  ) {}

  async count({ name, height, blocks_to_backfill }: CompatChain, validator: ValidatorOverview): Promise<Counts> {
    if (height === null) return NONE;
    // A test network that is reset begins again at a lower height.
    if (this.settled === undefined || this.settled.to > height)
      this.settled = { to: height - this.heightsSinceStart(validator), counts: NONE };

    const [from, counts] = [this.settled.to + 1, { ...this.settled.counts }];
    if (from > height) return counts;
    const record = await loadRecord(this.store, name, validator.address, from, height);
    const { track } = new Emptiness();
    track.load(await this.store.progress.pages(name, track.name, from, height));
    for (let at = from; at <= height; at += 1) {
      const [state, seen] = [record.at(at), record.seenAt(at)];
      if (isWell(state)) counts.signed += 1;
      if (state === 'missed') counts.missed += 1;
      if (state === 'missed' && (seen === 'prevote' || seen === 'precommit')) counts[seen] += 1;
      if (state !== 'proposed') continue;
      const isEmpty = track.get(at) === EMPTY;
      counts.proposed += 1;
      counts.empty += Number(isEmpty);
      counts.emptyInARow = isEmpty ? counts.emptyInARow + 1 : 0;
    }
    // While a gap is being filled, the same heights must be counted again.
    if (!blocks_to_backfill) this.settled = { to: height, counts };
    return counts;
  }

  /** The first count is made as the process starts. A validator that turns up later has been watched only since then. */
  private heightsSinceStart({ checked_at, totals = {} }: ValidatorOverview): number {
    const isNew = this.settled === undefined && Date.parse(checked_at ?? '') >= this.startedAt;
    return isNew ? Object.values(totals).reduce((sum, one) => sum + one, 0) : 0;
  }
}
