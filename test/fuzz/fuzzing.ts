// `FUZZ=100` tries a hundred times as many cases, and `FUZZ_SEED` picks others.
import { Script } from 'node:vm';
import fc from 'fast-check';

const FACTOR = Number(process.env.FUZZ ?? 1);

export const runs = (usual: number) => ({ numRuns: usual * FACTOR, seed: Number(process.env.FUZZ_SEED ?? 20261224) });

export const PATIENCE = 120_000 * FACTOR;

const CALL = new Script('work()');

/** Jest cannot stop code that never yields. This can, so that a hang is a failure that names its input. */
export const withoutHanging = <T>(work: () => T): T => CALL.runInNewContext({ work }, { timeout: 60_000 });

export const SECRET = 'hunter2sesame';

/** What can be shown on one line, with no escape for a terminal. */
export const ONE_LINE = /^[^\p{Cc}\u2028\u2029]*$/u;

export const awkwardText = fc.oneof(
  fc.constantFrom(
    '',
    ' ',
    '0',
    '-1',
    '1.5',
    '1e400',
    'NaN',
    '0x',
    '9'.repeat(15),
    '9'.repeat(80),
    `0x${'f'.repeat(13)}`,
  ),
  fc.constantFrom(
    '__proto__',
    'constructor',
    'toString',
    '*',
    'a\nb',
    '\u001b[2J',
    '\ud800',
    '%',
    '%zz',
    'İ',
    '\u202e',
  ),
  fc.string({ unit: 'binary', maxLength: 12 }),
);

export const awkwardJson = fc.oneof(
  awkwardText,
  fc.constantFrom<unknown>(
    null,
    true,
    0,
    -1,
    0.5,
    2 ** 53,
    1e308,
    [],
    {},
    [[]],
    [null],
    { toString: 1 },
    { length: 1 },
  ),
  fc.jsonValue({ maxDepth: 2 }),
);

/** One change to some part of a JSON value. `at` and `other` pick among its parts. */
export interface Damage {
  at: number;
  how: 'replace' | 'remove' | 'repeat' | 'copy' | 'add' | 'splice';
  other: number;
  text: string;
  junk: unknown;
}

export function damages(junk: fc.Arbitrary<unknown> = awkwardJson) {
  // Without a bias, since the first parts are no likelier to be at fault than the rest.
  const place = fc.noBias(fc.nat(9999));
  const how = fc.constantFrom('replace', 'replace', 'replace', 'remove', 'repeat', 'copy', 'add', 'splice', 'splice');
  const one = fc.record({ at: place, how, other: place, text: awkwardText, junk }) as fc.Arbitrary<Damage>;
  return fc.array(one, { minLength: 1, maxLength: 3 });
}

const partsOf = (value: unknown): [parent: object, key: string][] =>
  typeof value === 'object' && value !== null
    ? Object.entries(value).flatMap(([key, part]) => [[value, key] as [object, string], ...partsOf(part)])
    : [];

const copyOf = (value: unknown) => JSON.parse(JSON.stringify(value ?? null));

export function damaged(sound: unknown, changes: Damage[]) {
  const whole = copyOf(sound);
  for (const { at, how, other, text, junk } of changes) {
    const parts = partsOf(whole);
    if (parts.length === 0) break;
    const [[parent, key], [source, sourceKey]] = [parts[at % parts.length], parts[other % parts.length]];
    const value = parent[key];
    const set = (name: string, to: unknown) =>
      Object.defineProperty(parent, name, { value: copyOf(to), enumerable: true, configurable: true, writable: true });
    if (how === 'remove') void (Array.isArray(parent) ? parent.splice(Number(key), 1) : delete parent[key]);
    else if (how === 'repeat') void (Array.isArray(parent) ? parent.push(copyOf(value)) : set(key, [value, value]));
    else if (how === 'add') set(Array.isArray(parent) ? String(parent.length) : text, junk);
    else if (how === 'copy') set(key, source[sourceKey]);
    else if (how === 'splice' && typeof value === 'string') {
      const cut = other % (value.length + 1);
      set(key, value.slice(0, cut) + text + value.slice(cut + (at % 2)));
    } else set(key, junk);
  }
  return whole;
}
