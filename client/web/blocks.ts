// A validator's signing record, whether it is watched by itself or as one of a whole set.
import type { z } from 'zod';
import { parseAddress } from '../../activities/sources/cosmos/address';
import { SigningRecord } from '../../activities/sources/cosmos/record';
import { readRoster } from '../../activities/sources/cosmos/set/roster';
import { SET_TRACK, Sheet } from '../../activities/sources/cosmos/set/sheet';
import type { Store } from '../../activities/store/store';
import { PAGE_SIZE } from '../../activities/store/track';
import { formatNumber } from '../../config/text';
import { type ChainOverview, readOverview } from '../overview';
import { HttpProblem } from './problem';
import type { Blocks, requests } from './schemas';

const MOST_BLOCKS = 10_000;
const USUAL_BLOCKS = 100;

type Block = Blocks['blocks'][number];

export interface Signer {
  chain: ChainOverview;
  window?: number | null;
  maxMissed?: number | null;
  load(from: number, to: number): Promise<SigningRecord>;
}

export async function readChain(store: Store, chainName: string): Promise<ChainOverview> {
  const chain = (await readOverview(store, Date.now())).chains.find(({ name }) => name === chainName);
  if (chain === undefined) throw new HttpProblem(404, 'No such chain is watched.');
  return chain;
}

export async function loadRecord(
  store: Store,
  chain: string,
  address: string,
  from: number,
  to: number,
): Promise<SigningRecord> {
  const record = new SigningRecord(address);
  record.track.load(await store.progress.pages(chain, record.track.name, from, to));
  return record;
}

async function loadFromSet(
  store: Store,
  chain: string,
  keys: string[],
  from: number,
  to: number,
): Promise<SigningRecord> {
  const record = new SigningRecord('');
  for (const { page, data } of await store.progress.pages(chain, SET_TRACK, from, to)) {
    const sheet = new Sheet().absorb(data);
    for (let height = page * PAGE_SIZE; height < (page + 1) * PAGE_SIZE; height += 1)
      record.set(height, sheet.stateOf(keys, height));
  }
  return record;
}

/** Any form of its address will do. */
export async function findSigner(store: Store, chainName: string, written: string): Promise<Signer> {
  const [chain, hex] = [await readChain(store, chainName), parseAddress(written)?.hex];
  const isMeant = (...forms: (string | null | undefined)[]): boolean =>
    hex !== undefined && forms.some((form) => parseAddress(form ?? '')?.hex === hex);
  const own =
    chain.validators.find(({ address }) => address === written) ??
    chain.validators.find((one) => isMeant(one.address, one.operator_address, one.consensus_address));
  if (own)
    return {
      chain,
      window: own.window,
      maxMissed: own.max_missed,
      load: (...range) => loadRecord(store, chain.name, own.address, ...range),
    };

  const roster = chain.whole_set && (await readRoster(store, chain.name));
  const entry = roster?.entries.find(({ address, keys }) => isMeant(address, ...keys));
  if (!roster || !entry) throw new HttpProblem(404, 'No such validator is watched on this chain.');
  return {
    chain,
    window: roster.window,
    maxMissed: roster.maxMissed,
    load: (...range) => loadFromSet(store, chain.name, entry.keys, ...range),
  };
}

export function blocksIn(record: SigningRecord, from: number, to: number): Block[] {
  return Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => {
    const height = from + index;
    return {
      height,
      state: record.at(height),
      seen: record.seenAt(height),
      missed_proposal: record.hasMissedProposalAt(height) || undefined,
    };
  });
}

export async function readBlocks(
  store: Store,
  chainName: string,
  address: string,
  range: z.infer<typeof requests.range>,
): Promise<Block[]> {
  const signer = await findSigner(store, chainName, address);
  const to = range.to ?? signer.chain.height ?? 0;
  const from = Math.max(1, range.from ?? to - (range.last ?? USUAL_BLOCKS) + 1);
  if ((range.from ?? 0) > (range.to ?? Infinity)) throw new HttpProblem(400, 'from must not be above to.');
  if (to - from >= MOST_BLOCKS)
    throw new HttpProblem(400, `The limit is ${formatNumber(MOST_BLOCKS)} blocks a request.`);
  return blocksIn(await signer.load(from, to), from, to);
}
