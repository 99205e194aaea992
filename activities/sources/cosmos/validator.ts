import { NoAnswer } from '../nodes/failover';
import { type Address, bech32Of, isConsensus, parseAddress } from './address';
import type { ValidatorOptions } from './config';
import type { ValidatorMemory } from './memory';
import type { Modules } from './modules';
import type { SigningInfo } from './modules/slashing';
import type { StakingInfo } from './modules/staking';
import { type BlockState, SigningRecord } from './record';
import type { Commit, Member } from './replies';

/** What the modules say of a validator. A part is absent when its module, or its entry there, is. */
export interface Standing {
  /** The block after which `signing` was read. */
  height: number;
  staking?: StakingInfo;
  signing?: SigningInfo;
}

/** What a lookup needs from the chain. */
export interface Lookup {
  modules: Modules;
  hasSlashing: boolean;
  height: number;
  members(): Promise<Member[]>;
}

const KEYS_KEPT = 5;

/** One watched validator: who it is, how it stands, and what it signed. */
export class Validator {
  readonly address: string;
  readonly record: SigningRecord;
  /** The latest that was read in this start. */
  standing: Standing | undefined;
  /** Why the last lookup failed: null when it did not, undefined until one has ended. */
  failure: NoAnswer | null | undefined;
  /** Whether the chain has a staking module, once that is known. */
  hasStaking: boolean | undefined;
  /** On a consumer chain: false when it has not opted in. */
  hasOptedIn: boolean | undefined;
  /** On a consumer chain: its power is so small that it need not sign. */
  isExempt = false;
  private providerKey: string | undefined;
  private readonly written: Address;

  constructor(
    readonly options: ValidatorOptions,
    readonly memory: ValidatorMemory,
  ) {
    this.address = options.address;
    this.record = new SigningRecord(options.address);
    this.written = parseAddress(options.address) ?? { hex: '' };
    if (memory.keys.length === 0 && isConsensus(this.written)) memory.keys.push(this.written.hex);
  }

  get name(): string {
    return this.memory.moniker || this.address;
  }

  /** Why its blocks cannot be watched: null when they can, undefined until that is known. */
  get problem(): string | null | undefined {
    const { standing, memory } = this;
    if (standing === undefined) return undefined;
    if (standing.staking)
      return memory.keys.length > 0
        ? null
        : 'its consensus address cannot be worked out. Give that address in the config';
    if (standing.signing || memory.wasEverInSet) return memory.operator ? 'the chain no longer lists it' : null;
    if (this.hasStaking) return 'the chain has no validator with this address';
    return memory.keys.length > 0
      ? null
      : 'the chain has no staking module to look it up in. Give its consensus address';
  }

  /** Its part in a commit, when the commit alone tells. Only the set can tell a miss from being outside it. */
  stateIn(commit: Commit, members?: Member[]): BlockState | undefined {
    const { keys } = this.memory;
    if (keys.length === 0) return 'unknown';
    const slot = commit.slots.find(({ vote, address = '' }) => vote !== 'absent' && keys.includes(address));
    if (slot?.vote === 'nil') return 'nil';
    if (slot !== undefined) return keys.includes(commit.proposer) ? 'proposed' : 'signed';
    if (commit.slots.every(({ vote }) => vote !== 'absent')) return 'inactive';
    return members && (members.some(({ address }) => keys.includes(address)) ? 'missed' : 'inactive');
  }

  /** Reads its standing. A failure is kept in `failure`, and leaves the last standing in place. */
  async lookUp(lookup: Lookup): Promise<void> {
    try {
      const guess = this.memory.keys.at(-1);
      const [staked, early] = await Promise.all([
        this.stakingInfo(lookup),
        this.memory.consensusPrefix && !lookup.modules.provider && this.signingInfo(lookup),
      ]);
      // A node that lags would bring back an older state, such as not yet being jailed.
      if ((staked?.height ?? Infinity) < (this.memory.last?.height ?? 0)) return;
      if (staked) await this.learn(staked.value, lookup);
      const signed = early && this.memory.keys.at(-1) === guess ? early : await this.signingInfo(lookup);
      const height = signed?.height ?? staked?.height ?? lookup.height;
      if (height < (this.memory.last?.height ?? 0)) return;
      // The two were read either side of a new block, and one may show a jailing that the other does not.
      if (
        staked &&
        staked.height !== height &&
        signed?.value.jailedUntil !== (this.memory.last ?? signed?.value)?.jailedUntil
      )
        return;
      [this.standing, this.failure] = [{ height, staking: staked?.value, signing: signed?.value }, null];
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      this.failure = error;
    }
  }

  private async stakingInfo({ modules, height }: Lookup): Promise<{ value: StakingInfo; height: number } | undefined> {
    const { memory, written } = this;
    const operator = memory.operator ?? (written.prefix?.endsWith('valoper') ? this.address.toLowerCase() : undefined);
    const direct = operator === undefined ? 'missing' : await modules.validator(operator, height);
    this.hasStaking = typeof direct === 'string' ? this.hasStaking : true;
    if (typeof direct !== 'string') return direct;

    // Any other form of address is found by its bytes: an account's, one with an unusual prefix, or a consensus one.
    const all = await modules.validators.get();
    this.hasStaking = all !== undefined;
    const found = all?.find((one) =>
      [one.consensus, one.providerKey, parseAddress(one.operator)?.hex].includes(written.hex),
    );
    if (found === undefined) return undefined;
    const answer = found.operator === operator ? direct : await modules.validator(found.operator, height);
    return typeof answer === 'string' ? undefined : answer;
  }

  private async learn({ operator, moniker, key, consensus, providerKey }: StakingInfo, lookup: Lookup): Promise<void> {
    const { memory } = this;
    this.providerKey = providerKey;
    const isKnown = key === undefined || key === this.standing?.staking?.key;
    const address =
      consensus ??
      (isKnown && memory.keys.length > 0
        ? undefined
        : key && (await lookup.members()).find((member) => member.key === key)?.address);
    Object.assign(memory, { operator, moniker });
    if (address && address !== memory.keys.at(-1))
      memory.keys = [...memory.keys.filter((old) => old !== address), address].slice(-KEYS_KEPT);
  }

  private async signingInfo({
    modules,
    hasSlashing,
    height,
  }: Lookup): Promise<{ value: SigningInfo; height: number } | undefined> {
    const { memory, written } = this;
    const key = memory.keys.at(-1);
    if (key === undefined || !hasSlashing) return undefined;
    const operatorPrefix = modules.provider ? undefined : parseAddress(memory.operator ?? '')?.prefix;
    memory.consensusPrefix ??= operatorPrefix?.endsWith('valoper')
      ? operatorPrefix.replace(/valoper$/, 'valcons')
      : ((await modules.consensusPrefix()) ?? (isConsensus(written) ? written.prefix : undefined));
    // The precompile wants only the bytes, so any prefix is worth a try.
    const address = bech32Of(memory.consensusPrefix ?? 'valcons', key);
    const answer = await modules.signingInfo(address, height, this.providerKey);
    return typeof answer === 'string' ? undefined : answer;
  }
}
