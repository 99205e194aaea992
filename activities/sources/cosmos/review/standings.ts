// What the staking and slashing modules held at each past height. Few nodes keep that, so it is worked out from the
// signing record, by the module's own rules and today's parameters.
import type { SourceEvent } from '../../../../workflows/contract/findings';
import { slashed } from '../../common-rules';
import type { Chain } from '../chain';
import { hasSlot } from '../record';
import type { Standing, Validator } from '../validator';

export class PastStandings {
  /** The misses in the ring, each by the count of `seats` at which it came. */
  private ring: number[] = [];
  private seats = 0;
  private startHeight = 0;
  private sentence: { until: number; isTombstoned: boolean } | undefined;
  private readonly today: Standing | undefined;
  private readonly slashes: Map<unknown, unknown>;

  constructor(
    private readonly chain: Chain,
    private readonly validator: Validator,
    events: SourceEvent[],
    private readonly range: { from: number; to: number },
  ) {
    this.today = validator.standing;
    this.slashes = new Map(
      events.filter(({ rule }) => rule === slashed.name).map(({ values }) => [values.block, values.reason]),
    );
    const { staking, signing } = this.today ?? {};
    // Why it was outside the set before the record begins is not known, unless it has been jailed ever since.
    if (
      staking?.jailed &&
      signing &&
      !this.isEverSeated() &&
      signing.jailedUntil - (chain.params?.jailMs ?? 0) <= (chain.times.at(range.from) ?? 0)
    )
      this.sentence = { until: signing.jailedUntil, isTombstoned: signing.tombstoned };
  }

  /** After the block that carries this commit. It must be called for each height in turn. */
  after(commit: number): Standing {
    const { chain, today } = this;
    const { record } = this.validator;
    const [block, params] = [commit + 1, chain.params];
    // A change to the set shows in the commit two heights after its block.
    const [wasSeated, isSeated] = [record.at(block + 1), record.at(block + 2)].map((state) =>
      state === 'unknown' ? undefined : hasSlot(state),
    );
    if (
      today?.signing?.startHeight === block ||
      (block === this.range.from + 1 && (today?.signing?.startHeight ?? block) < block)
    )
      this.startHeight = today?.signing?.startHeight ?? 0;
    if (wasSeated === false && isSeated) [this.sentence, this.startHeight] = [undefined, block];

    if (params && this.sentence === undefined && record.at(commit) !== 'inactive') {
      this.seats += 1;
      if (record.at(commit) === 'missed') this.ring.push(this.seats);
      if (this.ring[0] === this.seats - params.window) this.ring.shift();
    }
    const isOverTheLimit = params && this.ring.length > params.maxMissed && block > this.startHeight + params.window;
    const reason = this.slashes.get(block) ?? (isOverTheLimit && isSeated !== true ? 'missing_signature' : undefined);
    if (reason !== undefined && this.sentence === undefined) {
      const isTombstoned = reason === 'double_sign';
      [this.sentence, this.ring] = [{ until: (chain.times.at(block) ?? 0) + (params?.jailMs ?? 0), isTombstoned }, []];
    }

    const { sentence, startHeight, ring } = this;
    const jailed = sentence !== undefined;
    return {
      height: block,
      staking: today?.staking && {
        ...today.staking,
        jailed,
        bonded: !jailed && (isSeated ?? wasSeated ?? record.at(commit) !== 'inactive'),
      },
      signing: today?.signing && {
        address: '',
        startHeight,
        missed: ring.length,
        tombstoned: sentence?.isTombstoned ?? false,
        jailedUntil: sentence?.until ?? 0,
      },
    };
  }

  private isEverSeated(): boolean {
    for (let height = this.range.from; height <= this.range.to; height += 1)
      if (hasSlot(this.validator.record.at(height))) return true;
    return false;
  }
}
