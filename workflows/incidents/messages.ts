// Turns incidents and events into notifications.
import { formatDuration, SECOND } from '../../config/duration';
import type { Severity } from '../../config/severity';
import { oneLine } from '../../config/text';
import { type Key, MOST_LINES, type Origin, type SourceEvent } from '../contract/findings';
import type { Notification } from '../contract/notifications';
import type { Incident, Surroundings } from './state';

export const iso = (time: number): string => new Date(time).toISOString();

type Content = Pick<Notification, 'status' | 'severity' | 'lines' | 'values' | 'concerns'>;

const LONGEST_SUMMARY = 5000;

function compose(
  id: string,
  incident: string,
  about: Key & Origin & { since: number },
  content: Content,
  around: Surroundings,
): Notification {
  const { status, severity, values, concerns } = content;
  const lines = content.lines.slice(0, MOST_LINES).map((line) => line.slice(0, 500));
  return {
    id,
    incident,
    status,
    rule: about.rule,
    severity,
    chain: around.chain,
    chain_id: about.chainId ?? around.chain,
    subject: about.subject,
    item: about.item,
    summary: oneLine(lines.join('; '), LONGEST_SUMMARY),
    lines,
    concerns,
    started_at: iso(about.since),
    at: iso(around.now),
    values,
    link: about.link,
    workflow: around.workflow,
  };
}

function next(incident: Incident, content: Content, around: Surroundings): Notification {
  incident.messages += 1;
  const chainId = (incident.chainId ??= incident.finding.chainId ?? around.chain);
  return compose(`${incident.id}-${incident.messages}`, incident.id, { ...incident.finding, chainId }, content, around);
}

/** What is wrong, as of `now`. */
function describe({ finding }: Incident, now: number): Pick<Content, 'lines' | 'values'> {
  if (finding.severity !== undefined) return { lines: finding.lines, values: finding.values };
  const { since, until } = finding;
  const [word, key, time] = until === undefined ? ['for', 'seconds', now - since] : ['in', 'seconds_left', until - now];
  const [headline, ...rest] = finding.lines;
  return {
    lines: [`${headline} ${word} ${formatDuration(Math.max(0, time))}`, ...rest],
    values: { ...finding.values, [key]: Math.round(Math.max(0, time) / SECOND) },
  };
}

/** What a message adds to the finding's own words. */
export type Remarks = Pick<Content, 'lines' | 'values'>;

export function alarm(
  incident: Incident,
  content: Pick<Content, 'status' | 'severity'>,
  remarks: Remarks,
  around: Surroundings,
): Notification {
  const { lines, values } = describe(incident, around.now);
  return next(
    incident,
    { ...content, lines: [...lines, ...remarks.lines], values: { ...values, ...remarks.values } },
    around,
  );
}

/** `because` is given when the incident ends without a recovery, which the message must then not claim. */
export function ending(incident: Incident, peak: Severity, around: Surroundings, because?: string): Notification {
  const { rule, subject, since, recovery } = incident.finding;
  const lasted = Math.max(0, (incident.easingSince ?? around.now) - since);
  const headline =
    because === undefined ? `${recovery} after ${formatDuration(lasted)}` : `Closed ${rule} for ${subject}: ${because}`;
  const values = { seconds: Math.round(lasted / SECOND), recovered: because === undefined };
  return next(incident, { status: 'resolved', severity: peak, lines: [headline], values }, around);
}

export function happening(event: SourceEvent, around: Surroundings): Notification {
  const id = around.newId();
  const values = event.past ? { ...event.values, past: true } : event.values;
  const content: Content = {
    status: 'event',
    severity: event.severity,
    lines: event.lines,
    values,
    concerns: event.concerns,
  };
  return compose(`${id}-1`, id, { ...event, since: event.at }, content, around);
}
