import { z } from 'zod';
import { formatAmount } from '../amounts';
import type { Judgement } from '../rule';
import type { Survey } from '../surveys';
import { keyOf } from './address';
import type { Stash, SubstrateChain } from './chain';
import type { StashMemory } from './memory';
import { bondChanged, controllerChanged, notBonded } from './rules';
import { activeEra } from './session';
import { amount, type State } from './state';

const eras = z.array(z.number()).optional();
const ledger = z.object({ active: amount, legacyClaimedRewards: eras, claimedRewards: eras }).nullable();
const exposure = z.object({ total: amount }).nullable();

export interface Bond {
  /** Null when the stash is not bonded. */
  controller: string | null;
  own?: bigint;
  /** Eras from before payouts had pages. Absent where the ledger keeps none. */
  claimed?: number[];
}

/** Nothing where the runtime has no staking. */
export async function readBond(state: State, { id }: Stash): Promise<Bond | undefined> {
  const controller = await state.get('staking.bonded', z.string().nullable(), id);
  if (controller === undefined) return undefined;
  if (controller === null) return { controller, own: 0n };
  const entry = await state.get('staking.ledger', ledger, controller);
  return { controller, own: entry?.active, claimed: entry?.legacyClaimedRewards ?? entry?.claimedRewards };
}

/** With its nominators. Nothing while it is outside the era's set. */
async function readTotal(state: State, era: number, { id }: Stash): Promise<bigint | undefined> {
  const found =
    (await state.get('staking.erasStakersOverview', exposure, era, id)) ??
    (await state.get('staking.erasStakers', exposure, era, id));
  return found?.total || undefined;
}

export class Bonds implements Survey<Stash> {
  readonly what = 'bonds';
  readonly turns = 5;
  private readonly bonds = new Map<Stash, Bond | undefined>();
  private era: number | undefined;

  constructor(private readonly chain: SubstrateChain) {}

  async look(): Promise<void> {
    const state = await this.chain.homeState();
    if (state === undefined) return;
    const era = (this.era = await state.get('staking.activeEra', activeEra));
    for (const stash of this.chain.stashes) {
      const [bond, total] = await Promise.all([
        readBond(state, stash),
        era === undefined ? undefined : readTotal(state, era, stash),
      ]);
      const format = (value: bigint | string): string => formatAmount(BigInt(value), state.runtime.currency);
      this.bonds.set(stash, bond);
      Object.assign(stash.shown, {
        bond: bond?.own === undefined ? null : format(bond.own),
        total_stake: total === undefined ? null : format(total),
      });
      if (bond === undefined) continue;
      const before = stash.memory.bond;
      const own = bond.own?.toString() ?? before?.own ?? '0';
      stash.memory.bond = {
        at: Date.now(),
        controller: bond.controller,
        own,
        total: total?.toString() ?? before?.total,
      };
      if (before) this.tellChanges(stash, before, stash.memory.bond, format);
    }
  }

  judgeValidator(stash: Stash, isFresh: boolean, now: number): Judgement {
    const bond = isFresh ? this.bonds.get(stash) : undefined;
    return this.chain.judge([notBonded], stash, { isBonded: bond && bond.controller !== null }, now);
  }

  shown(): object {
    return { era: this.era ?? null };
  }

  private tellChanges(
    stash: Stash,
    was: NonNullable<StashMemory['bond']>,
    is: typeof was,
    format: (amount: string) => string,
  ): void {
    const { chain } = this;
    // After a crash the same change is found again, in a span that overlaps this one.
    const when = { at: is.at, span: [was.at + 1, is.at] satisfies [number, number] };
    if (was.controller && is.controller && keyOf(was.controller) !== keyOf(is.controller)) {
      const lines = [
        `The controller of ${stash.name} on ${chain.name} is now ${is.controller}`,
        `it was ${was.controller}`,
      ];
      chain.tell(
        { rule: controllerChanged, ...when, lines, values: { from: was.controller, to: is.controller } },
        stash,
      );
    }
    const change = (what: string, from?: string, to?: string): string[] =>
      from && to && from !== to ? [`${what} went from ${format(from)} to ${format(to)}`] : [];
    const changes = [
      ...change('its own bond', was.own, is.own),
      ...change('the whole stake behind it', was.total, is.total),
    ];
    if (changes.length === 0) return;
    const values = { own: is.own, ...(is.total && { total: is.total }) };
    chain.tell(
      {
        rule: bondChanged,
        ...when,
        lines: [`The stake of ${stash.name} on ${chain.name} has changed`, ...changes],
        values,
      },
      stash,
    );
  }
}
