import { escapeTags, type Line, split } from '../wording';

/** Telegram's limits are 4,096 characters, 100 entities and 50 mentions. The rest is room for the operator's mentions. */
const MOST = { characters: 3600, entities: 88, mentions: 40 };

/** Telegram links mentions, commands and addresses even in plain text, but not inside code. */
const LINKED = /[@/#$]\p{L}|[@/][\d_]|[\p{L}\d]\.\p{L}{2}|:\/\//u;

function asPlainText(text: string): string {
  const words = text.split(' ');
  const [first, last] = [
    words.findIndex((word) => LINKED.test(word)),
    words.findLastIndex((word) => LINKED.test(word)),
  ];
  const part = (from: number, to?: number): string => escapeTags(words.slice(from, to).join(' '));
  if (first === -1) return part(0);
  return `${part(0, first)} <code>${part(first, last + 1)}</code> ${part(last + 1)}`.trim();
}

function markUp({ kind, label, text, mentions = [] }: Line): string {
  if (kind === 'link') return escapeTags(text);
  if (kind === 'footer') return `<i>${escapeTags(text)}</i>`;
  const called = mentions.map(({ id, name }) => ` ${mentionOf(id, name)}`).join('');
  return `${label ? `<b>${escapeTags(label)}</b>  ` : ''}${asPlainText(text)}${called}`;
}

export function htmlOf(lines: Line[]): string {
  return lines.map(markUp).join('\n');
}

export function inParts(lines: Line[]): Line[][] {
  return split(lines, (part) => {
    const html = htmlOf(part);
    if (part.flatMap(({ mentions = [] }) => mentions).length > MOST.mentions) return false;
    return html.replace(/<[^>]+>/g, '').length <= MOST.characters && html.split('</').length <= MOST.entities;
  });
}

export function mentionOf(user: string, name = 'on call'): string {
  return user.startsWith('@')
    ? user
    : `<a href="tg://user?id=${user}">${escapeTags(name.replaceAll('@', '')) || 'subscriber'}</a>`;
}
