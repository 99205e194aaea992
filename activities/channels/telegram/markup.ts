import { escapeTags, type Line, split } from '../wording';

/** Telegram's limits are 4,096 characters and 100 entities. The rest is room for mentions. */
const MOST = { characters: 3600, entities: 88 };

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

function markUp({ kind, label, text }: Line): string {
  if (kind === 'link') return escapeTags(text);
  if (kind === 'footer') return `<i>${escapeTags(text)}</i>`;
  return `${label ? `<b>${escapeTags(label)}</b>  ` : ''}${asPlainText(text)}`;
}

export function htmlOf(lines: Line[]): string {
  return lines.map(markUp).join('\n');
}

export function inParts(lines: Line[]): Line[][] {
  return split(lines, (part) => {
    const html = htmlOf(part);
    return html.replace(/<\/?\w+>/g, '').length <= MOST.characters && html.split('</').length <= MOST.entities;
  });
}

export function mentionOf(user: string): string {
  return user.startsWith('@') ? user : `<a href="tg://user?id=${user}">on call</a>`;
}
