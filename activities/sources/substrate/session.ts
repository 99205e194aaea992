// Each validator's part in the present session. On Polkadot and Kusama that is the relay chain's to say.
import { z } from 'zod';
import { judge, type Judgement } from '../rule';
import type { Survey } from '../surveys';
import { keyOf } from './address';
import { homeBy, type Stash, type SubstrateChain } from './chain';
import { droughtAfter, pulseAfter } from './liveness';
import { isAssetHub } from './needs';
import { grandpaStalled, SESSION_RULES, type SessionFacts } from './rules';
import { account, type State } from './state';

const first = <T>(item: z.ZodType<T>): z.ZodType<T> => z.tuple([item], z.unknown()).transform(([value]) => value);

/** Newer runtimes pair each place with the gravity of its offence. */
const places = z.array(z.union([z.number(), first(z.number())]));
const received = z.tuple([z.number(), z.array(account)]).nullable();
const eraPoints = z.object({ individual: z.record(z.string(), z.number()) });

export const activeEra = z
  .object({ index: z.number() })
  .nullable()
  .transform((era) => era?.index);

/** By public key. They change only with the session, and take long to decode. */
export interface Sets {
  active?: string[];
  queued?: string[];
}

export async function readSets(state: State): Promise<Sets> {
  if (isAssetHub(state.runtime)) return {};
  const [active, queued] = await Promise.all([
    state.get('session.validators', z.array(account)),
    state.get('session.queuedKeys', z.array(first(account))),
  ]);
  return { active, queued };
}

export class Session implements Survey<Stash> {
  readonly what = 'session';
  readonly turns = 1;
  private sets: (Sets & { of: string }) | undefined;
  private facts = new Map<Stash, SessionFacts>();
  private index: number | undefined;
  private isStalled: boolean | undefined;

  constructor(private readonly chain: SubstrateChain) {}

  async look(): Promise<void> {
    const { sides, memory, stashes } = this.chain;
    const state = await sides.relay.finalized();
    const [home, stalled, index] = await Promise.all([
      homeBy(state, sides.hub !== undefined),
      state.get('grandpa.stalled', z.unknown()),
      state.get('session.currentIndex', z.number()),
    ]);
    [memory.home, this.index, this.isStalled] = [home, index, stalled === undefined ? undefined : stalled !== null];
    if (stashes.length > 0) this.facts = await this.readFacts(state, index);
    for (const [{ shown }, { isActive = null, isElected = null, isDisabled = null }] of this.facts)
      Object.assign(shown, { active: isActive, elected: isElected, disabled: isDisabled });
  }

  judgeChain(isFresh: boolean, now: number): Judgement {
    const { name, watch } = this.chain;
    return judge(
      [grandpaStalled],
      name,
      { chain: name, isStalled: isFresh ? this.isStalled : undefined },
      watch.rulesOf(name),
      now,
    );
  }

  judgeValidator(stash: Stash, isFresh: boolean, now: number): Judgement {
    return this.chain.judge<SessionFacts>(
      SESSION_RULES,
      stash,
      (isFresh && this.facts.get(stash)) || { height: 0 },
      now,
    );
  }

  shown(): object {
    return { session: this.index ?? null, runtime: this.chain.sides.relay.runtime?.version ?? null };
  }

  private async readFacts(state: State, session: number | undefined): Promise<Map<Stash, SessionFacts>> {
    const { height } = state.block;
    const of = `${state.runtime.version} ${session ?? height}`;
    if (this.sets?.of !== of) this.sets = { ...(await readSets(state)), of };
    const { active, queued } = this.sets;
    const [disabled, coming, pulses, earned] = await Promise.all([
      state.get('session.disabledValidators', places),
      // A set that Asset Hub has sent, and that has yet to be queued.
      state.get('stakingAhClient.validatorSet', received),
      active && session !== undefined ? this.readPulses(state, session, active) : undefined,
      active && this.readPoints(state, session),
    ]);
    const facts = this.chain.stashes.map((stash, index): [Stash, SessionFacts] => {
      const { key, memory } = stash;
      const isActive = active?.includes(key);
      const pulse = pulses?.get(stash);
      if (pulses) memory.pulse = pulse && pulseAfter(memory.pulse, session ?? 0, pulse.percent, pulse.isAlive);
      if (active && earned) {
        const look = { height, period: earned.period, points: earned.points[index] ?? 0 };
        memory.drought = droughtAfter(memory.drought, look, active.length, isActive === true);
      }
      return [
        stash,
        {
          height,
          session,
          isActive,
          isElected: (coming?.[1] ?? queued)?.includes(key),
          isDisabled: active && disabled?.some((place) => active[place] === key),
          silentPercent: pulses && (memory.pulse?.isCarried ? 100 : (memory.pulse?.percent ?? 0)),
          expectedBlocks: earned && memory.drought?.expected,
        },
      ];
    });
    return new Map(facts);
  }

  /** Of those that are active. Nothing where the runtime has no heartbeats. */
  private async readPulses(
    state: State,
    session: number,
    active: string[],
  ): Promise<Map<Stash, { percent: number; isAlive: boolean }> | undefined> {
    const members = this.chain.stashes.filter(({ key }) => active.includes(key));
    const [beats, blocks, epochs] = await Promise.all([
      state.stored(
        'imOnline.receivedHeartbeats',
        members.map(({ key }) => [session, active.indexOf(key)]),
      ),
      state.many(
        'imOnline.authoredBlocks',
        z.number(),
        members.map(({ id }) => [session, id]),
      ),
      state.get('babe.epochStart', z.tuple([z.number(), z.number()])),
    ]);
    const length = Number(state.runtime.constant('babe.epochDuration'));
    if (!beats || !blocks || !epochs || !(length > 0)) return undefined;
    // The length is in slots. Empty ones make this too low, which is the quiet side.
    const percent = Math.min(99, (100 * (state.block.height - epochs[1])) / length);
    return new Map(
      members.map((stash, index) => [stash, { percent, isAlive: beats[index] !== null || (blocks[index] ?? 0) > 0 }]),
    );
  }

  /** Each block earns points. After the move the relay chain counts them by session, and Asset Hub hears only at its end. */
  private async readPoints(
    state: State,
    session: number | undefined,
  ): Promise<{ period: string; points: number[] } | undefined> {
    const { stashes, memory } = this.chain;
    if (memory.home !== 'relay') {
      const points = await state.many(
        'stakingAhClient.validatorPoints',
        z.number(),
        stashes.map(({ id }) => [id]),
      );
      return points && { period: `session ${session}`, points };
    }
    const era = await state.get('staking.activeEra', activeEra);
    const all = era === undefined ? undefined : await state.get('staking.erasRewardPoints', eraPoints, era);
    const byKey = new Map(Object.entries(all?.individual ?? {}).map(([address, points]) => [keyOf(address), points]));
    return all && { period: `era ${era}`, points: stashes.map(({ key }) => byKey.get(key) ?? 0) };
  }
}
