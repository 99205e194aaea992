// Walks the events of finalized blocks, by a cursor that is stored with what it has found.
import { z } from 'zod';
import { count, formatNumber } from '../../../config/text';
import { formatAmount } from '../amounts';
import { blocksUnknown, slashed } from '../common-rules';
import { NoAnswer } from '../nodes/failover';
import type { Survey } from '../surveys';
import type { Stash, SubstrateChain } from './chain';
import { tellOffence } from './offences';
import { reportedOffline } from './rules';
import type { ChainEvent } from './runtime';
import { account, amount, Block, type Side, type State } from './state';

/** The key of `system.events`, which is the same in every runtime. */
const EVENTS = '0x26aa394eea5630e07c48ae0c9558cef780d41e5e16056765bc8461851072c9d7';
const BLOCKS_AT_ONCE = 8;
const BLOCKS_A_LOOK = 1000;
/** For how many looks a node that is down is waited for, in case it has the blocks that the others have pruned. */
const LOOKS_OF_PATIENCE = 10;

const number = z.number();

/** Each gives the key of the account that it is about, and what else is needed of it. */
const SHAPES = {
  'staking.Slashed': z.tuple([account, amount], z.unknown()).transform(([key, cut]) => [{ key, cut }]),
  'staking.SlashReported': z
    .tuple([account, number, number], z.unknown())
    .transform(([key, fraction, era]) => [{ key, fraction, era }]),
  'staking.OffenceReported': z
    .tuple([number, account, number], z.unknown())
    .transform(([era, key, fraction]) => [{ key, fraction, era }]),
  'imOnline.SomeOffline': z
    .tuple([z.array(z.tuple([account, z.unknown()]))])
    .transform(([all]) => all.map(([key]) => ({ key }))),
};

type Happening = z.infer<(typeof SHAPES)[keyof typeof SHAPES]>[number];

function happeningsOf({ path, data }: ChainEvent): Happening[] {
  return Object.hasOwn(SHAPES, path) ? SHAPES[path as keyof typeof SHAPES].parse(data) : [];
}

const isPruned = (error: unknown): boolean => error instanceof NoAnswer && error.failures.length > 0 && error.isLacking;

export class Events implements Survey<Stash> {
  readonly what: string;
  readonly turns = 1;
  private readonly cursors: { relay?: number; hub?: number };
  private waited = 0;

  constructor(
    private readonly chain: SubstrateChain,
    private readonly which: 'relay' | 'hub',
    private readonly side: Side,
  ) {
    this.what = which === 'hub' ? 'Asset Hub events' : 'events';
    this.cursors = chain.memory.cursors ??= {};
  }

  async look(): Promise<void> {
    const { cursors, which, side } = this;
    const last = side.nodes.finalized ?? 0;
    // The first look is a baseline: what came before it is not news.
    let cursor = (cursors[which] = this.chain.stashes.length > 0 ? (cursors[which] ?? last) : last);
    const goal = Math.min(last, cursor + BLOCKS_A_LOOK);
    while (cursor < goal) {
      const heights = Array.from({ length: Math.min(BLOCKS_AT_ONCE, goal - cursor) }, (_, index) => cursor + 1 + index);
      for (const read of await Promise.allSettled(heights.map((height) => this.read(height)))) {
        if (read.status === 'rejected') {
          cursor = cursors[which] = await this.passPruned(read.reason, cursor + 1, last);
          break;
        }
        read.value();
        cursor = cursors[which] = cursor + 1;
      }
    }
    this.waited = 0;
  }

  /** Gives a function that tells what the block holds, so that blocks read together are told in order. */
  private async read(height: number): Promise<() => void> {
    const block = await Block.at(this.side.nodes, height);
    const [stored] = await block.stored([EVENTS]);
    // Decoding a relay chain's events takes long, and an event about a stash holds its key.
    if (!stored || !this.chain.stashes.some(({ key }) => stored.includes(key))) return () => {};
    const state = await this.side.stateOf(block);
    const at = Math.min((await state.get('timestamp.now', number)) || Infinity, Date.now());
    try {
      const happenings = state.runtime.events(stored).flatMap(happeningsOf);
      return () => this.chain.stashes.forEach((stash) => this.tell(stash, happenings, state, at));
    } catch {
      return () =>
        this.tellUnknown(
          height,
          height,
          `they name one of the validators, and ${state.runtime.version} does not decode them`,
        );
    }
  }

  private tell(stash: Stash, happenings: Happening[], { block: { height }, runtime }: State, at: number): void {
    const { chain } = this;
    const own = happenings.filter(({ key }) => key === stash.key);
    const about = {
      at,
      item: this.which === 'hub' ? 'asset_hub' : undefined,
      span: [height, height] satisfies [number, number],
    };
    const place = `that was in block ${formatNumber(height)} of ${this.side.title}`;
    const cuts = own.flatMap((one) => ('cut' in one ? one.cut : []));
    if (cuts.length > 0) {
      const cut = cuts.reduce((sum, one) => sum + one);
      const lines = [`${stash.name} was slashed by ${formatAmount(cut, runtime.currency)} on ${chain.name}`, place];
      chain.tell({ rule: slashed, ...about, lines, values: { block: height, amount: String(cut) } }, stash);
    }
    for (const one of own) {
      if ('era' in one) tellOffence(chain, stash, one.era, one.fraction, at);
      if ('era' in one || 'cut' in one) continue;
      const lines = [`${stash.name} was reported offline on ${chain.name}`, place];
      chain.tell({ rule: reportedOffline, ...about, lines, values: { block: height } }, stash);
    }
  }

  /** The last of the blocks from `from` on that no node has any more. Any other failure is thrown again. */
  private async passPruned(failure: unknown, from: number, last: number): Promise<number> {
    const { nodes, usable } = this.side.nodes.pool;
    if (!isPruned(failure) || (usable.length < nodes.length && (this.waited += 1) < LOOKS_OF_PATIENCE)) throw failure;
    let [gone, held] = [from, last + 1];
    while (held - gone > 1) {
      const middle = Math.floor((gone + held) / 2);
      const isHeld = await this.read(middle).catch((error: unknown) => {
        if (!isPruned(error)) throw error;
      });
      if (isHeld) held = middle;
      else gone = middle;
    }
    // The newest finalized block is never pruned, so it is the nodes that are at fault.
    if (gone === last) throw failure;
    this.tellUnknown(from, gone, 'no node has them any more. An offence is still found in the record of its era');
    return gone;
  }

  private tellUnknown(from: number, to: number, why: string): void {
    const lines = [
      `The events of ${count(to - from + 1, 'block')} of ${this.side.title} are unknown, from ${formatNumber(from)} on`,
      why,
    ];
    this.chain.tell({
      rule: blocksUnknown,
      at: Date.now(),
      item: this.which,
      span: [from, to],
      lines,
      values: { from, to },
    });
  }
}
