import { parseAddress } from '../../activities/sources/cosmos/address';
import { type BlockState, SigningRecord } from '../../activities/sources/cosmos/record';
import type { Store } from '../../activities/store/store';
import { describeFaults, integer, section } from '../../config/fields';
import { formatNumber } from '../../config/text';
import { readOverview, type ValidatorOverview } from '../overview';
import { HttpProblem } from './problem';

const MOST_BLOCKS = 10_000;
const USUAL_BLOCKS = 100;

const height = integer(0, 1e15).optional();
const rangeSchema = section({ from: height, to: height }, 'parameter');

function isMeant(validator: ValidatorOverview, written: string): boolean {
  const bytes = parseAddress(written)?.hex;
  const forms = [validator.address, validator.operator_address, validator.consensus_address];
  return bytes !== undefined && forms.some((form) => parseAddress(form ?? '')?.hex === bytes);
}

/** A validator's part in each commit of a range. Any form of its address will do. */
export async function readBlocks(
  store: Store,
  chainName: string,
  address: string,
  query: unknown,
): Promise<{ height: number; state: BlockState }[]> {
  const range = rangeSchema.safeParse(query);
  if (!range.success) throw new HttpProblem(400, describeFaults(range.error));
  const chain = (await readOverview(store, Date.now())).chains.find(({ name }) => name === chainName);
  if (chain === undefined) throw new HttpProblem(404, 'No such chain is watched.');
  const validator =
    chain.validators.find((one) => one.address === address) ?? chain.validators.find((one) => isMeant(one, address));
  if (validator === undefined) throw new HttpProblem(404, 'No such validator is watched on this chain.');

  const to = range.data.to ?? chain.height ?? 0;
  const from = Math.max(1, range.data.from ?? to - USUAL_BLOCKS + 1);
  if ((range.data.from ?? 0) > (range.data.to ?? Infinity)) throw new HttpProblem(400, 'from must not be above to.');
  if (to - from >= MOST_BLOCKS)
    throw new HttpProblem(400, `The limit is ${formatNumber(MOST_BLOCKS)} blocks a request.`);

  const record = new SigningRecord(validator.address);
  record.track.load(await store.progress.pages(chain.name, record.track.name, from, to));
  return Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => ({
    height: from + index,
    state: record.at(from + index),
  }));
}
