import { z } from 'zod';
import type { Origin } from '../../../workflows/contract/findings';
import { validatorLink } from '../explorer';
import { NodeGroup } from '../nodes/group';
import { tell } from '../polling';
import { judge, type Judgement, type Occurrence, type Rule } from '../rule';
import type { Ground } from '../surveys';
import type { Watch } from '../watch';
import { keyOf } from './address';
import { SubstrateClient } from './rpc';
import type { StashOptions, SubstrateOptions } from './config';
import type { StashMemory, SubstrateMemory } from './memory';
import { Side, type State } from './state';

/** One watched validator. */
export class Stash {
  readonly address: string;
  readonly name: string;
  /** In hex, as it is compared; and as a query takes it. */
  readonly key: string;
  readonly id: string;
  readonly memory: StashMemory;
  /** What each survey has last found, as `/api/v1/status` serves it. */
  readonly shown: Record<string, unknown> = {};

  constructor(options: StashOptions, memories: SubstrateMemory['stashes'] = {}) {
    [this.address, this.name] = [options.address, options.name ?? options.address];
    this.key = keyOf(options.address) ?? '';
    this.id = `0x${this.key}`;
    this.memory = memories[this.key] ?? {};
  }
}

export interface Sides {
  relay: Side;
  hub?: Side;
}

export function sidesOf(options: SubstrateOptions, name: string, memory: SubstrateMemory, signal: AbortSignal): Sides {
  const { every, asset_hub } = options;
  const clientOf = (url: string): SubstrateClient => new SubstrateClient(url, signal);
  const relay = new NodeGroup({ ...options, label: name, unseen: 'its validators' }, memory.nodes, clientOf);
  memory.hub = asset_hub && (memory.hub ?? {});
  const ofHub = { every, label: `the Asset Hub of ${name}`, item: 'asset_hub', unseen: 'stakes and slashes' };
  const hub = asset_hub && memory.hub && new NodeGroup({ ...asset_hub, ...ofHub }, memory.hub, clientOf);
  return { relay: new Side(name, relay, 10 * every), hub: hub && new Side(ofHub.label, hub, 10 * every) };
}

/** A relay chain keeps its staking pallet after the move, and the pallet goes on answering. So it is asked where it is. */
export async function homeBy(relay: State, hasHub: boolean): Promise<NonNullable<SubstrateMemory['home']>> {
  const mode = await relay.get('stakingAhClient.mode', z.string());
  if (mode === undefined) return hasHub && !relay.runtime.has('staking.ledger') ? 'hub' : 'relay';
  return mode === 'Passive' ? 'relay' : mode === 'Buffered' ? 'moving' : 'hub';
}

/** What the parts of the source share. */
export class SubstrateChain {
  readonly name: string;
  readonly sides: Sides;
  readonly stashes: Stash[];

  constructor(
    readonly options: SubstrateOptions,
    readonly memory: SubstrateMemory,
    readonly watch: Watch,
  ) {
    this.name = watch.chain;
    this.sides = sidesOf(options, watch.chain, memory, watch.signal);
    this.stashes = options.validators.map((one) => new Stash(one, memory.stashes));
    memory.stashes = Object.fromEntries(this.stashes.map((stash) => [stash.key, stash.memory]));
  }

  /** The side that has staking and governance, if that is known and configured. */
  get home(): Side | undefined {
    const { home } = this.memory;
    return home === 'relay' || home === 'hub' ? this.sides[home] : undefined;
  }

  /** Nothing when they have left it in the very block that is read. */
  async homeState(): Promise<State | undefined> {
    const { home, sides } = this;
    const state = await home?.finalized();
    return state && home === sides.relay && (await homeBy(state, sides.hub !== undefined)) !== 'relay'
      ? undefined
      : state;
  }

  groundOf(side: () => Side | undefined): Ground {
    return {
      name: this.name,
      watch: this.watch,
      every: this.options.every,
      isBlind: () => side()?.nodes.isBlind ?? true,
    };
  }

  originOf(stash?: Stash): Origin {
    return {
      chainId: this.sides.relay.nodes.pool.chainId,
      link: stash && validatorLink(this.options.explorer, stash.address),
    };
  }

  /** Applies rules to a validator. */
  judge<Facts>(
    rules: Rule<Facts & { chain: string; name: string }>[],
    stash: Stash,
    facts: Facts,
    now: number,
  ): Judgement {
    return judge(
      rules,
      stash.address,
      { ...facts, chain: this.name, name: stash.name },
      this.watch.rulesOf(stash.address),
      now,
    );
  }

  /** Tells of something that happened to a validator, or else to the chain. */
  tell(occurrence: Occurrence, stash?: Stash): void {
    tell(this.watch, occurrence, {
      subject: stash?.address,
      isValidator: stash !== undefined,
      ...this.originOf(stash),
    });
  }
}
