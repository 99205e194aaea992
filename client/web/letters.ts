// One letter for each thing that a commit can show. The server writes a grid in these, and the page draws it.
import type { Blocks } from './schemas';

export const GRID_LENGTH = 512;

export const MEANINGS = {
  s: 'signed',
  p: 'proposed',
  n: 'nil vote',
  m: 'missed',
  v: 'missed, prevote seen',
  c: 'missed, precommit seen',
  x: 'missed its proposal',
  i: 'inactive',
  u: 'unknown',
};

export type Letter = keyof typeof MEANINGS;

export function letterOf({ state, seen, missed_proposal }: Omit<Blocks['blocks'][number], 'height'>): Letter {
  if (missed_proposal) return 'x';
  if (state === 'missed') return seen === 'precommit' ? 'c' : seen === 'prevote' ? 'v' : 'm';
  return ({ signed: 's', proposed: 'p', nil: 'n', inactive: 'i', unknown: 'u' } as const)[state];
}
