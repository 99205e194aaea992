// Turns a parcel into mails, so that all that is said of one incident stands in one thread.
import { oneLine } from '../../../config/text';
import type { Parcel } from '../../../workflows/contract/delivery';
import type { Notification } from '../../../workflows/contract/notifications';
import { fingerprintOf } from '../../live-config';
import { asText, escapeTags, headlineOf, labelOf, type Line, mostUrgentFirst, together } from '../wording';

export interface Mail {
  messageId: string;
  inReplyTo?: string;
  references?: string;
  subject: string;
  text: string;
  html: string;
}

/** `thread` is the id and the subject of the mail that tells of the incidents that are new. */
export function mailsOf({ notifications, known, at }: Parcel, salt: string): { mails: Mail[]; thread?: string } {
  const groups = new Map<string | undefined, Notification[]>();
  for (const notification of notifications) {
    const thread = known[notification.incident]?.thread;
    groups.set(thread, [...(groups.get(thread) ?? []), notification]);
  }
  let begun: string | undefined;
  const mails = [...groups].flatMap(([thread, group]): Mail[] => {
    const [first] = mostUrgentFirst(group);
    if (first === undefined) return [];
    const messageId = `<${fingerprintOf([salt, group.map(({ id }) => id)])}.${first.id}@nightduty.invalid>`;
    const [root, ...words] = thread?.split(' ') ?? [];
    const more = group.length > 1 ? ` (and ${group.length - 1} more)` : '';
    // Some mailboxes thread only what keeps its subject, but for a tag in brackets. None may decode a moniker.
    const topic = thread ? words.join(' ') : oneLine(headlineOf(first), 120).replaceAll('=?', '= ?') + more;
    if (thread === undefined) begun = `${messageId} ${topic}`;
    const lines = together(group, at, Infinity);
    const content = { text: lines.map(asText).join('\n'), html: lines.map(htmlOf).join('<br>\n') };
    return [{ messageId, inReplyTo: root, references: root, subject: `[${labelOf(first)}] ${topic}`, ...content }];
  });
  return { mails, thread: begun };
}

function htmlOf({ kind, label, text }: Line): string {
  const escaped = escapeTags(text).replaceAll('"', '&quot;');
  if (kind === 'link') return `<a href="${escaped}">${escaped}</a>`;
  if (kind === 'footer') return `<small style="color:#666">${escaped}</small>`;
  return label ? `<b>${label}</b>&ensp;${escaped}` : escaped;
}
