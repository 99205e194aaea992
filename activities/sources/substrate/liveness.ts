// Whether an active validator is at work, by its heartbeats or by its points.
import type { Drought, StashMemory } from './memory';

/** Across a longer gap that holds the end of a period, it may have earned points that nobody saw. */
const LONGEST_GAP = 50;

/**
 * Authorship is by lot, so time is measured in the blocks that the validator could expect: one for as many blocks as the
 * set has members. That runs on from one session to the next, and stands still while it is outside the set.
 */
export function droughtAfter(
  before: Drought | undefined,
  look: Omit<Drought, 'expected'>,
  setSize: number,
  isActive: boolean,
): Drought {
  if (before === undefined) return { ...look, expected: 0 };
  const isSamePeriod = look.period === before.period;
  if (look.points > 0 && (look.points !== before.points || !isSamePeriod)) return { ...look, expected: 0 };
  const blocks = Math.max(0, look.height - before.height);
  const isSeen = isActive && (isSamePeriod || blocks <= LONGEST_GAP);
  return { ...look, expected: before.expected + (isSeen ? blocks / setSize : 0) };
}

/** By then a healthy node has sent its heartbeat. */
const LATEST_HEARTBEAT = 80;

/** A new session is no sign of life. One that ended in silence counts in full until there is one. */
export function pulseAfter(
  before: StashMemory['pulse'],
  session: number,
  percent: number,
  isAlive: boolean,
): NonNullable<StashMemory['pulse']> {
  if (isAlive) return { session, percent: 0, isCarried: false };
  const isCarried =
    before !== undefined && (before.isCarried || (before.session !== session && before.percent > LATEST_HEARTBEAT));
  return { session, percent, isCarried };
}
