import type { Origin } from '../../../workflows/contract/findings';
import type { Paged, Track } from '../../store/track';
import type { Currency } from '../amounts';
import { validatorLink } from '../explorer';
import type { NoAnswer } from '../nodes/failover';
import { tell } from '../polling';
import type { Occurrence } from '../rule';
import type { Watch } from '../watch';
import type { CosmosOptions } from './config';
import { Emptiness } from './consensus/emptiness';
import { noteRounds } from './consensus/proposers';
import { VoteLog } from './consensus/votes';
import type { CosmosMemory } from './memory';
import { Modules } from './modules';
import type { SlashingParams } from './modules/slashing';
import { type CosmosNode, fits, type Reach, Reader } from './reader';
import { BlockTimes, type Run } from './record';
import type { Commit, Member } from './replies';
import { Validator } from './validator';

/** Heights kept in memory beyond the window and the gaps: as far back as misses can be counted. */
export const MARGIN = 20_000;

/** For how many blocks the voting powers of a set are taken as near enough. */
export const SET_LIFETIME = 50;

/** Who was absent from a commit. */
export interface Company {
  absent: number;
  /** Their part of the voting power, from 0 to 1. */
  share: number;
}

/** All that the source knows of one chain. The follower, the backfill and the inspector each add to it. */
export class Chain {
  readonly name: string;
  readonly reader: Reader;
  /** Of the provider, if this is a consumer chain. */
  readonly provider: Reader | undefined;
  readonly modules: Modules;
  readonly validators: Validator[];
  readonly times = new BlockTimes();
  readonly emptiness = new Emptiness();
  readonly votes = new VoteLog((key) => this.holdersOf(key).length > 0);
  /** Null when the chain has no slashing module, undefined until that is known. */
  params: SlashingParams | null | undefined;
  paramsFailure: NoAnswer | undefined;
  /** What is staked, once that is known. */
  currency: Currency | undefined;
  /** The commit at the cursor, once this start has read it. */
  tip: { commit: Commit; company?: Company } | undefined;
  private recentSet: { members: Member[]; height: number } | undefined;

  constructor(
    readonly options: CosmosOptions,
    readonly memory: CosmosMemory,
    readonly watch: Pick<Watch, 'chain' | 'signal' | 'rulesOf' | 'emit' | 'load' | 'keep' | 'pages' | 'setEvents'>,
  ) {
    this.name = watch.chain;
    const known = { chainId: memory.chainId, head: memory.cursor > 0 ? memory.cursor + 1 : 0 };
    this.reader = new Reader(options, known, watch.signal);
    this.provider =
      options.provider && new Reader({ ...options.provider, every: options.every }, undefined, watch.signal);
    this.modules = new Modules(options, this.reader.pool, this.provider?.pool);
    this.validators = options.validators.map(
      (one) => new Validator(one, memory.validators[one.address] ?? { keys: [] }),
    );
    memory.validators = Object.fromEntries(this.validators.map((validator) => [validator.address, validator.memory]));
  }

  private get tracks(): Track[] {
    return [this.times, this.emptiness, ...this.validators.map(({ record }) => record)].map(({ track }) => track);
  }

  /** `others` are stored along with the chain's own tracks, and load themselves. */
  async load(others: Paged[]): Promise<void> {
    await this.loadRange({ from: this.oldestNeeded(), to: this.memory.cursor });
    for (const track of this.tracks) track.holdsAllFrom(this.oldestNeeded());
    this.watch.keep({ state: this.memory, tracks: [...this.tracks, ...others] });
  }

  async loadRange({ from, to }: Run): Promise<void> {
    for (const track of this.tracks) await this.watch.load(track, from, to);
  }

  forgetOldHeights(): void {
    const oldest = this.oldestNeeded();
    for (const track of this.tracks) track.forgetBelow(oldest);
  }

  /** Writes down each validator's part in a commit. Doing so twice changes nothing. */
  async note(commit: Commit, reach: Reach): Promise<Company | undefined> {
    const members = await this.membersFor(commit, reach);
    for (const validator of this.validators) {
      const state = validator.stateIn(commit, members) ?? 'unknown';
      if (state === 'unknown') continue;
      const seen = state === 'missed' ? this.votes.seenOf(validator.memory.keys, commit.height) : undefined;
      validator.record.set(commit.height, state, seen);
      if (state !== 'inactive') validator.memory.wasEverInSet = true;
    }
    this.times.set(commit.height, commit.time);
    this.emptiness.note(commit);
    if (members === undefined) return undefined;
    const absent = members.filter((_, slot) => commit.slots[slot]?.vote === 'absent');
    const power = (some: typeof members): number => some.reduce((sum, member) => sum + member.power, 0);
    return { absent: absent.length, share: power(absent) / (power(members) || 1) };
  }

  /**
   * The validator set, if it takes that to judge the commit. On a busy chain the set's hash changes with nearly every
   * delegation, and the set is as large as the commit, so it is fetched as seldom as can be.
   */
  async membersFor(commit: Commit, reach: Reach): Promise<Member[] | undefined> {
    const absentees = this.validators.filter((validator) => validator.stateIn(commit) === undefined);
    if (absentees.length === 0) return undefined;
    if (reach === 'history') return this.reader.setFor(commit, reach);

    // If every voter still sits where it sat, and staking agrees on who is in, only the powers can have changed.
    const { members = [], height = 0 } = this.recentSet ?? {};
    const agrees = (validator: Validator): boolean =>
      validator.failure === null &&
      validator.standing?.staking?.bonded === (validator.stateIn(commit, members) === 'missed');
    if (commit.height - height < SET_LIFETIME && fits(members, commit) && absentees.every(agrees)) return members;
    this.recentSet = { members: await this.reader.setFor(commit, reach), height: commit.height };
    return this.recentSet.members;
  }

  /** Remembers which node holds each validator's key, since a node that is down can no longer say. */
  matchSigners(): void {
    const { nodes, answering } = this.reader.pool;
    for (const { memory } of this.validators) {
      const holds = ({ status }: CosmosNode): boolean =>
        status?.signer !== undefined && status.signer === memory.keys.at(-1);
      const known = nodes.find(({ name }) => name === memory.node);
      const isStillSo = known !== undefined && (known.status === undefined || holds(known));
      memory.node = (answering.find(holds) ?? (isStillSo ? known : nodes.find(holds)))?.name;
    }
  }

  holdersOf(key: string): Validator[] {
    return this.validators.filter(({ memory }) => memory.keys.includes(key));
  }

  /** Asks for a closer look at a block that has evidence, or that took more than one round. */
  noteOddities(commit: Commit): void {
    const { hasEvidence, height } = commit;
    noteRounds(this, commit);
    if (hasEvidence && this.validators.length > 0)
      this.memory.inspections.push({ of: 'evidence', from: height, to: height });
  }

  /** Tells of something that happened to a validator, or else to the chain. */
  tell(occurrence: Occurrence, validator?: Validator): void {
    const about = { subject: validator?.address, isValidator: validator !== undefined };
    tell(this.watch, occurrence, { ...about, ...this.originOf(validator) });
  }

  originOf(validator?: Validator): Origin {
    const link = validator && validatorLink(this.options.explorer, validator.memory.operator ?? validator.address);
    return { chainId: this.reader.pool.chainId, link };
  }

  private oldestNeeded(): number {
    const { cursor, window, gaps } = this.memory;
    return Math.max(0, Math.min(cursor - window, ...gaps.map(({ from }) => from)) - MARGIN);
  }
}
