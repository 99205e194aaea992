import { groupOf, readRoster } from '../../activities/sources/cosmos/set/roster';
import type { Store } from '../../activities/store/store';
import { readChain } from './blocks';
import { HttpProblem } from './problem';
import type { WholeSet } from './schemas';

/** The whole set of a chain, the most powerful first. */
export async function readValidators(store: Store, chainName: string): Promise<WholeSet> {
  const { name, whole_set } = await readChain(store, chainName);
  const roster = whole_set && (await readRoster(store, name));
  if (!roster) throw new HttpProblem(404, 'This chain has no whole_set, or it has not been read yet.');
  const validators = roster.entries
    .toSorted((a, b) => b.power - a.power)
    .map((entry) => ({
      address: entry.address,
      moniker: entry.moniker,
      consensus_address: entry.keys.at(-1) ?? null,
      active: entry.active,
      jailed: entry.jailed,
      tombstoned: entry.tombstoned ?? null,
      power: entry.power,
      commission_percent: entry.commission ?? null,
      missed_in_window: entry.missed ?? null,
      group: entry.active && entry.missed !== undefined ? groupOf(entry.missed, roster) : null,
    }));
  return { block: roster.height, window: roster.window, validators };
}
