// The small languages: durations, patterns, a check's arithmetic and Prometheus text.
import fc from 'fast-check';
import { parseExpression } from '../../activities/sources/checks/expression';
import { NotMetrics, parseMetrics } from '../../activities/sources/prometheus/parse';
import { parseDuration } from '../../config/duration';
import { BadValue } from '../../config/fields';
import { isChosen } from '../../config/patterns';
import { oneLine } from '../../config/text';
import { awkwardText, ONE_LINE, PATIENCE, runs, withoutHanging } from './fuzzing';

jest.setTimeout(PATIENCE);

const madeOf = (...pieces: string[]) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 20 });

describe('a duration', () => {
  const UNITS = { ms: 1, s: 1e3, seconds: 1e3, m: 6e4, min: 6e4, h: 36e5, Hours: 36e5, D: 864e5, week: 6048e5 };

  test('is the sum of its parts however they are spelled, up to ten years', () => {
    const gap = fc.constantFrom('', ' ', '  ', '\u00a0');
    const part = fc.tuple(fc.nat(2000), gap, fc.constantFrom(...Object.keys(UNITS)), gap);
    const property = fc.property(fc.array(part, { minLength: 1, maxLength: 4 }), (parts) => {
      const text = parts.map(([quarters, ...rest]) => quarters / 4 + rest.join('')).join('');
      const sum = parts.reduce((total, [quarters, , unit]) => total + (quarters / 4) * UNITS[unit], 0);
      expect(parseDuration(text)).toBe(sum <= 3650 * UNITS.D ? Math.round(sum) : undefined);
    });
    fc.assert(property, runs(300));
  });

  test('is nothing, or whole milliseconds that read back the same', () => {
    const property = fc.property(fc.oneof(awkwardText, madeOf(...'0019..,-+e smhdw')), (text) => {
      const ms = parseDuration(text);
      return ms === undefined || (Number.isInteger(ms) && !/[-+,]/.test(text) && parseDuration(`${ms}ms`) === ms);
    });
    fc.assert(property, runs(2000));
  });
});

test('a pattern chooses what the same regular expression would', () => {
  const property = fc.property(madeOf(...'ab**'), madeOf(...'ab'), (pattern, name) => {
    const fits = new RegExp(`^${pattern.replace(/\*+/g, '.*')}$`).test(name);
    expect([isChosen(name, [pattern]), isChosen(name, [`!${pattern}`])]).toEqual([fits, !fits]);
  });
  fc.assert(property, runs(500));
});

test("a stranger's text becomes one line of whole characters within its limit, and then stays as it is", () => {
  const text = fc.array(fc.oneof(awkwardText, fc.constantFrom('😀', '\u2028', '\r\n'))).map((parts) => parts.join(''));
  const property = fc.property(text, fc.integer({ min: 1, max: 30 }), (written, limit) => {
    const line = oneLine(written, limit);
    expect(line).toMatch(ONE_LINE);
    expect([line.isWellFormed(), [...line].length <= limit, oneLine(line, limit)]).toEqual([true, true, line]);
  });
  fc.assert(property, runs(300));
});

describe("a check's arithmetic", () => {
  const { sum } = fc.letrec<Record<string, string>>((tie) => ({
    sum: fc.tuple(tie('term'), fc.constantFrom(' + ', ' - ', ' * ', ' / '), tie('term')).map((all) => all.join('')),
    term: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b', '2', '0.5', '-a'),
      tie('sum'),
      fc.tuple(fc.constantFrom('', '-', 'abs'), tie('sum')).map(([sign, inner]) => `${sign}(${inner})`),
    ),
  }));

  test('comes to what JavaScript makes of it', () => {
    const property = fc.property(sum, fc.integer(), fc.integer(), (text, a, b) => {
      fc.pre(text.length <= 300);
      const expected = new Function('a', 'b', 'abs', `return ${text}`)(a, b, Math.abs);
      expect(parseExpression(text).compute((name) => ({ a, b })[name])).toBe(expected);
    });
    fc.assert(property, runs(300));
  });

  test('is otherwise refused as a bad value', () => {
    const property = fc.property(fc.oneof(awkwardText, madeOf(...'a1.()+-*/ ', 'abs', 'constructor')), (text) => {
      try {
        return typeof parseExpression(text).compute(() => 1) === 'number';
      } catch (error) {
        return error instanceof BadValue;
      }
    });
    fc.assert(property, runs(1000));
  });
});

describe('Prometheus text', () => {
  const piece = fc.constantFrom(...'a{}"\\=, \t#1.e+-', 'a="b"', 'a="', '\\"', 'Inf', '__proto__="x"', 'm{', 'm 1');
  const rubbish = fc.string({ unit: fc.oneof(piece, fc.constant('\n')), maxLength: 30 });

  function read(text: string, wanted?: Set<string>) {
    try {
      const metrics = parseMetrics(text, wanted);
      return metrics.names.map((name) => [name, metrics.all(name)] as const);
    } catch (error) {
      if (error instanceof NotMetrics) return undefined;
      throw error;
    }
  }

  test('reads the same with any line ends, and whichever metrics are wanted', () => {
    const property = fc.property(rubbish, (text) => {
      const all = read(text);
      expect(read(text.replaceAll('\n', '\r\n'))).toEqual(all);
      expect(read(text, new Set(['m']))).toEqual(all?.filter(([name]) => name === 'm'));
    });
    fc.assert(property, runs(1000));
  });

  test('is not held up by long lines in which something repeats', () => {
    const some = fc.string({ unit: piece, maxLength: 4 });
    const property = fc.property(fc.constantFrom('m', 'm{', 'm 1', '{"'), some, some, (start, middle, end) => {
      const line = start + middle.repeat(60_000 / (middle.length || 1)) + end;
      expect(withoutHanging(() => parseMetrics(`${line}\n`.repeat(8) + 'up 1').value('up'))).toBe(1);
    });
    fc.assert(property, runs(30));
  });
});
