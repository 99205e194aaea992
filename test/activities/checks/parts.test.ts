import fc from 'fast-check';
import { aggregate } from '../../../activities/sources/checks/aggregate';
import { parseExpression } from '../../../activities/sources/checks/expression';
import { summedUp } from '../../../activities/sources/checks/findings';
import { matcherOf } from '../../../activities/sources/checks/pattern';
import { Statistic } from '../../../activities/sources/checks/statistic';
import { numberOf, valueAt } from '../../../activities/sources/checks/values';
import { BadValue } from '../../../config/fields';
import { LIMITS } from '../../../config/limits';
import { finding, Timeline } from '../../workflows/timeline';

const SEED = { seed: 9 };
const MINUTE = 60_000;

const statisticOf = (method, read = { metric: 'm' }, memory = {}) =>
  new Statistic({ method, needsNumber: true, inputs: [{ read, provider: { every: 10_000 } }] }, memory);

test('a count holds every line of its window, and none older than a twentieth more, through any restarts', () => {
  const property = fc.property(fc.array(fc.nat(3 * MINUTE), { maxLength: 80 }), fc.nat(15 * MINUTE), (gaps, wait) => {
    let [statistic, now] = [statisticOf({ type: 'count', window: 10 * MINUTE }, { logs: 'x' }, { since: 0 }), 0];
    const times = gaps.map((gap) => (now += gap));
    for (const at of times) {
      statistic.takeLine(undefined, 'x', at, at);
      statistic = new Statistic(statistic.plan, JSON.parse(JSON.stringify(statistic.memory)));
    }
    const within = (span) => times.filter((at) => at >= now + wait - span).length;
    const { value } = statistic.read(now + wait, false);
    expect([
      value >= within(10 * MINUTE),
      value <= within(10.5 * MINUTE),
      (statistic.memory.parts ?? []).length <= 21,
    ]).toEqual([true, true, true]);
  });
  fc.assert(property, SEED);
});

test('a rate is unknown from one sample, steady over a reset, and does not spread a long gap', () => {
  const statistic = statisticOf({ type: 'rate', window: MINUTE });
  const rateAfter = (seconds, value) => (
    statistic.takeValue(0, value, seconds * 1000),
    statistic.read(seconds * 1000, false)?.value
  );
  expect([
    rateAfter(0, 1000),
    rateAfter(10, 1020),
    rateAfter(20, 20),
    rateAfter(3600, 9e6),
    rateAfter(3610, 9e6 + 5),
  ]).toEqual([undefined, 2, 2, undefined, 0.5]);
});

test('a mean forgets what has left its window', () => {
  const statistic = statisticOf({ type: 'mean', window: MINUTE });
  for (const [seconds, value] of [
    [0, 900],
    [100, 10],
    [110, 30],
  ])
    statistic.takeValue(0, value, seconds * 1000);
  expect(statistic.read(110_000, false).value).toBe(20);
});

test('a report on thousands of unknown resources stays small, and still closes nothing that is unknown', () => {
  const timeline = new Timeline({ wide: {}, narrow: {} }).report(
    ['wide', 'narrow'].map((rule) => finding(rule, { severity: 'warning' })),
  );
  const many = Array.from({ length: 6000 }, (_, index) => ({ rule: 'wide', subject: index ? `r${index}` : 'alice' }));
  const { unknown } = summedUp({ findings: [], unknown: [...many, { rule: 'narrow', subject: 'bob' }] }, 'checks');
  expect([unknown.length, timeline.report([], { unknown }).news().slice(2)]).toEqual([
    2,
    ['0m resolved narrow warning ops'],
  ]);
});

test('aggregates', () => {
  const readings = [{ value: 10 }, { value: '2' }, undefined, { value: 3 }, { value: 5 }];
  const kinds = ['sum', 'mean', 'median', 'min', 'max', 'spread', 'count'];
  expect(kinds.map((kind) => aggregate(kind, readings)?.value)).toEqual([undefined, 5, 4, 2, 10, 8, 4]);
});

test('a formula means what it does in arithmetic', () => {
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'b_2', '3', '0.5'),
      fc
        .tuple(tie('formula'), fc.constantFrom(' + ', ' - ', '*', ' / '), tie('formula'))
        .map((parts) => parts.join('')),
      fc.tuple(fc.constantFrom('(', 'abs(', ' -('), tie('formula')).map(([opening, inner]) => `${opening}${inner})`),
    ),
  }));
  const property = fc.property(formula, (text) => {
    const expected = new Function('a', 'b_2', 'abs', `return ${text}`)(7, -2, Math.abs);
    expect(parseExpression(text).compute((name) => ({ a: 7, b_2: -2 })[name])).toBe(expected);
  });
  fc.assert(property, SEED);
});

test('any other text is a formula or a bad value, and never a crash', () => {
  const property = fc.property(fc.string({ unit: fc.constantFrom(...'ab1.()+-*/ ;"') }), (text) => {
    try {
      expect(typeof parseExpression(text).compute(() => 1)).toBe('number');
    } catch (error) {
      expect(error).toBeInstanceOf(BadValue);
    }
  });
  fc.assert(property, SEED);
});

test('paths lead only to what the reply itself holds', () => {
  const json = { a: [{ b: '12' }, { b: null }, { b: false }] };
  const paths = ['a.0.b', 'a[0].b', 'a.1.b', 'a.-1.b', 'a', 'constructor.name', 'a.0.b.c'];
  expect(paths.map((path) => numberOf(valueAt(json, path)))).toEqual([12, 12, undefined, 0, 3, undefined, undefined]);
  expect(['', ' ', 'Infinity', '1e999', 'SYNCED'].map(numberOf)).toEqual(Array(5).fill(undefined));
});

// With backtracking, none of these would end.
test.each(['(a+)+$', '(a|a?)+$', '^(.*a){20}$', '(\\w+\\s?)*$x'])(
  'the pattern %s comes to an end on the longest line',
  (pattern) => {
    expect(matcherOf(pattern)(`${'a'.repeat(LIMITS.logLine - 1)}!`)).toBe(pattern === '(a|a?)+$');
  },
);
