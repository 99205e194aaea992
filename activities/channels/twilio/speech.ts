// https://www.twilio.com/docs/voice/twiml/say
import { oneLine } from '../../../config/text';
import type { Notification } from '../../../workflows/contract/notifications';
import { escapeTags, headlineOf, mostUrgentFirst, split } from '../wording';

/** Twilio takes 4,000 characters of TwiML. Nobody listens for that long. */
const LONGEST_SPEECH = 1200;
const LONGEST_SENTENCE = 160;

/** An address would be spelled out letter by letter. XML has no way to hold the last two characters. */
function sentenceOf(line: string): string {
  const sayable = line
    .replace(/\bhttps?:\/\/|[\ufffe\uffff]/g, '')
    .replace(/\b[a-z\d]{28,}([a-z\d]{4})\b/gi, 'address ending $1');
  return `${escapeTags(oneLine(sayable, LONGEST_SENTENCE)).replaceAll('"', '&quot;').replaceAll("'", '&apos;')}.`;
}

export function twimlOf(notifications: Notification[]): string {
  const sorted = mostUrgentFirst(notifications);
  const [first] = sorted;
  const opening = sorted.length > 1 ? `${sorted.length} alerts` : `a ${first?.severity} alert`;
  const lines = sorted.length > 1 ? sorted.slice(0, 3).map(headlineOf) : (first?.lines.slice(0, 3) ?? []);
  const sentences = [`This is night duty, with ${opening}.`, ...lines.map(sentenceOf)];
  const [speech = []] = split(sentences, (part) => part.join(' ').length <= LONGEST_SPEECH);
  return `<Response><Say loop="3">${speech.join(' ')}</Say></Response>`;
}
