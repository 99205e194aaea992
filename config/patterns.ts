// Lists of patterns such as `[v*, '!*-rc*']`. They are no regular expressions, so that no name can make one slow.
import type { z } from 'zod';
import * as field from './fields';

const pattern = field.scalar('a pattern such as v*, or one to leave out, such as "!*-rc*"', (text) => {
  if (/^!?\^|[\\|$?]|\[.*\]/.test(text.slice(0, 200)) || /^!?\.\*|[^\d]\.\*$/.test(text)) {
    throw new field.BadValue('looks like a regular expression. Write a pattern such as v*, where * is any text.');
  }
  return text.length <= 200 && text.replace(/^!/, '') !== '' ? text : undefined;
});

export function patterns(whole: string): z.ZodType<string[] | undefined> {
  return field.someOf(pattern, 'patterns', 50, whole).optional();
}

function fits(name: string, wanted: string): boolean {
  const [first = '', ...rest] = wanted.split('*');
  const last = rest.pop();
  if (last === undefined) return name === first;
  let end = first.length;
  for (const part of rest) {
    const at = name.indexOf(part, end);
    if (at === -1) return false;
    end = at + part.length;
  }
  return name.startsWith(first) && name.endsWith(last) && end <= name.length - last.length;
}

/** Whether it fits one of the plain patterns, if there are any, and none that begins with `!`. */
export function isChosen(name: string, list: string[] = []): boolean {
  const wanted = list.filter((one) => !one.startsWith('!'));
  const isLeftOut = list.some((one) => one.startsWith('!') && fits(name, one.slice(1)));
  return !isLeftOut && (wanted.length === 0 || wanted.some((one) => fits(name, one)));
}

/** The patterns that name one thing. */
export function exactNames(list: string[] = []): string[] {
  return list.filter((one) => !/^!|\*/.test(one));
}
