// Notifications as a person reads them. Each channel adds only its own markup.
import { formatDuration, MINUTE } from '../../config/duration';
import { rank } from '../../config/severity';
import { capitalize, oneLine } from '../../config/text';
import type { Notification } from '../../workflows/contract/notifications';

/** Short enough that every service takes one whole, however much of it must be escaped. */
const LONGEST_LINE = 500;
/** A message that has waited this long says when it was written. */
const LATE = 2 * MINUTE;

/** `text` may hold a stranger's words, and has no line break. Labels, links and footers are our own. */
export interface Line {
  kind: 'text' | 'link' | 'footer';
  label?: string;
  text: string;
  /** Subscribers, whom a chat mentions at the end of the line. */
  mentions?: Subscriber[];
}

export interface Subscriber {
  id: string;
  name: string;
}

/** Those of a validator. */
export type Subscribers = (chain: string, validator: string) => Subscriber[];

const MOST_MENTIONS_A_LINE = 10;

export const plain = (text: string, label?: string): Line => ({
  kind: 'text',
  label,
  text: oneLine(text, LONGEST_LINE),
});

export function asText({ label, text }: Line): string {
  return label ? `${label}  ${text}` : text;
}

export function labelOf({ status, severity }: Pick<Notification, 'status' | 'severity'>): string {
  if (status === 'resolved') return 'RESOLVED';
  return status === 'reminder' ? `STILL ${severity.toUpperCase()}` : severity.toUpperCase();
}

export function headlineOf({ lines, summary }: Notification): string {
  return lines[0] ?? summary;
}

/** Who and what, then one sentence a line, then the link. */
export function inFull(notification: Notification, now: number, subscribers?: Subscribers): Line[] {
  const { lines, link, rule, incident, chain, concerns } = notification;
  return [
    plain(headlineOf(notification), labelOf(notification)),
    ...lines
      .slice(1)
      .flatMap((line, index) =>
        mentioning(plain(`${capitalize(line)}.`), subscribers?.(chain, concerns?.[index + 1] ?? '') ?? []),
      ),
    ...lateness(notification, now),
    ...(link ? [{ kind: 'link' as const, text: link }] : []),
    { kind: 'footer', text: `${rule}, incident ${incident}` },
  ];
}

/** Many subscribers take further lines, between which a message can be split. */
function mentioning(line: Line, subscribers: Subscriber[]): Line[] {
  const groups = split(subscribers, ({ length }) => length <= MOST_MENTIONS_A_LINE);
  return groups.length === 0
    ? [line]
    : groups.map((mentions, index) => ({ ...(index === 0 ? line : plain('')), mentions }));
}

function lateness({ at }: Notification, now: number): Line[] {
  const waited = now - Date.parse(at);
  return waited < LATE ? [] : [plain(`As of ${at.slice(0, 16).replace('T', ' ')} UTC, ${formatDuration(waited)} ago.`)];
}

export function mostUrgentFirst(notifications: Notification[]): Notification[] {
  const urgency = ({ status, severity }: Notification): number => (status === 'resolved' ? -1 : rank(severity));
  return notifications.toSorted((a, b) => urgency(b) - urgency(a));
}

/** Several notifications as one message: in full while they are few, and else one line each under a count. */
export function together(
  notifications: Notification[],
  now: number,
  mostInFull: number,
  subscribers?: Subscribers,
): Line[] {
  const sorted = mostUrgentFirst(notifications);
  const apart = (some: Notification[]): Line[] => some.flatMap((one) => [plain(''), ...inFull(one, now, subscribers)]);
  if (sorted.length <= mostInFull) return apart(sorted).slice(1);

  // An event has no place but this message, while `status` tells more of an incident.
  const isLong = ({ status, lines }: Notification): boolean => status === 'event' && lines.length > 1;
  const labels = sorted.map(labelOf);
  const counts = [...new Set(labels)].map((label) => `${labels.filter((one) => one === label).length} ${label}`);
  return [
    plain(counts.join(', ').toLowerCase(), `${sorted.length} ALERTS`),
    ...notifications.slice(0, 1).flatMap((oldest) => lateness(oldest, now)),
    ...sorted.filter((one) => !isLong(one)).map((one) => plain(headlineOf(one), labelOf(one))),
    ...apart(sorted.filter(isLong)),
  ];
}

/** Splits between lines, into as few parts as `fits` allows. */
export function split<T>(lines: T[], fits: (part: T[]) => boolean): T[][] {
  const parts: T[][] = [];
  for (const line of lines) {
    const last = parts.at(-1);
    if (last && fits([...last, line])) last.push(line);
    else parts.push([line]);
  }
  return parts;
}

/** Cuts to a limit in UTF-16 units, which is the strictest way that a service counts, and never inside a character. */
export function cut(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/\p{Cs}$/u, '')}…`;
}

/** For HTML and XML, and for the markup of Telegram and Slack. */
export function escapeTags(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
