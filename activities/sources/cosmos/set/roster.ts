// All the validators of a chain at one height. It is stored for the next comparison, and for the chat and the API.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Store } from '../../../store/store';
import type { Page } from '../../../store/track';
import type { Group } from './config';

export const ROSTER_TRACK = 'roster';

export interface Entry {
  /** Its operator address, or its consensus address on a chain without staking. */
  address: string;
  moniker: string;
  /** Its consensus addresses in hex, the present one last. A set goes on using the one before for a while. */
  keys: string[];
  active: boolean;
  jailed: boolean;
  tombstoned?: boolean;
  jailedUntil?: number;
  /** In percent. */
  commission?: number;
  power: number;
  /** In the window. Absent while that is not known. */
  missed?: number;
  /** The soonest that it can be jailed, in blocks. */
  blocksToJail?: number;
}

export interface Roster {
  height: number;
  at: number;
  window: number;
  /** Absent on a chain that does not jail. */
  maxMissed?: number;
  /** Of blocks, in milliseconds. */
  interval?: number;
  groups: Group[];
  minInterval: number;
  isConsumer: boolean;
  entries: Entry[];
}

export function pageWith(roster: Roster): Page {
  return { track: ROSTER_TRACK, page: 0, data: deflateRawSync(JSON.stringify(roster)), isWhole: true };
}

export function rosterIn([page]: Page[]): Roster | undefined {
  return page && (JSON.parse(inflateRawSync(page.data).toString()) as Roster);
}

export async function readRoster(store: Store, chain: string): Promise<Roster | undefined> {
  return rosterIn(await store.progress.pages(chain, ROSTER_TRACK, 0, 0));
}

/** The fewest misses of each group. However short the window, a clean one is in the first. */
export function startsOf({ window, groups }: Pick<Roster, 'window' | 'groups'>): number[] {
  return groups.map(({ from }, index) => Math.max(Math.sign(index), Math.trunc(((window + 1) * from) / 100)));
}

export function groupOf(missed: number, roster: Pick<Roster, 'window' | 'groups'>): number {
  return startsOf(roster).findLastIndex((start) => start <= missed);
}

export const nameOf = ({ moniker, address }: Entry): string => moniker || address;
