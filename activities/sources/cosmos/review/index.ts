// `report`: the signing record of a past range, and the alerts that today's rules would have raised in it.
import type { SourceEvent } from '../../../../workflows/contract/findings';
import type { Page } from '../../../store/track';
import { ailmentOf } from '../../nodes/rules';
import type { Review, ReviewRequest } from '../../review';
import { DEEPEST } from '../backfill';
import { Chain } from '../chain';
import type { CosmosOptions } from '../config';
import { blankMemory } from '../memory';
import { readParams } from '../params';
import type { Run } from '../record';
import { gather, inspect } from './gather';
import { rangeOf } from './range';
import { replayHalts, replayValidator } from './replay';
import { isoOf, summaryOf } from './summary';

/** Heights that are read on either side: a run of misses may begin before the range, and a jailing shows after it. */
const [BEFORE, AFTER] = [64, 3];

export async function review(options: CosmosOptions, request: ReviewRequest): Promise<Review> {
  const events: SourceEvent[] = [];
  const pages = (track: string, from: number, to: number): Promise<Page[]> =>
    request.pages(track, from, to, chain.reader.pool.chainId);
  const chain: Chain = new Chain(options, blankMemory(), {
    chain: request.chain,
    signal: new AbortController().signal,
    rulesOf: (subject) => request.rules[subject] ?? {},
    emit: (_, event) => void (event && events.push(event)),
    pages,
    load: async (track, from, to) => void track.load(await pages(track.name, from, to)),
    keep: () => {},
    setEvents: [],
  });
  await meet(chain);
  const range = await rangeOf(chain, request);
  const { validators, reader, params, times } = chain;

  const window = Math.min(params?.window ?? 0, DEEPEST);
  const around = (before: number): Run => ({
    from: Math.max(1, range.from - before),
    to: Math.min(range.to + AFTER, reader.pool.bestHeight - 1),
  });
  await chain.loadRange(around(window + BEFORE));
  await gather(chain, around(BEFORE), (...progress) => request.onProgress(...progress));
  // What the window held before the range matters only to a validator that missed something in it.
  const hasMisses = validators.some(({ record }) => record.runsIn(range.from, range.to).length > 0);
  const read = around(hasMisses ? window + BEFORE : BEFORE);
  if (read.from < around(BEFORE).from)
    await gather(chain, { from: read.from, to: around(BEFORE).from - 1 }, (...progress) =>
      request.onProgress(...progress),
    );
  await inspect(chain, read);

  const replayed = { from: read.from, to: range.to };
  const alerts = [
    ...validators.flatMap((one) =>
      replayValidator(
        chain,
        one,
        events.filter(({ subject }) => subject === one.address),
        replayed,
        request,
      ),
    ),
    ...replayHalts(chain, replayed, request),
  ];
  return {
    chain: chain.name,
    chain_id: reader.pool.chainId ?? null,
    ...range,
    started_at: isoOf(times.at(range.from)),
    ended_at: isoOf(times.at(range.to)),
    validators: validators.map((one) => summaryOf(chain, one, range)),
    alerts: alerts.filter(({ height }) => height >= range.from).sort((a, b) => a.at.localeCompare(b.at)),
  };
}

/** Finds the nodes and the validators, as they are today. */
async function meet(chain: Chain): Promise<void> {
  const { reader, provider, modules, validators, name } = chain;
  await Promise.all([reader, provider ?? []].flat().flatMap(({ pool }) => pool.nodes.map((node) => pool.probe(node))));
  const { pool } = reader;
  if (pool.usable.length === 0) {
    const why = pool.nodes.map(
      (node) =>
        `${node.name} ${node.outage ? `is down (${node.outage.error.message})` : ailmentOf({ chain: name, chainId: pool.chainId, node }, Date.now())}`,
    );
    throw new Error(`No node of ${name} is usable: ${why.join('; ')}.`);
  }
  const commit = await reader.commit(pool.bestHeight - 1, 'tip');
  chain.tip = { commit };
  await readParams(chain);
  for (const validator of validators) {
    await validator.lookUp({
      modules,
      hasSlashing: chain.params !== null,
      height: 0,
      members: () => reader.setFor(commit, 'history'),
    });
    const failure = chain.paramsFailure ?? validator.failure;
    if (failure) throw new Error(`${validator.address} cannot be looked up: ${failure.message}`);
    if (validator.memory.keys.length === 0)
      throw new Error(`${validator.address} cannot be reported on: ${validator.problem}.`);
  }
}
