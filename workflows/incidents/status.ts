import type { Mute } from '../contract/specs';
import type { IncidentStatus, MuteStatus } from '../contract/status';
import { iso } from './messages';
import { mutedUntil } from './mutes';
import type { Ledger, Surroundings } from './state';

export function openIncidents(ledger: Ledger, around: Surroundings): IncidentStatus[] {
  return ledger.incidents.flatMap((incident) => {
    const { id, finding, severity, acknowledged } = incident;
    if (severity === undefined) return [];
    const { rule, subject, item } = finding;
    return {
      id,
      rule,
      severity,
      chain: around.chain,
      subject,
      item,
      // A status is read long after it is made, so it leaves the duration to `started_at`.
      summary: finding.lines.join('; '),
      started_at: iso(finding.since),
      values: finding.values,
      link: finding.link,
      muted: mutedUntil(around, subject, severity) !== undefined,
      unconfirmed: incident.held !== undefined,
      acknowledged: acknowledged && { at: iso(acknowledged.at), by: acknowledged.by },
    };
  });
}

export function muteStatus({ target, severities, until, reason, by, maintenance }: Mute): MuteStatus {
  return { target, severities, until: until === undefined ? undefined : iso(until), reason, by, maintenance };
}
