// Counts what has been reported about a whole set since the process started.
import type { Change } from '../../../activities/sources/cosmos/set/changes';
import type { Store } from '../../../activities/store/store';

/** More than this many between two scrapes are not all counted. */
const MOST_READ = 2000;

const EVENT_NAMES: Record<Change['kind'], string> = {
  tombstoned: 'ValidatorTombstoned',
  jailed: 'ValidatorJailed',
  left: 'ValidatorInactive',
  unjailed: 'ValidatorUnjailed',
  joined: 'ValidatorActive',
  key: 'ValidatorChangedKey',
  moniker: 'ValidatorChangedMoniker',
  commission: 'ValidatorChangedCommission',
  created: 'ValidatorCreated',
  worse: 'ValidatorGroupChanged',
  better: 'ValidatorGroupChanged',
};

export class Reports {
  total = 0;
  /** By the name that missed-blocks-checker has for the event. */
  readonly entries = new Map(Object.values(EVENT_NAMES).map((name) => [name, 0]));

  constructor(
    private readonly store: Store,
    private readonly chain: string,
    private countedUntil: number,
  ) {}

  async catchUp(): Promise<this> {
    const events = await this.store.community.events(this.chain, { kinds: Object.keys(EVENT_NAMES) }, MOST_READ);
    const fresh = events.filter(({ at }) => at > this.countedUntil);
    for (const { kind, at } of fresh) {
      const name = EVENT_NAMES[kind as Change['kind']];
      this.entries.set(name, (this.entries.get(name) ?? 0) + 1);
      this.countedUntil = Math.max(this.countedUntil, at);
    }
    this.total += new Set(fresh.map(({ height }) => height)).size;
    return this;
  }
}
