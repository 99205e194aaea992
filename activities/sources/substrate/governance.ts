// Referenda, in OpenGov and in the democracy pallet. They are read from the state, which outlasts a node's pruning.
import { z } from 'zod';
import { formatNumber, oneLine } from '../../../config/text';
import { newProposal } from '../common-rules';
import type { Declaration } from '../rule';
import type { Survey } from '../surveys';
import type { Stash, SubstrateChain } from './chain';
import type { PalletMemory, Referendum, SubstrateMemory } from './memory';
import { newReferendum, referendumConcluded } from './rules';
import type { State } from './state';

/** How far back the first look searches for open ones, and how many new ones a look takes. */
const MOST = 3000;

/** One that has ended has a result. */
type Status = { result: string } | { result?: undefined; isDeciding: boolean; track?: number };

const RESULTS: Record<string, string> = { timedOut: 'timed out' };

/** A cancelled referendum of the democracy pallet, and a cleared one of either, leave no entry. */
const gone = z.null().transform((): Status => ({ result: 'cancelled' }));

const openGov = z.union([
  gone,
  z
    .object({ ongoing: z.object({ track: z.number(), deciding: z.unknown() }) })
    .transform(({ ongoing }): Status => ({ track: ongoing.track, isDeciding: Boolean(ongoing.deciding) })),
  z
    .record(z.string(), z.unknown())
    .refine((entry) => !('ongoing' in entry))
    .transform((entry): Status => {
      const [name = ''] = Object.keys(entry);
      return { result: RESULTS[name] ?? oneLine(name, 20) };
    }),
]);

const democracy = z.union([
  gone,
  z.object({ ongoing: z.object({}) }).transform((): Status => ({ isDeciding: true })),
  z
    .object({ finished: z.object({ approved: z.boolean() }) })
    .transform(({ finished }): Status => ({ result: finished.approved ? 'approved' : 'rejected' })),
]);

const PALLETS = {
  referenda: {
    count: 'referenda.referendumCount',
    entry: 'referenda.referendumInfoFor',
    status: openGov,
    noun: 'Referendum',
  },
  democracy: {
    count: 'democracy.referendumCount',
    entry: 'democracy.referendumInfoOf',
    status: democracy,
    noun: 'Democracy referendum',
  },
} as const;

type Pallet = keyof typeof PALLETS;

const tracks = z.array(z.tuple([z.number(), z.object({ name: z.string() })])).catch([]);

const indices = (from: number, until: number): number[] =>
  Array.from({ length: Math.max(0, until - from) }, (_, step) => from + step);

export class Governance implements Survey<Stash> {
  readonly what = 'referenda';
  readonly turns = 5;
  private readonly memory: NonNullable<SubstrateMemory['governance']>;
  private hasLooked = false;

  constructor(private readonly chain: SubstrateChain) {
    this.memory = chain.memory.governance ??= {};
  }

  async look(): Promise<void> {
    const { memory } = this;
    const state = await this.chain.homeState();
    if (state === undefined) return;
    const proposals = await state.get('democracy.publicPropCount', z.number());
    for (const index of indices(memory.proposals ?? Infinity, proposals ?? 0).slice(-MOST))
      this.tell(
        newProposal,
        'democracy',
        index,
        `Public proposal ${formatNumber(index)} has been made on ${this.chain.name}`,
      );
    memory.proposals = proposals;
    for (const pallet of ['referenda', 'democracy'] as const)
      memory[pallet] = await this.follow(state, pallet, memory[pallet]);
    this.hasLooked = true;
  }

  shown(): object {
    const open = (['referenda', 'democracy'] as const).flatMap((pallet) =>
      (this.memory[pallet]?.open ?? []).map(({ index, track = null, isDeciding }) => ({
        pallet,
        index,
        track,
        deciding: isDeciding,
      })),
    );
    return { referenda: this.hasLooked && (this.memory.referenda ?? this.memory.democracy) ? open : null };
  }

  /** Without a `before`, it only takes stock. */
  private async follow(
    state: State,
    pallet: Pallet,
    before: PalletMemory | undefined,
  ): Promise<PalletMemory | undefined> {
    const total = await state.get(PALLETS[pallet].count, z.number());
    if (total === undefined) return undefined;
    const wanted = [
      ...(before?.open ?? []).map(({ index }) => index),
      ...indices(Math.max(before?.count ?? 0, total - MOST), total),
    ];
    const statuses = await state.many<Status>(
      PALLETS[pallet].entry,
      PALLETS[pallet].status,
      wanted.map((index) => [index]),
    );
    if (statuses === undefined) return undefined;
    const names = new Map(tracks.parse(state.runtime.constant('referenda.tracks')));

    const open: Referendum[] = [];
    for (const [place, status] of statuses.entries()) {
      const index = wanted[place] ?? 0;
      const was = before?.open.find((one) => one.index === index);
      const name = status.result === undefined ? names.get(status.track ?? -1)?.name : undefined;
      const now = {
        index,
        track: name ? oneLine(name, 40) : was?.track,
        isDeciding: status.result === undefined && status.isDeciding,
      };
      if (status.result === undefined) open.push(now);
      if (before) this.tellProgress(pallet, was, now, status.result);
    }
    return { count: Math.max(total, before?.count ?? 0), open };
  }

  private tellProgress(
    pallet: Pallet,
    was: Referendum | undefined,
    { index, track, isDeciding }: Referendum,
    result: string | undefined,
  ): void {
    const title = `${PALLETS[pallet].noun} ${formatNumber(index)} on ${this.chain.name}${track ? ` (${track})` : ''}`;
    if (result !== undefined)
      return this.tell(referendumConcluded, pallet, index, `${title} has ended: ${result}`, { result });
    if (was === undefined && pallet === 'referenda')
      this.tell(newProposal, pallet, index, `${title} has been submitted`);
    if (isDeciding && !was?.isDeciding) this.tell(newReferendum, pallet, index, `${title} is being decided`);
  }

  private tell(rule: Declaration, pallet: Pallet, index: number, headline: string, values = {}): void {
    this.chain.tell({
      rule,
      at: Date.now(),
      item: pallet,
      span: [index, index],
      lines: [headline],
      values: { pallet, index, ...values },
    });
  }
}
