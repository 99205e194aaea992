import type { Severity } from '../../config/severity';
import type { Mute } from '../contract/specs';
import type { Surroundings } from './state';

export function isInForce({ until = Infinity }: Mute, now: number): boolean {
  return until > now;
}

/** When the last mute that covers this ends: infinite for a mute with no end, and nothing when none covers it. */
export function mutedUntil({ mutes, now }: Surroundings, subject: string, severity: Severity): number | undefined {
  const ends = mutes
    .filter((mute) => isInForce(mute, now) && (mute.subject ?? subject) === subject)
    .filter((mute) => mute.severities?.includes(severity) ?? true)
    .map(({ until = Infinity }) => until);
  return ends.length > 0 ? Math.max(...ends) : undefined;
}
