// What the past eras hold for each validator: rewards to claim, and offences.
import { z } from 'zod';
import type { Judgement } from '../rule';
import type { Survey } from '../surveys';
import { readBond } from './bonds';
import type { Stash, SubstrateChain } from './chain';
import { offenceOf, tellOffence } from './offences';
import { payoutUnclaimed } from './rules';
import { activeEra } from './session';
import type { State } from './state';

const USUAL_DEPTH = 84;
const DEEPEST = 400;

const overview = z.object({ pageCount: z.number() }).nullable();
const slash = z.tuple([z.number(), z.unknown()]).nullable();

export class Eras implements Survey<Stash> {
  readonly what = 'past eras';
  readonly turns = 30;
  private readonly owed = new Map<Stash, { era: number; eras: number[]; depth: number } | undefined>();
  /** By era that is over: those of the stashes that earned points in it. */
  private readonly earners = new Map<number, Stash[]>();

  constructor(private readonly chain: SubstrateChain) {}

  async look(): Promise<void> {
    const state = await this.chain.homeState();
    const era = await state?.get('staking.activeEra', activeEra);
    if (state === undefined || era === undefined) return this.owed.clear();
    const depth = Math.min(Number(state.runtime.constant('staking.historyDepth')) || USUAL_DEPTH, DEEPEST);
    const past = Array.from({ length: Math.min(era, depth) }, (_, age) => era - 1 - age);
    for (const known of this.earners.keys()) if (!past.includes(known)) this.earners.delete(known);
    for (const stash of this.chain.stashes) {
      await this.readOffences(state, stash, [era, ...past]);
      const eras = await this.readOwed(state, stash, past);
      this.owed.set(stash, eras && { era, eras, depth });
      stash.shown.unclaimed_eras = eras?.length ?? null;
    }
  }

  judgeValidator(stash: Stash, isFresh: boolean, now: number): Judgement {
    return this.chain.judge([payoutUnclaimed], stash, { owed: isFresh ? this.owed.get(stash) : undefined }, now);
  }

  /** Most nodes keep the events of half an hour. This finds an offence from a longer gap. */
  private async readOffences(state: State, stash: Stash, eras: number[]): Promise<void> {
    const slashes = await state.many(
      'staking.validatorSlashInEra',
      slash,
      eras.map((era) => [era, stash.id]),
    );
    if (slashes === undefined) return;
    const found = eras.flatMap((era, index) => (slashes[index] ? { era, fraction: slashes[index][0] } : []));
    const known = stash.memory.offences;
    for (const { era, fraction } of found)
      if (known && !known.includes(offenceOf(era, fraction))) tellOffence(this.chain, stash, era, fraction, Date.now());
    stash.memory.offences = found.map(({ era, fraction }) => offenceOf(era, fraction));
  }

  private async readOwed(state: State, stash: Stash, eras: number[]): Promise<number[] | undefined> {
    const keys = eras.map((era) => [era, stash.id]);
    const [bond, overviews, claims] = await Promise.all([
      readBond(state, stash),
      state.many('staking.erasStakersOverview', overview, keys),
      state.many('staking.claimedRewards', z.array(z.number()), keys),
    ]);
    // With neither of the two ways of recording a claim, every era would look unpaid.
    if (bond === undefined || !state.runtime.has('staking.erasRewardPoints') || (!claims && !bond.claimed))
      return undefined;
    const open = eras.filter((era, index) => {
      const pages = overviews?.[index]?.pageCount;
      if (bond.controller === null || bond.claimed?.includes(era) || (pages === undefined && !bond.claimed))
        return false;
      return (claims?.[index]?.length ?? 0) < Math.max(1, pages ?? 1);
    });
    const owed: number[] = [];
    for (const era of open) if ((await this.earnersOf(state, era)).includes(stash)) owed.push(era);
    return owed;
  }

  private async earnersOf(state: State, era: number): Promise<Stash[]> {
    const known = this.earners.get(era);
    if (known) return known;
    const [points] = (await state.stored('staking.erasRewardPoints', [[era]])) ?? [];
    const earners = this.chain.stashes.filter(({ key }) => points?.includes(key));
    this.earners.set(era, earners);
    return earners;
  }
}
