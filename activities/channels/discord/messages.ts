// https://discord.com/developers/docs/resources/message#create-message
import type { ChatMessage } from '../chat';
import { type Line, split } from '../wording';

/** Discord's limit is 2,000. The rest is room for mentions. */
const MOST_CHARACTERS = 1740;
const SUPPRESS_EMBEDS = 1 << 2;
const [ROW, BUTTON, GREY] = [1, 2, 2];

/** No backslash disarms `@everyone`, and `allowed_mentions` cannot once the operator mentions `here`. */
function escape(text: string): string {
  return text.replace(/[\\*_~`|<>[\]]|^[#-]|:(?=\/\/)/g, '\\$&').replace(/@(?=everyone|here|[!&]?\d)/gi, '@\u200b');
}

function markUp({ kind, label, text, mentions = [] }: Line): string {
  if (kind === 'link') return `<${text}>`;
  if (kind === 'footer') return `-# \`${text}\``;
  return `${label ? `**${label}**  ` : ''}${escape(text)}${mentions.map(({ id }) => ` <@${id}>`).join('')}`;
}

const contentOf = (lines: Line[]): string => lines.map(markUp).join('\n');

export function inParts(lines: Line[]): Line[][] {
  return split(lines, (part) => contentOf(part).length <= MOST_CHARACTERS);
}

export function payloadOf({ lines, calls, buttons }: ChatMessage, mentions: string[] = []): object {
  const called = calls ? mentions : [];
  const ids = (pattern: RegExp): string[] => called.flatMap((mention) => pattern.exec(mention)?.[1] ?? []);
  const components = buttons.map(({ label, data }) => ({ type: BUTTON, style: GREY, label, custom_id: data }));
  return {
    content: `${contentOf(lines)}\n${called.join(' ')}`.trim(),
    allowed_mentions: {
      parse: called.some((mention) => mention.startsWith('@')) ? ['everyone'] : [],
      users: [...new Set([...ids(/^<@(\d+)/), ...lines.flatMap((line) => line.mentions?.map(({ id }) => id) ?? [])])],
      roles: ids(/^<@&(\d+)/),
    },
    flags: SUPPRESS_EMBEDS,
    components: components.length > 0 ? [{ type: ROW, components }] : undefined,
  };
}
