import { parseAddress } from '../../activities/sources/cosmos/address';
import { type BlockState, type Seen, SigningRecord } from '../../activities/sources/cosmos/record';
import { type Entry, readRoster } from '../../activities/sources/cosmos/set/roster';
import { SET_TRACK, Sheet } from '../../activities/sources/cosmos/set/sheet';
import type { Store } from '../../activities/store/store';
import { pageOf } from '../../activities/store/track';
import { describeFaults, integer, section } from '../../config/fields';
import { formatNumber } from '../../config/text';
import { type ChainOverview, readOverview, type ValidatorOverview } from '../overview';
import { HttpProblem } from './problem';

const MOST_BLOCKS = 10_000;
const USUAL_BLOCKS = 100;

const height = integer(0, 1e15).optional();
const rangeSchema = section({ from: height, to: height }, 'parameter');

export interface Block {
  height: number;
  state: BlockState;
  seen?: Seen;
  missed_proposal?: true;
}

function isMeant(validator: ValidatorOverview, written: string): boolean {
  const bytes = parseAddress(written)?.hex;
  const forms = [validator.address, validator.operator_address, validator.consensus_address];
  return bytes !== undefined && forms.some((form) => parseAddress(form ?? '')?.hex === bytes);
}

/** A validator's part in each commit of a range. Any form of its address will do. */
export async function readBlocks(store: Store, chainName: string, address: string, query: unknown): Promise<Block[]> {
  const range = rangeSchema.safeParse(query);
  if (!range.success) throw new HttpProblem(400, describeFaults(range.error));
  const chain = await readChain(store, chainName);
  const validator =
    chain.validators.find((one) => one.address === address) ?? chain.validators.find((one) => isMeant(one, address));
  const entry = validator === undefined && chain.whole_set ? await findInSet(store, chain.name, address) : undefined;
  if (!validator && !entry) throw new HttpProblem(404, 'No such validator is watched on this chain.');

  const to = range.data.to ?? chain.height ?? 0;
  const from = Math.max(1, range.data.from ?? to - USUAL_BLOCKS + 1);
  if ((range.data.from ?? 0) > (range.data.to ?? Infinity)) throw new HttpProblem(400, 'from must not be above to.');
  if (to - from >= MOST_BLOCKS)
    throw new HttpProblem(400, `The limit is ${formatNumber(MOST_BLOCKS)} blocks a request.`);

  const heights = Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => from + index);
  if (validator === undefined) {
    const pages = await store.progress.pages(chain.name, SET_TRACK, from, to);
    const sheets = new Map(pages.map(({ page, data }) => [page, new Sheet().absorb(data)]));
    return heights.map((at) => ({
      height: at,
      state: sheets.get(pageOf(at))?.stateOf(entry?.keys ?? [], at) ?? 'unknown',
    }));
  }
  const record = new SigningRecord(validator.address);
  record.track.load(await store.progress.pages(chain.name, record.track.name, from, to));
  return heights.map((at) => ({
    height: at,
    state: record.at(at),
    seen: record.seenAt(at),
    missed_proposal: record.hasMissedProposalAt(at) || undefined,
  }));
}

export async function readChain(store: Store, chainName: string): Promise<ChainOverview> {
  const chain = (await readOverview(store, Date.now())).chains.find(({ name }) => name === chainName);
  if (chain === undefined) throw new HttpProblem(404, 'No such chain is watched.');
  return chain;
}

async function findInSet(store: Store, chain: string, written: string): Promise<Entry | undefined> {
  const { hex = '' } = parseAddress(written) ?? {};
  const roster = await readRoster(store, chain);
  return roster?.entries.find(({ address, keys }) => keys.includes(hex) || parseAddress(address)?.hex === hex);
}
