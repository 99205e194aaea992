import { plannedMonitors } from '../../activities/plan';
import { planOf } from '../../activities/sources/checks/plan';
import { configOf } from '../support/probes';

const read = { metric: 'peers' };
const resources = [{ name: 'a', metrics: 'http://a' }];
const rulesOf = (written) =>
  plannedMonitors(configOf({ resources, ...written })).find(({ id }) => id === 'checks/general').spec.rules;

test('a check is a rule, which the top of the file and one resource may change', () => {
  const rules = rulesOf({
    limit: 9,
    checks: { Cold: { read, below: { warning: '-0.5', critical: -3 }, for: '1m', limit: 2 } },
    rules: { cold: { repeat: '5m' } },
    resources: [{ ...resources[0], rules: { cold: { critical: 'off' } } }],
  });
  const shared = { unit: 'number', lowerIsWorse: true, warning: -0.5, for: 60_000, repeat: 300_000, limit: 2 };
  expect([rules['*'].cold, rules.a.cold]).toMatchObject([{ ...shared, critical: -3 }, shared]);
  expect(rules.a.cold.critical).toBeUndefined();
});

test('a check may bear the name of a built-in rule, whose settings in another unit pass it by', () => {
  expect(
    rulesOf({ checks: { node_down: { read, below: 1 } }, rules: { node_down: { critical: '5m' } } })['*'].node_down
      .critical,
  ).toBe(1);
});

test('the plan has each provider and statistic once, at the shortest period that a check asks for', () => {
  const {
    checks,
    classes,
    resources: all,
  } = configOf({
    plugins: ['mina'],
    resources: [
      {
        name: 'whale',
        class: 'block_producer',
        labels: { stake: 30 },
        graphql: 'http://a',
        metrics: 'http://a',
        logs: 'a.log',
      },
      { name: 'db', class: 'database', metrics: 'http://b' },
    ],
    checks: {
      few: { read, below: 1, every: '1m' },
      many: { read, above: 99, every: '2s' },
      files: { read: { metric: 'fds' }, above: 99 },
    },
  }).checks.options;
  const { providers, statistics } = planOf(checks, all, classes);
  expect(
    [...providers.values()].map(({ resource, title, every }) => `${resource.name} ${title} ${every}`).sort(),
  ).toEqual([
    'db metrics port 2000',
    'whale GraphQL port 10000',
    'whale GraphQL port 10000',
    'whale log 10000',
    'whale metrics port 2000',
  ]);
  // Mina's five checks name 20 statistics, of which 10 differ.
  expect(statistics.size).toBe(2 + 2 + 10);
});

test.each([
  [{ read }, /checks.one.above: is required, or else below or expect/],
  [{ above: 1 }, /checks.one.read: is required/],
  [{ read, above: 1, below: 0 }, /cannot stand beside below/],
  [{ read, above: {} }, /above: needs warning or critical/],
  [{ read, above: { warning: 5, critical: 1 } }, /above.warning: would be reached after critical/],
  [{ read, above: { critical: 'lots' } }, /above.critical: must be a number/],
  [{ read, above: 5, statistic: 'unchanged_for' }, /must be a duration/],
  [{ read, above: 1, severity: 'info' }, /severity: this rule has thresholds/],
  [{ read, above: 1, statistic: 'count' }, /statistic: must be last, unchanged_for, or one of \{ count: 10m \}/],
  [{ read: { metrics: 'x' }, above: 1 }, /must be a mapping with one of logs, graphql, json, metric, provider/],
  [{ read: { logs: 'a(?=b)' }, above: 1 }, /is no RE2 expression/],
  [{ read: { logs: '(a|b){500}c{500}' }, above: 1 }, /is too intricate/],
  [{ read: { logs: 'x' }, statistic: 'last', above: 1 }, /statistic: needs a value/],
  [{ read: [read, { logs: 'x' }], above: 1 }, /mixes lines with values/],
  [{ read: { graphql: '# harmless\nmutation { sendPayment }' }, above: 1 }, /must be a query, and change nothing/],
  [{ read: { provider: 'spool' }, above: 1 }, /no plug-in has this/],
  [{ statistics: { a: { read }, b: { read } }, above: 1 }, /value: is required with several statistics, as in a \/ b/],
  [
    { statistics: { errors: { read } }, value: 'eror / 2', above: 1 },
    /names an unknown statistic. Did you mean errors/,
  ],
  [{ read, value: '(value', above: 1 }, /value: ends too soon/],
])('a mistake in a check is named (%#)', (one, message) => {
  expect(() => configOf({ resources, checks: { one } })).toThrow(message);
});

test.each([
  [{ checks: { provider_failing: { read, above: 1 } } }, /is a reserved name/],
  [{ checks: { 'two words': { read, above: 1 } } }, /must be a name in lower case/],
  [{ resources: [...resources, ...resources] }, /resources\[1\].name: is given twice/],
  [{ resources: Array(2001).fill(resources[0]) }, /the limit is 2000/],
  [{ resources: [{ name: 'a', logs: { loki: 'http://a', query: { job: 'x' } } }] }, /must be a LogQL query in quotes/],
  [{ resources: [{ name: 'a', logs: { pubsub: 'logs' } }] }, /as in projects\/PROJECT/],
  [{ classes: { a: 'b', b: 'a' } }, /would be a kind of itself/],
  [{ plugins: ['./nowhere.mjs'] }, /plugins\[0\]: cannot be read: there is no such file/],
  [{ chains: { m: { type: 'mina', nodes: [{ graphql: 'http://a', stake: '5%' }] } } }, /stake: needs logs/],
  [
    {
      resources,
      checks: { one: { read, above: 1 } },
      maintenance: [{ targets: ['general/b'], days: 'mon', from: '01:00', to: '02:00' }],
    },
    /unknown target/,
  ],
])('a mistake beside the checks is named (%#)', (written, message) => {
  expect(() => configOf(written)).toThrow(message);
});
