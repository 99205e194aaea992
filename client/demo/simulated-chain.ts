// A Cosmos chain in memory, with the staking and slashing rules of SDK 0.50 and later.
import { createHash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { bech32Of, hexOf } from '../../activities/sources/cosmos/address';

const sha256 = (data: string | Uint8Array): Buffer => createHash('sha256').update(data).digest();

/** What the modules hold on a validator. */
export interface ValidatorState {
  moniker: string;
  operator: string;
  key: Uint8Array;
  keyType: string;
  /** Its consensus address in hex. */
  address: string;
  power: number;
  /** In percent. */
  commission: number;
  bonded: boolean;
  jailed: boolean;
  tombstoned: boolean;
  jailedUntil: number;
  startHeight: number;
  missed: number;
}

export interface SimulatedValidator extends ValidatorState {
  /** How it votes in the commits to come. */
  vote: 'commit' | 'nil' | 'absent';
  /** Whether its stake earns it a place in the set. */
  hasStake: boolean;
  ring: Set<number>;
  offset: number;
}

export type Seat = Pick<ValidatorState, 'address' | 'key' | 'power'> & { validator: SimulatedValidator };

export interface SimulatedBlock {
  height: number;
  time: number;
  seats: Seat[];
  /** The final votes on this block, one for each seat. They exist once the next block does. */
  votes?: SimulatedValidator['vote'][];
  evidence: { address: string; height: number }[];
  slashes: { address: string; reason: string }[];
}

export interface SimulationOptions {
  chainId: string;
  size: number;
  window: number;
  /** The most misses in a window that go unpunished. */
  maxMissed: number;
  jailMs: number;
  operatorPrefix: string;
  consensusPrefix: string;
}

const BLOCKS_KEPT = 20_000;
const STATES_KEPT = 50;

export class SimulatedChain extends EventEmitter<{ block: [] }> {
  readonly options: SimulationOptions;
  readonly validators: SimulatedValidator[];
  readonly blocks = new Map<number, SimulatedBlock>();
  /** The modules' state after each recent block. */
  readonly states = new Map<number, ValidatorState[]>();
  height = 0;
  /** The sets of the next two blocks: a change takes two blocks to apply. */
  private upcoming: Seat[][];
  private transactions: ((block: SimulatedBlock) => void)[] = [];

  constructor(options: Partial<SimulationOptions> = {}) {
    super();
    const prefixes = { operatorPrefix: 'cosmosvaloper', consensusPrefix: 'cosmosvalcons' };
    this.options = {
      chainId: 'simulated-1',
      size: 4,
      window: 100,
      maxMissed: 50,
      jailMs: 10_000,
      ...prefixes,
      ...options,
    };
    this.validators = Array.from({ length: this.options.size }, (_, index) => this.newValidator(index));
    this.upcoming = [this.seats(), this.seats()];
  }

  /** Makes the next block. It carries the commit for the one before, in which each validator votes as it is set to. */
  produce(time = Date.now()): void {
    const previous = this.blocks.get(this.height);
    const block: SimulatedBlock = {
      height: this.height + 1,
      time,
      seats: this.upcoming.shift() ?? [],
      evidence: [],
      slashes: [],
    };
    if (previous !== undefined) {
      previous.votes = previous.seats.map(({ validator }) => validator.vote);
      for (const { validator } of previous.seats) this.countVote(validator, block);
    }
    for (const transaction of this.transactions.splice(0)) transaction(block);
    for (const validator of this.validators) {
      const isBonded = validator.hasStake && !validator.jailed;
      if (isBonded && !validator.bonded) validator.startHeight = block.height;
      validator.bonded = isBonded;
    }
    this.upcoming.push(this.seats());
    this.height = block.height;
    this.blocks.set(block.height, block).delete(block.height - BLOCKS_KEPT);
    this.states
      .set(
        block.height,
        this.validators.map((validator) => ({ ...validator })),
      )
      .delete(block.height - STATES_KEPT);
    this.emit('block');
  }

  /** Makes blocks as if they had come at this interval, the last of them now. */
  producePast(blocks: number, intervalMs: number): void {
    const now = Date.now();
    for (let left = blocks - 1; left >= 0; left -= 1) this.produce(now - left * intervalMs);
  }

  // Each of these three takes effect in the next block.

  unjail(validator: SimulatedValidator): void {
    this.transactions.push(() => (validator.jailed = validator.tombstoned));
  }

  doubleSign(validator: SimulatedValidator): void {
    this.transactions.push((block) => {
      block.evidence.push({ address: validator.address, height: block.height - 1 });
      block.slashes.push({ address: validator.address, reason: 'double_sign' });
      Object.assign(validator, { jailed: true, tombstoned: true, jailedUntil: Date.UTC(9999, 11, 31, 23, 59, 59) });
    });
  }

  rotateKey(validator: SimulatedValidator): void {
    this.transactions.push(() => Object.assign(validator, keyFrom(validator.address)));
  }

  private countVote(validator: SimulatedValidator, block: SimulatedBlock): void {
    const { window, maxMissed, jailMs } = this.options;
    if (validator.jailed) return;
    const index = validator.offset++ % window;
    if (validator.vote === 'absent') validator.ring.add(index);
    else validator.ring.delete(index);
    validator.missed = validator.ring.size;
    if (validator.missed <= maxMissed || block.height <= validator.startHeight + window) return;
    Object.assign(validator, { jailed: true, jailedUntil: block.time + jailMs, missed: 0, offset: 0, ring: new Set() });
    block.slashes.push({ address: validator.address, reason: 'missing_signature' });
  }

  private seats(): Seat[] {
    const bonded = this.validators.filter((validator) => validator.bonded);
    return bonded.map((validator) => ({
      address: validator.address,
      key: validator.key,
      power: validator.power,
      validator,
    }));
  }

  newValidator(index: number): SimulatedValidator {
    return {
      moniker: `Validator ${index + 1}`,
      operator: bech32Of(this.options.operatorPrefix, hexOf(sha256(`operator ${index}`).subarray(0, 20))),
      ...keyFrom(`key ${index}`),
      keyType: '/cosmos.crypto.ed25519.PubKey',
      power: 1000,
      commission: 5,
      ...{ bonded: true, jailed: false, tombstoned: false, jailedUntil: 0, startHeight: 0, missed: 0 },
      ...{ vote: 'commit', hasStake: true, ring: new Set(), offset: 0 },
    };
  }
}

function keyFrom(seed: string): Pick<ValidatorState, 'key' | 'address'> {
  const key = sha256(seed);
  return { key, address: hexOf(sha256(key).subarray(0, 20)) };
}
