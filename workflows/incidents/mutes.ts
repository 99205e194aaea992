import { spanAt } from '../../config/schedule';
import type { Severity } from '../../config/severity';
import type { MaintenanceWindow, Member, Mute } from '../contract/specs';
import type { Due, Surroundings } from './state';

export function isInForce({ until = Infinity }: Mute, now: number): boolean {
  return until > now;
}

export function mutesOn(subject: string | undefined, mutes: Mute[]): Mute[] {
  return mutes.filter((mute) => (mute.subject ?? subject) === subject);
}

/** For a member with many subjects, a mute on the member's own name is one on all of them. */
export function mutesFor({ subject, covers }: Omit<Member, 'id'>, mutes: Mute[]): Mute[] {
  if (covers === undefined) return mutesOn(subject, mutes);
  return mutes.map((mute) => (mute.subject === subject ? { ...mute, subject: undefined } : mute));
}

/** When the last mute that covers this ends: infinite for a mute with no end, and nothing when none covers it. */
export function mutedUntil({ mutes, now }: Surroundings, subject: string, severity: Severity): number | undefined {
  const ends = mutesOn(subject, mutes)
    .filter((mute) => isInForce(mute, now) && (mute.severities?.includes(severity) ?? true))
    .map(({ until = Infinity }) => until);
  return ends.length > 0 ? Math.max(...ends) : undefined;
}

/** The windows that are open now, as mutes. */
export function maintenanceMutes(windows: MaintenanceWindow[], now: number): Mute[] {
  return windows.flatMap(({ schedule, ...covered }) => {
    const span = spanAt(schedule, now);
    return span && span.from <= now ? { ...covered, until: span.until, maintenance: true } : [];
  });
}

export function maintenanceChanges(windows: MaintenanceWindow[], now: number): Due[] {
  return windows.flatMap(({ schedule, target }) => {
    const span = spanAt(schedule, now);
    if (span === undefined) return [];
    const [at, change] = span.from <= now ? [span.until, 'ends'] : [span.from, 'begins'];
    return { at, reason: `the maintenance of ${target} ${change}` };
  });
}
