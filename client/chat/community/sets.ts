// Finds the set, or the validator, that a command is about.
import { parseAddress } from '../../../activities/sources/cosmos/address';
import { type Entry, readRoster, type Roster } from '../../../activities/sources/cosmos/set/roster';
import { formatDuration, MINUTE } from '../../../config/duration';
import { type Asking, type ChatCommand, Refusal, say } from '../command';

export const MOST_LISTED = 300;

export interface Followed {
  chain: string;
  roster: Roster;
}

export async function followed({ sets, store }: Asking): Promise<Followed[]> {
  if (sets.length === 0) throw new Refusal('No chain of this chat has whole_set switched on.');
  const found = await Promise.all(sets.map(async (chain) => ({ chain, roster: await readRoster(store, chain) })));
  const read = found.flatMap(({ chain, roster }) => (roster ? { chain, roster } : []));
  if (read.length === 0) throw new Refusal('The validators have not been read yet. Try again in a minute.');
  return read;
}

/** With the name of a chain, that one alone. */
export function ofEachChain(
  answer: (set: Followed, asking: Asking) => string[] | Promise<string[]>,
): ChatCommand['run'] {
  return async (asking) => {
    const wanted = asking.args.trim().toLowerCase();
    const chosen = (await followed(asking)).filter(({ chain }) => wanted === '' || chain.toLowerCase() === wanted);
    if (chosen.length === 0) throw new Refusal(`The chains here are ${asking.sets.join(', ')}.`);
    const answers = await Promise.all(chosen.map(async (set) => [...(await answer(set, asking)), ...staleness(set)]));
    return say(answers.flat(), MOST_LISTED);
  };
}

export function staleness({ chain, roster: { at, minInterval } }: Followed): string[] {
  const age = Date.now() - at;
  return age > 2 * MINUTE + minInterval ? [`The last block read of ${chain} is ${formatDuration(age)} old.`] : [];
}

/** By any of its addresses, or else by its moniker, which another may have copied. The chain's name may come first. */
export async function find(asking: Asking): Promise<Followed & { entry: Entry }> {
  const [sets, words] = [await followed(asking), asking.args.trim().toLowerCase()];
  if (words === '') throw new Refusal("Give a validator's address or moniker after the command.");
  const named = sets.find(({ chain }) => words.startsWith(`${chain.toLowerCase()} `));
  const among = (some: Followed[], fits: (entry: Entry) => boolean): (Followed & { entry: Entry })[] =>
    some.flatMap((set) => set.roster.entries.filter(fits).map((entry) => ({ ...set, entry })));
  const search = (some: Followed[], written: string): ReturnType<typeof among>[] => {
    const hex = parseAddress(written)?.hex;
    if (hex === undefined) return [among(some, ({ moniker }) => moniker.toLowerCase() === written)];
    return [
      among(some, ({ address }) => address.toLowerCase() === written),
      among(some, ({ address, keys }) => keys.includes(hex) || parseAddress(address)?.hex === hex),
    ];
  };
  const tries = [...search(sets, words), ...(named ? search([named], words.slice(named.chain.length).trim()) : [])];
  const [first, ...others] = tries.find(({ length }) => length > 0) ?? [];
  if (first === undefined) throw new Refusal('There is no such validator here. Give its operator address.');
  if (others.length === 0) return first;
  const choices = [first, ...others].slice(0, 3).map(({ chain, entry }) => `${chain} ${entry.address}`);
  throw new Refusal(`That fits more than one. Give one of: ${choices.join(', ')}`);
}
