// Building blocks of every schema that people write against: the config file and the signals.
// The config file delivers each scalar as text, and signals deliver JSON, so each field takes both.
import { z } from 'zod';
import { formatDuration, parseDuration } from './duration';
import { type ScalarForm, withForm } from './forms';
import { SEVERITIES, type Severity } from './severity';
import { meantBy, suggest } from './suggest';

/** Thrown while reading one value. The message says what to write instead. */
export class BadValue extends Error {}

const expected =
  (what: string) =>
  ({ input }: { input?: unknown }): string =>
    input === undefined ? `is required: give ${what}.` : `must be ${what}.`;

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** One value. `read` returns nothing, or throws a `BadValue`, when the text is not `what`. */
export function scalar<T>(
  what: string,
  read: (text: string) => T | undefined,
  form?: Omit<ScalarForm, 'kind' | 'what'>,
): z.ZodType<T> {
  const schema = z
    .union([z.string(), z.number(), z.boolean()], { error: expected(what) })
    .transform((input, context) => {
      try {
        const value = read(String(input).trim());
        if (value !== undefined) return value;
        context.addIssue(`must be ${what}.`);
      } catch (error) {
        if (!(error instanceof BadValue)) throw error;
        context.addIssue(error.message);
      }
      return z.NEVER;
    });
  return withForm({ kind: 'scalar', what, ...form }, schema);
}

/** A mapping with fixed keys, in any letter case. An unknown key is an error, and an empty value counts as absent. */
export function section<Shape extends z.ZodRawShape>(
  shape: Shape,
  noun = 'key',
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const known = Object.keys(shape);
  const error: z.core.$ZodErrorMap = (issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => `unknown ${noun}. ${suggest(key, known)}`).join('\n')
      : expected(`a mapping with keys such as ${known.slice(0, 3).join(', ')}`)(issue);
  const tidy = (input: unknown): unknown => {
    if (!isMapping(input)) return input;
    // A key that is also there in lower case keeps its spelling, and so is reported instead of lost.
    const spelling = (key: string): string => (key.toLowerCase() in input ? key : key.toLowerCase());
    const entries = Object.entries(input).map(([key, value]) => [spelling(key), value ?? undefined]);
    return Object.fromEntries(entries);
  };
  return withForm({ kind: 'section', shape, noun }, z.preprocess(tidy, z.strictObject(shape, { error })));
}

/** A list, or a single item that stands for a list of one. */
export function list<T>(item: z.ZodType<T>, noun: string, most: number): z.ZodType<T[]> {
  const items = z.array(z.unknown(), { error: expected(`a list of ${noun}`) });
  const schema = z
    .preprocess((input) => (input === undefined || Array.isArray(input) ? input : [input]), items)
    .refine((input) => input.length <= most, `holds too many ${noun}: the limit is ${most}.`)
    .pipe(z.array(item));
  return withForm({ kind: 'list', item, noun, most }, schema);
}

/** A list that narrows something down, so that an empty one is surely a mistake. */
export function someOf<T>(item: z.ZodType<T>, noun: string, most: number, whole: string): z.ZodType<T[]> {
  return list(item, noun, most).refine((items) => items.length > 0, `is empty. Leave it out to mean ${whole}.`);
}

/** Refuses a list in which two items are the same. */
export function distinct<T>(
  key: string,
  identity: (item: T) => string | undefined,
): (items: T[], context: z.RefinementCtx) => void {
  return (items, context) => {
    const identities = items.map(identity);
    identities.forEach((one, index) => {
      if (one === undefined || identities.indexOf(one) === index) return;
      context.addIssue({ code: 'custom', path: [index, key], message: 'is given twice. Keep one.' });
    });
  };
}

/** A mapping from names that the user chooses. */
export function named<T>(item: z.ZodType<T>, noun: string, most: number): z.ZodType<Record<string, T>> {
  const schema = z
    .custom<Record<string, unknown>>(isMapping, { error: expected(`a mapping from names to ${noun}`) })
    .refine((input) => Object.keys(input).length <= most, `holds too many ${noun}: the limit is ${most}.`)
    .transform((input, context) => {
      const entries = Object.entries(input).map(([key, value]): [string, T] => {
        if (!NAME.test(key)) context.addIssue({ code: 'custom', path: [key], message: `must be ${A_NAME}.` });
        return [key, parseWithin(context, item, value, [key])];
      });
      return Object.fromEntries(entries);
    });
  return withForm({ kind: 'named', item, noun, most }, schema);
}

/**
 * Picks the schema by looking at the input, so that errors speak of that schema alone.
 * Where mappings differ, `cases` has the keys that lead to each choice. A `null` stands for any value.
 */
export function chosen<T>(
  choose: (input: unknown) => z.ZodType<T>,
  cases: Record<string, string | null>[] = [],
): z.ZodType<T> {
  const schema = z.unknown().transform((input, context) => parseWithin(context, choose(input), input));
  return withForm({ kind: 'chosen', choose, cases }, schema);
}

/** Lets a bare value stand for a mapping with that value under `key`. */
export function shortFor<T>(key: string, schema: z.ZodType<T>): z.ZodType<T> {
  const either = z.preprocess((input) => (isMapping(input) ? input : { [key]: input }), schema);
  return withForm({ kind: 'short', key, schema }, either);
}

export function parseWithin<T>(
  context: z.RefinementCtx,
  schema: z.ZodType<T>,
  input: unknown,
  at: PropertyKey[] = [],
): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  for (const { path, message } of faultsOf(result.error)) {
    context.addIssue({ code: 'custom', path: [...at, ...path], message });
  }
  return z.NEVER;
}

export interface Fault {
  path: PropertyKey[];
  message: string;
}

/** One fault for each wrong value and each unknown key. */
export function faultsOf(error: z.ZodError): Fault[] {
  return error.issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
    const messages = issue.message.split('\n');
    return issue.keys.map((key, index) => ({ path: [...issue.path, key], message: messages[index] ?? 'unknown key.' }));
  });
}

export function formatPath(path: PropertyKey[]): string {
  return path
    .map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`))
    .join('')
    .replace(/^\./, '');
}

/** All faults on one line, for places that have no file to point into. */
export function describeFaults(error: z.ZodError): string {
  return faultsOf(error)
    .map(({ path, message }) => (path.length > 0 ? `${formatPath(path)}: ${message}` : message))
    .join(' ');
}

const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._: -]{0,63}$/u;
const A_NAME = 'a name of up to 64 letters, digits, spaces and . _ : -';

export function name(): z.ZodType<string> {
  return scalar(A_NAME, (input) => (NAME.test(input) ? input : undefined));
}

export function text(what: string, longest = 4096): z.ZodType<string> {
  return scalar(what, (input) => {
    if (input.length > longest) throw new BadValue(`is too long: the limit is ${longest} characters.`);
    return input === '' ? undefined : input;
  });
}

/** Text of one form. An error never repeats it, so it suits a secret too. */
export function matching(what: string, pattern: RegExp): z.ZodType<string> {
  return scalar(what, (input) => (input.length <= 4096 && pattern.test(input) ? input : undefined));
}

/** A key or a token, which must be fit for a header. */
export function token(what: string): z.ZodType<string> {
  return matching(`${what}, with no spaces`, /^[\x21-\x7e]+$/);
}

export function readFlag(input: unknown): boolean | undefined {
  if (typeof input !== 'string' && typeof input !== 'boolean') return undefined;
  if (/^(true|yes|on|y)$/i.test(String(input))) return true;
  return /^(false|no|off|n)$/i.test(String(input)) ? false : undefined;
}

/** The usual spellings. */
export const FLAGS = [true, false, 'yes', 'no', 'on', 'off'];

export function flag(): z.ZodType<boolean> {
  return scalar('true or false', readFlag, { choices: FLAGS });
}

export function readInteger(input: string, least: number, most: number): number | undefined {
  const value = /^\d+(_\d{3})*$/.test(input) ? Number(input.replaceAll('_', '')) : NaN;
  return value >= least && value <= most ? value : undefined;
}

export function readNumber(input: string): number | undefined {
  const isNumber = input.length <= 40 && /^[+-]?(\d+(_\d{3})*(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?$/i.test(input);
  return isNumber ? Number(input.replaceAll('_', '')) : undefined;
}

export function integer(least: number, most: number): z.ZodType<number> {
  return scalar(`a whole number from ${least} to ${most}`, (input) => readInteger(input, least, most), {
    range: [least, most],
  });
}

export function port(): z.ZodType<number> {
  return integer(1, 65535);
}

export const A_DURATION = 'a duration with a unit, such as 30s, 5m or 1h30m';

export function readDuration(input: string, least = 0): number | undefined {
  const ms = parseDuration(input);
  if (ms === undefined || ms >= least) return ms;
  throw new BadValue(`must be at least ${least < 1000 ? `${least} ms` : formatDuration(least)}.`);
}

export function duration(least = 0): z.ZodType<number> {
  return scalar(A_DURATION, (input) => readDuration(input, least));
}

export function oneOf<const Choice extends string>(choices: readonly Choice[], noun: string): z.ZodType<Choice> {
  const read = (input: string): Choice => {
    const choice = meantBy(input, choices);
    if (choice === undefined) throw new BadValue(`unknown ${noun}. ${suggest(input, choices)}`);
    return choice;
  };
  return scalar(`one of ${choices.join(', ')}`, read, { choices, noun });
}

export function severity(): z.ZodType<Severity> {
  return oneOf(SEVERITIES, 'severity');
}

export function severities(): z.ZodType<Severity[]> {
  return someOf(severity(), 'severities', 10, 'every severity');
}
