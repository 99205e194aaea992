// What the Cosmos source keeps between starts. It is stored as JSON, so a released field keeps its meaning.
import type { Plan, Proposal } from './modules/gov';
import type { SlashingParams } from './modules/slashing';
import type { BlockState, Run } from './record';

export interface ValidatorMemory {
  operator?: string;
  moniker?: string;
  /** Every consensus address that it has had, in hex, the present one last. */
  keys: string[];
  consensusPrefix?: string;
  /** The node that was last seen to hold its key. */
  node?: string;
  wasEverInSet?: boolean;
  /** The modules' last word on it. */
  last?: { height: number; jailed?: boolean; bonded?: boolean; tombstoned?: boolean; jailedUntil?: number };
  /** Their last word while it was not jailed. */
  free?: { height: number; jailedUntil: number };
  /** The last block after which it was seen to be jailed. */
  jailedAt?: number;
  /** The block by which it was seen to have become bonded. */
  bondedAt?: number;
  /** Its empty blocks in a row, among others that were full. */
  emptyProposals?: number;
  /** How many commits it has had each part in, since it was first watched. */
  totals?: Partial<Record<BlockState, number>>;
  /** What a change of stake is measured from. */
  stake?: { tokens: string; at: number };
  commission?: string;
  /** By open proposal. */
  votes?: Record<string, string | undefined>;
}

/** Heights that the cursor has passed and that have yet to be looked over as a whole. */
export interface Gap {
  from: number;
  to: number;
  /** The newest height that has not been tried. */
  next: number;
  /** How many could be read from no node. */
  lost: number;
}

/** Blocks that must be fetched whole, for their evidence or for a slash. */
export interface Inspection {
  of: 'evidence' | 'slashes';
  from: number;
  to: number;
  /** What the modules' state proves to have happened in these blocks, to a validator as written in the config. */
  proven?: { validator: string; offence: 'missing_signature' | 'double_sign' };
  failures?: number;
  retryAt?: number;
}

export interface SetMemory {
  /** The heights that have been taken on. */
  covered?: Run;
  /** Those of them that have yet to be read, oldest first. */
  unread: Run[];
}

export interface CosmosMemory {
  chainId?: string;
  /** Names this history of heights. */
  series: string;
  /** The newest commit that has been judged. It never moves back. */
  cursor: number;
  /** The slashing window, which says how much of the record to load. */
  window: number;
  gaps: Gap[];
  inspections: Inspection[];
  /** By address as written in the config. */
  validators: Record<string, ValidatorMemory>;
  /** Blocks that took more than one round, and whose proposers have yet to be worked out. */
  failedRounds?: { height: number; round: number; proposer: string }[];
  /** As last seen, to tell of a change. */
  params?: SlashingParams;
  /** The name of the chain's program. */
  daemon?: string;
  governance?: { height: number; at: number; open: Pick<Proposal, 'id' | 'title' | 'endsAt'>[] };
  /** The upgrade that is planned, or else the last that was. */
  upgrade?: Plan;
  /** Absent while the whole set is not followed. */
  set?: SetMemory;
}

export function blankMemory(chainId?: string, series = ''): CosmosMemory {
  return { chainId, series, cursor: 0, window: 0, gaps: [], inspections: [], validators: {} };
}
