// When the slashing module will jail a validator.
//
// The module keeps a ring with one bit for each of the last `window` commits in which the validator had a slot.
// Block H writes the bit for commit H-1 over the oldest, and then jails the validator if the ring holds more than
// `maxMissed` misses and H is past `startHeight + window`. A miss that overwrites a miss adds nothing, so the
// answer depends on where the old misses lie, not only on how many there are.
import type { SigningRecord } from './record';

export interface SlashingWindow {
  window: number;
  maxMissed: number;
}

/** The module's own figures, as they stood after block `height`. */
export interface Counter {
  height: number;
  startHeight: number;
  missed: number;
}

export interface Forecast {
  /** The module's counter once it has taken in the newest commit that we have read. */
  missed: number;
  /** The block that jails the validator if it misses every commit from now on. Absent if none would. */
  jailHeight?: number;
  /** False when misses lie somewhere among unknown heights. `jailHeight` is then the earliest possible. */
  exact: boolean;
  /** It is over the limit, and will be jailed when its grace period ends even if it signs from now on. */
  doomed: boolean;
  /** Misses that the module counts and the record does not show. */
  unplaced: number;
}

const ONE = 10n ** 18n;

/** `minSigned` is an 18-place decimal times 10^18. The SDK rounds the product half to even. */
export function maxMissedOf(window: number, minSigned: bigint): number {
  const product = BigInt(window) * minSigned;
  const [whole, twiceTheRest] = [product / ONE, (product % ONE) * 2n];
  const roundsUp = twiceTheRest > ONE || (twiceTheRest === ONE && whole % 2n === 1n);
  return window - Number(roundsUp ? whole + 1n : whole);
}

const [CLEAR, MISSED, MAYBE] = [0, 1, 2];

/** The ring as the record shows it, newest first. */
function ringOf(record: SigningRecord, { height, startHeight }: Counter, window: number): Uint8Array {
  const ring = new Uint8Array(window);
  for (let age = 0, commit = height - 1; age < window && commit >= 1; commit -= 1) {
    const state = record.at(commit);
    if (state === 'inactive') continue;
    // A jailing clears the ring and leaving the set does not, so a miss from before the last start may be gone.
    const isUnsure = state === 'unknown' || (state === 'missed' && commit < startHeight);
    ring[age++] = isUnsure ? MAYBE : state === 'missed' ? MISSED : CLEAR;
  }
  return ring;
}

/** Settles each unsure bit, giving the `misses` to the newest or to the oldest of them. */
function settled(ring: Uint8Array, misses: number, to: 'newest' | 'oldest'): Uint8Array {
  if (!ring.includes(MAYBE)) return ring;
  const result = to === 'newest' ? ring.slice() : ring.toReversed();
  for (let index = 0, left = misses; index < result.length; index += 1) {
    if (result[index] === MAYBE) result[index] = left-- > 0 ? MISSED : CLEAR;
  }
  return to === 'newest' ? result : result.reverse();
}

/** Plays the module forward, block by block, for as long as anything can still change. */
function play(
  ring: Uint8Array,
  counter: Counter,
  { window, maxMissed }: SlashingWindow,
  misses: (commit: number) => boolean,
  cursor: number,
): Pick<Forecast, 'missed' | 'jailHeight'> {
  const graceEnd = counter.startHeight + window;
  const lastChange = Math.max(cursor + 1, counter.height) + window;
  const bits = ring.slice();
  let [count, missed] = [counter.missed, counter.missed];
  for (let block = counter.height + 1, slot = 0; block <= lastChange; block += 1) {
    slot = (slot || window) - 1;
    const bit = misses(block - 1) ? MISSED : CLEAR;
    count += bit - (bits[slot] ?? CLEAR);
    bits[slot] = bit;
    if (block <= cursor + 1) missed = count;
    if (count > maxMissed && block > graceEnd) return { missed, jailHeight: block };
  }
  return { missed, jailHeight: count > maxMissed ? graceEnd + 1 : undefined };
}

/** `cursor` is the newest commit in the record. The counter may be older than that, or a little newer. */
export function forecast(record: SigningRecord, cursor: number, counter: Counter, slashing: SlashingWindow): Forecast {
  let ring = counter.missed > 0 ? ringOf(record, counter, slashing.window) : new Uint8Array(slashing.window);
  let unplaced = counter.missed;
  for (let at = ring.indexOf(MISSED); at >= 0; at = ring.indexOf(MISSED, at + 1)) unplaced -= 1;
  if (unplaced < 0) {
    // The chain counts fewer than we saw, as after a change of the window. Its count is the one that jails.
    [ring, unplaced] = [ring.map((bit) => (bit === MISSED ? MAYBE : bit)), counter.missed];
  }
  const wasMissed = (commit: number): boolean => record.at(commit) === 'missed';
  const goesOn = (commit: number): boolean => commit > cursor || wasMissed(commit) || record.at(commit) === 'unknown';

  // A new miss raises the count only when it overwrites a clear bit, so newer old misses mean an earlier jailing.
  const worst = settled(ring, unplaced, 'newest');
  const earliest = play(worst, counter, slashing, goesOn, cursor);
  const latest = unplaced === 0 ? earliest : play(settled(ring, unplaced, 'oldest'), counter, slashing, goesOn, cursor);
  const doomed =
    earliest.missed > slashing.maxMissed && play(worst, counter, slashing, wasMissed, cursor).jailHeight !== undefined;
  return { ...earliest, exact: earliest.jailHeight === latest.jailHeight, doomed, unplaced };
}
