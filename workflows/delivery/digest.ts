// Folds an old backlog into one digest, so that a channel that comes back does not replay the whole night.
import { formatDuration, HOUR } from '../../config/duration';
import { GENERAL } from '../../config/names';
import { count, oneLine } from '../../config/text';
import type { Notification } from '../contract/notifications';
import { iso } from '../incidents/messages';

const DIGEST = 'backlog_digest';
const STALE = HOUR;
const MOST_LINES = 100;

interface Folding {
  channel: string;
  now: number;
  /** Whether the channel may have heard of the incident, and so is owed its end. */
  isKnown(incident: string): boolean;
  newId(): string;
}

/**
 * Of each incident that has waited too long, keeps only the message that says how it stands. Incidents that began and
 * ended unheard, and events that are not critical, become lines of a digest, which leads the rest.
 */
export function fold(messages: Notification[], folding: Folding): Notification[] {
  const stories = new Map<string, Notification[]>();
  for (const message of messages.filter(({ rule }) => rule !== DIGEST)) {
    stories.set(message.incident, [...(stories.get(message.incident) ?? []), message]);
  }
  const earlier = messages.find(({ rule }) => rule === DIGEST);
  const summed: Notification[][] = [];
  const kept = messages.flatMap((message) => {
    const story = stories.get(message.incident) ?? [];
    if (story[0] === undefined) return [];
    if (folding.now - Date.parse(story[0].at) < STALE) return message;
    if (message !== story.at(-1)) return [];
    if (mustStand(message, folding)) {
      const isNews = message.status === 'reminder' && story.some(({ status }) => status === 'firing');
      return isNews ? { ...message, status: 'firing' as const } : message;
    }
    summed.push(story);
    return [];
  });
  const digest = summed.length > 0 ? digestOf(summed, earlier, folding) : earlier;
  return digest ? [digest, ...kept] : kept;
}

function mustStand({ status, severity, incident, values }: Notification, folding: Folding): boolean {
  if (status === 'event') return severity === 'critical' && !values.past;
  return status !== 'resolved' || folding.isKnown(incident);
}

function lineOf(story: Notification[]): string[] {
  const end = story.at(-1);
  if (end === undefined) return [];
  const worst = story.find(({ severity }) => severity === end.severity) ?? end;
  const lasted = Date.parse(end.at) - Date.parse(end.started_at);
  const over = end.status === 'resolved' ? `, over after ${formatDuration(lasted)}` : '';
  return [
    `${end.started_at.slice(5, 16).replace('T', ' ')} UTC, ${end.severity}: ${oneLine(worst.lines[0] ?? '', 160)}${over}`,
  ];
}

function digestOf(stories: Notification[][], earlier: Notification | undefined, folding: Folding): Notification {
  const merged = Number(earlier?.values.merged ?? 0) + stories.length;
  const listed = [...(earlier?.lines.slice(1) ?? []), ...stories.flatMap(lineOf)].slice(-MOST_LINES);
  const rest = merged > listed.length ? `. Here are the last ${listed.length}; nightduty history has all` : '';
  const summary = `${count(merged, 'past alert')} could not be delivered to ${folding.channel} in time${rest}`;
  const incident = folding.newId();
  return {
    id: `${incident}-1`,
    incident,
    status: 'event',
    rule: DIGEST,
    severity: 'info',
    chain: GENERAL,
    chain_id: GENERAL,
    subject: folding.channel,
    summary,
    lines: [summary, ...listed],
    started_at: earlier?.started_at ?? stories[0]?.[0]?.at ?? iso(folding.now),
    at: iso(folding.now),
    values: { merged, past: true },
  };
}
