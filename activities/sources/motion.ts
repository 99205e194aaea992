import type { Spell } from './rule';

/** A number that should keep rising, and since when it has not. It is plain data, so that it can be stored. */
export interface Motion extends Spell {
  value: number;
}

/** A first value, and one that has fallen, show neither that it moves nor that it stands still. */
export function moved(before: Motion | undefined, value: number, now: number): Motion {
  return before?.value === value ? before : { value, since: now, partial: !(before && value > before.value) };
}

/** After a time in which it was not seen, which must not count as standing still. */
export function resumed<M extends Motion | undefined>(motion: M, now: number): M {
  return motion && { ...motion, since: now, partial: true };
}

export function stillnessOf({ since, partial, value }: Motion): Spell {
  return { since, partial, stuckAt: value };
}
