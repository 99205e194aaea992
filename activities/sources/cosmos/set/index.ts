// Follows every validator of a chain: one roster a block, and one report of how it differs from the last.
import { count, formatNumber } from '../../../../config/text';
import { MOST_LINES } from '../../../../workflows/contract/findings';
import type { Page, Paged } from '../../../store/track';
import type { Survey } from '../../surveys';
import type { Chain } from '../chain';
import type { SetMemory } from '../memory';
import { valueOf } from '../modules/queries';
import type { SigningInfo } from '../modules/slashing';
import { readParams } from '../params';
import { type Change, changesBetween } from './changes';
import type { SetOptions } from './config';
import { Recorder } from './recorder';
import { type Entry, pageWith, type Roster, ROSTER_TRACK, rosterIn } from './roster';
import { setReport } from './rules';
import { Seats } from './seats';

export class WholeSet implements Survey, Paged {
  readonly what = 'validator set';
  readonly turns = 0;
  readonly recorder: Recorder;
  private isSaved = true;
  private looked = { height: 0, at: -Infinity };

  private constructor(
    private readonly chain: Chain,
    private readonly options: SetOptions,
    memory: SetMemory,
    private roster: Roster | undefined,
  ) {
    this.recorder = new Recorder(chain, options, memory);
  }

  /** After a time in which the set was not followed, the first roster is a baseline again. */
  static async of(chain: Chain): Promise<WholeSet | undefined> {
    const { memory, options, watch } = chain;
    const stored = options.whole_set && memory.set && rosterIn(await watch.pages(ROSTER_TRACK, 0, 0));
    memory.set = options.whole_set && (memory.set ?? { unread: [] });
    return options.whole_set && memory.set && new WholeSet(chain, options.whole_set, memory.set, stored);
  }

  isDue(): boolean {
    const { height, at } = this.looked;
    return this.chain.memory.cursor > height && performance.now() - at >= this.options.min_interval;
  }

  async look(): Promise<void> {
    const { chain } = this;
    const { modules, tip } = chain;
    if (tip === undefined) return;
    const { commit } = tip;
    await readParams(chain);
    if (chain.paramsFailure) throw chain.paramsFailure;
    const [members, staked] = await Promise.all([
      this.recorder.membersOf(commit),
      modules.validatorsAt(commit.height + 1),
    ]);
    const [validators, height] = [valueOf(staked), typeof staked === 'string' ? commit.height + 1 : staked.height];
    const infos = chain.params ? await modules.signingInfos(height, validators ?? []) : undefined;
    const counted = infos ? undefined : await this.countMisses();
    this.looked = { height: commit.height, at: performance.now() };
    // A node that lags would bring back an older state.
    if (height <= (this.roster?.height ?? 0)) return;

    const [before, seats] = [this.roster, new Seats(members, this.roster)];
    const entries = (validators?.map((one) => seats.ofStaked(one)) ?? seats.withoutStaking()).map((entry) => ({
      ...entry,
      ...(infos ? this.signingOf(infos.get(entry.keys.at(-1) ?? ''), height) : { missed: counted?.(entry.keys) }),
    }));
    const { groups, min_interval: minInterval } = this.options;
    this.roster = {
      height,
      at: commit.time,
      window: this.recorder.window,
      maxMissed: chain.params?.maxMissed,
      interval: chain.times.meanInterval(commit.height),
      groups,
      minInterval,
      isConsumer: chain.provider !== undefined,
      entries,
    };
    this.isSaved = false;
    if (before) this.tell(changesBetween(before, this.roster), height);
  }

  shown(): object {
    const { roster, recorder } = this;
    const active = roster?.entries.filter((entry) => entry.active).length ?? null;
    return {
      whole_set: {
        validators: roster?.entries.length ?? null,
        active,
        window: recorder.window,
        blocks_to_backfill: recorder.unread,
      },
    };
  }

  takeChanges(): Page[] {
    const own = this.roster && !this.isSaved ? [pageWith(this.roster)] : [];
    this.isSaved = true;
    return [...own, ...this.recorder.record.takeChanges()];
  }

  keepChanges(pages: Page[]): void {
    this.isSaved = false;
    this.recorder.record.keepChanges(pages);
  }

  /** The chain's own counter is the one that jails. */
  private signingOf(info: SigningInfo | undefined, height: number): Partial<Entry> {
    const { params } = this.chain;
    if (!info || !params) return {};
    const { missed, tombstoned, jailedUntil, startHeight } = info;
    const blocksToJail = Math.max(1, params.maxMissed - missed + 1, startHeight + params.window + 1 - height);
    return {
      missed,
      tombstoned,
      jailedUntil,
      blocksToJail: params.maxMissed < params.window ? blocksToJail : undefined,
    };
  }

  /** For a chain that keeps no count. Nothing until the window has been read. */
  private async countMisses(): Promise<((keys: string[]) => number) | undefined> {
    const { completeTo: to, window, record } = this.recorder;
    const misses = to && (await record.missesIn({ from: Math.max(1, to - window + 1), to }).catch(() => undefined));
    return misses ? (keys) => keys.reduce((sum, key) => sum + (misses.get(key) ?? 0), 0) : undefined;
  }

  private tell(changes: Change[], height: number): void {
    const { chain } = this;
    const at = Date.now();
    chain.watch.setEvents.push(...changes.map(({ kind, validator, text }) => ({ height, at, kind, validator, text })));
    for (let from = 0; from < changes.length; from += MOST_LINES - 1) {
      const part = changes.slice(from, from + MOST_LINES - 1);
      chain.tell({
        rule: setReport,
        item: from > 0 ? `from change ${from + 1}` : undefined,
        at,
        span: [height, height],
        lines: [
          `${count(part.length, from > 0 ? 'more change' : 'change')} on ${chain.name} at block ${formatNumber(height)}`,
          ...part.map(({ text }) => text),
        ],
        concerns: ['', ...part.map(({ validator }) => validator)],
        values: { height, changes: part.length },
      });
    }
  }
}
