// Patterns for log lines. They are RE2's, whose time grows only with the length of the line.
import type * as Re2 from 're2js';
import * as field from '../../../config/fields';
import { messageOf, oneLine } from '../../../config/text';

/** In instructions. The work for one line is at most this times its length. */
const LARGEST_PROGRAM = 300;

const isPlain = (text: string): boolean => !/[\\^$.|?*+()[\]{}]/.test(text);

/** Loaded by the first pattern that needs it. A config is parsed in one step, which leaves no room for an await. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const compile = (text: string): Re2.RE2JS => (require('re2js') as typeof Re2).RE2JS.compile(text);

export function matcherOf(pattern: string): (line: string) => boolean {
  if (isPlain(pattern)) return (line) => line.includes(pattern);
  const compiled = compile(pattern);
  return (line) => compiled.test(line);
}

export const pattern = field.scalar('a text to look for, or a regular expression', (text) => {
  if (text.length > 1000) throw new field.BadValue('is too long: the limit is 1,000 characters.');
  let size: number;
  try {
    size = isPlain(text) ? 0 : compile(text).programSize();
  } catch (error) {
    const reason = oneLine(messageOf(error).replace('error parsing regexp: ', ''), 100);
    throw new field.BadValue(`is no RE2 expression (${reason}). Put a backslash before a sign that means itself.`);
  }
  if (size > LARGEST_PROGRAM)
    throw new field.BadValue('is too intricate to try on every line. Use smaller {counts}, or several patterns.');
  return text;
});
