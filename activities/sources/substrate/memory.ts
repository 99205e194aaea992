// What the Substrate source keeps between starts. It is stored as JSON, so a released field keeps its meaning.
import type { GroupMemory } from '../nodes/group';
import type { PolledMemory } from '../polling';

/** How long an active validator has gone without earning a point. */
export interface Drought {
  /** The last look: its block, the session or era that points are counted in, and how many it had. */
  height: number;
  period: string;
  points: number;
  /** The blocks that it would have authored since, on average. */
  expected: number;
}

export interface StashMemory {
  drought?: Drought;
  /** The last session in which it was seen active, and whether it had shown no sign of life in it or the one before. */
  pulse?: { session: number; percent: number; isCarried: boolean };
  /** The last look at its bond. Amounts are in the smallest unit. */
  bond?: { at: number; controller: string | null; own: string; total?: string };
  /** The offences on record, as `era/fraction`. Absent until they have been read once. */
  offences?: string[];
}

export interface Referendum {
  index: number;
  /** False while an OpenGov referendum waits for its turn. */
  isDeciding: boolean;
  track?: string;
}

export interface PalletMemory {
  count: number;
  open: Referendum[];
}

export interface SubstrateMemory extends PolledMemory {
  hub?: GroupMemory;
  /** Where staking and governance are. They are nowhere while they move. */
  home?: 'relay' | 'hub' | 'moving';
  /** The last block whose events have been read. */
  cursors?: { relay?: number; hub?: number };
  /** By the stash's public key. */
  stashes?: Record<string, StashMemory>;
  governance?: { referenda?: PalletMemory; democracy?: PalletMemory; proposals?: number };
  /** The rules that have had their input at some time. */
  able?: string[];
}
