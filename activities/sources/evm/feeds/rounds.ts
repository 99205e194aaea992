// Keeps the tally of one aggregator's rounds. Misses are rounds that were seen without the oracle, and never a
// difference of round ids, which start afresh with each aggregator and leap when a backend lags.
import { percentage } from '../../amounts';
import type { Address } from '../address';
import type { Aggregator, FeedEvent, Kind } from './contracts';

export interface Deviation {
  percent: number;
  round: number;
  value: string;
  answer: string;
}

/** One of our addresses among a feed's members. */
export interface Seat {
  /** Its place in the list, by which OCR names an observer. */
  index: number;
  /** Rounds in a row without it, and the block of the first. */
  missed: number;
  missedFrom?: number;
  /** Of its latest observation that has an answer to compare with. */
  deviation?: Deviation;
  /** Its latest to a FluxAggregator. */
  submission?: { round: number; value: string };
  /** Its misses have been told as part of a larger outage. */
  isSummedUp?: boolean;
}

/** It is stored as JSON, so a released field keeps its meaning. */
export interface Tally {
  aggregator: Address;
  kind: Kind;
  seats: Record<Address, Seat>;
  /** The addresses that were looked for among its members. Absent when they have to be read again. */
  seatedFor?: string;
  updatedAt?: number;
  /** The newest round whose start or transmission was seen. */
  round?: { id: number; isAnswered: boolean };
}

export type Turn =
  | { type: 'returned'; oracle: Address; missed: number; from: number }
  | { type: 'unanswered'; round: number }
  | { type: 'joined' | 'left'; oracle: Address };

const seatsOf = ({ seats }: Tally): [Address, Seat][] => Object.entries(seats) as [Address, Seat][];

/** Seats those of `ours` that are members. A seat that was there before keeps its record. */
export function seated(before: Tally['seats'], members: Aggregator['members'], ours: Address[]): Tally['seats'] {
  const seats = members.flatMap((member, index) =>
    ours.includes(member) ? [[member, { missed: 0, ...before[member], index }]] : [],
  );
  return Object.fromEntries(seats) as Tally['seats'];
}

export function deviationOf(value: bigint, answer: bigint, round: number): Deviation {
  const [gap, scale] = [value > answer ? value - answer : answer - value, answer < 0n ? -answer : answer];
  const percent = scale === 0n && gap > 0n ? 100 : percentage(gap, scale);
  return { percent, round, value: String(value), answer: String(answer) };
}

/** Takes in one event of the block `height`, and gives what is worth telling. */
export function take(tally: Tally, event: FeedEvent, height: number, ours: Address[]): Turn[] {
  switch (event.type) {
    case 'configured':
      return reseat(tally, seated(tally.seats, event.members, ours));
    case 'permitted': {
      const others = seatsOf(tally)
        .map(([oracle]) => oracle)
        .filter((oracle) => oracle !== event.oracle);
      return reseat(tally, seated(tally.seats, event.isMember ? [...others, event.oracle] : others, ours));
    }
    case 'transmitted':
      if (event.round <= (tally.round?.id ?? 0)) return [];
      tally.round = { id: event.round, isAnswered: true };
      return seatsOf(tally).flatMap(([oracle, seat]) => {
        const value = event.values.get(seat.index);
        if (value === undefined) return miss(seat, height);
        seat.deviation = deviationOf(value, event.answer, event.round);
        return observe(oracle, seat);
      });
    case 'answered':
      tally.updatedAt = event.at;
      return tally.kind === 'flux' ? answer(tally, event.round, event.answer, height) : [];
    case 'started':
      return tally.kind === 'flux' ? start(tally, event.round, height) : [];
    case 'submitted': {
      const seat = tally.seats[event.oracle];
      if (seat === undefined) return [];
      seat.submission = { round: event.round, value: String(event.value) };
      return observe(event.oracle, seat);
    }
  }
}

function reseat(tally: Tally, seats: Tally['seats']): Turn[] {
  const before = tally.seats;
  tally.seats = seats;
  const only = (these: Tally['seats'], others: Tally['seats']): Address[] =>
    (Object.keys(these) as Address[]).filter((oracle) => !others[oracle]);
  return [
    ...only(before, seats).map((oracle): Turn => ({ type: 'left', oracle })),
    ...only(seats, before).map((oracle): Turn => ({ type: 'joined', oracle })),
  ];
}

function miss(seat: Seat, height: number): Turn[] {
  [seat.missed, seat.missedFrom] = [seat.missed + 1, seat.missedFrom ?? height];
  return [];
}

function observe(oracle: Address, seat: Seat): Turn[] {
  const { missed, missedFrom = 0, isSummedUp } = seat;
  [seat.missed, seat.missedFrom, seat.isSummedUp] = [0, undefined, undefined];
  return missed > 0 && !isSummedUp ? [{ type: 'returned', oracle, missed, from: missedFrom }] : [];
}

/** A Flux round is missed once it has an answer, or has been given up. A submission after that still ends the run. */
function close(tally: Tally, round: number, height: number): void {
  for (const [, seat] of seatsOf(tally)) if ((seat.submission?.round ?? 0) < round) miss(seat, height);
}

function start(tally: Tally, id: number, height: number): Turn[] {
  const last = tally.round;
  if (id <= (last?.id ?? 0)) return [];
  tally.round = { id, isAnswered: false };
  if (last === undefined || last.isAnswered) return [];
  close(tally, last.id, height);
  return [{ type: 'unanswered', round: last.id }];
}

/** The answer of a Flux round changes with each submission beyond the least that it needs. */
function answer(tally: Tally, id: number, value: bigint, height: number): Turn[] {
  for (const [, seat] of seatsOf(tally))
    if (seat.submission?.round === id) seat.deviation = deviationOf(BigInt(seat.submission.value), value, id);
  if (tally.round?.id !== id || tally.round.isAnswered) return [];
  tally.round.isAnswered = true;
  close(tally, id, height);
  return [];
}
