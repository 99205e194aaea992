// Tells of what happened once.
import type { SourceEvent } from '../contract/findings';
import type { Dispatch } from '../contract/notifications';
import { happening } from './messages';
import { mutedUntil } from './mutes';
import { passLimit, takeDigests } from './pace';
import { type Ledger, type Surroundings, takes } from './state';

const MOST_WAITING = 100;

/** An event waits out a mute, since nothing else would ever tell of it. An outage that is over does not. */
export function announceEvents(ledger: Ledger, around: Surroundings): Dispatch[] {
  const all = [...takeDigests(ledger, around), ...ledger.waiting];
  const muted = all.filter((event) => mutedUntil(around, event.subject, event.severity) !== undefined);
  const free = all.filter((event) => !muted.includes(event));
  const kept = muted.filter((event) => !event.past);
  // Breaking a mute is better than losing an event.
  const overflow = kept.splice(0, Math.max(0, kept.length - MOST_WAITING));
  ledger.waiting = kept;
  return [...overflow, ...free]
    .filter((event) => channelsFor(event, around).length > 0)
    .flatMap((event) => passLimit(ledger, event, around))
    .map((event) => ({ notification: happening(event, around), channels: channelsFor(event, around) }));
}

/** Nobody can acknowledge an event, so it goes to the steps of escalation only when no other channel takes it. */
function channelsFor(event: SourceEvent, { routes }: Surroundings): string[] {
  const taking = routes.filter((route) => takes(route, event, event.severity));
  const first = taking.filter(({ after }) => after === undefined);
  return (first.length > 0 ? first : taking).map(({ channel }) => channel);
}
