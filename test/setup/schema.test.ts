import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import { registry } from '../../activities/registry';
import { schemaText } from '../../client/cli/commands/schema';
import { ROOT } from '../support/basics';
import { configOf } from '../support/probes';

const text = schemaText();
const validate = new Ajv({ strictTypes: false, strictRequired: false, code: { optimize: false } }).compile(
  JSON.parse(text),
);
const faultsOf = (data) => (validate(data) ? [] : validate.errors);

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
const examples = pages.flatMap((page) =>
  [...readFileSync(join(ROOT, page), 'utf8').matchAll(/```yaml\n([^`]+)```/g)].map(([, yaml]) => [page, parse(yaml)]),
);

/** Each mapping in a config, with its path. */
function* mappingsIn(value, path = '') {
  if (typeof value !== 'object' || value === null) return;
  if (!Array.isArray(value)) yield [path, value];
  for (const [key, item] of Object.entries(value)) yield* mappingsIn(item, `${path}.${key}`);
}

test.each(examples)('a config in %s passes, and fails with a wrong key in any mapping', (_, config) => {
  expect(faultsOf(config)).toEqual([]);
  const lenient = [...mappingsIn(config)].filter(([, mapping]) => {
    mapping.colour = { red: [] };
    const passes = validate(config);
    delete mapping.colour;
    return passes;
  });
  // What a plug-in is given, the rules of a file with checks of its own, and a check's thresholds, whose unit varies.
  const isOpen = (path) => (config.checks ?? config.plugins) && /\.with\b|\.(rules|above|below)$/.test(path);
  expect(lenient.map(([path]) => path).filter((path) => !isOpen(path))).toEqual([]);
});

const hub = (keys) => ({ chains: { hub: { nodes: 'http://a', ...keys } } });

test.each([
  [true, hub({ votes: 'yes', whole_set: true, rules: { jailed: 'off' }, explorer: null })],
  [true, { ...hub({}), channels: { ops: { type: 'console', chains: 'hub', severities: ['critical'] } } }],
  [true, { temporal: { port: '7233' }, compat: true }],
  [true, { checks: { mine: { read: { metric: 'up' }, below: 1 } }, rules: { mine: 'off' } }],
  [false, { rules: { mine: 'off' } }],
  [false, { rules: { jailed: { warning: 5 } } }],
  [false, { rules: { missed_in_a_row: 5 } }],
  [false, { temporal: { port: 70_000 } }],
  [false, { chains: { hub: {} } }],
  [false, hub({ type: 'cosmo' })],
  [false, hub({ type: 'evm', votes: true })],
  [false, hub({ rules: { feed_stale: 'off' } })],
  [false, { channels: { ops: { url: 'http://a' } } }],
  [false, { channels: { ops: { type: 'pagerduty' } } }],
  [false, { channels: { ops: { type: 'console', severities: ['grave'] } } }],
])('the schema and the loader both say %s to %j', (isValid, config) => {
  const load = () => configOf(config);
  expect(validate(config)).toBe(isValid);
  if (isValid) expect(load).not.toThrow();
  else expect(load).toThrow();
});

test('a variable may stand for a choice or a number', () => {
  expect(faultsOf({ temporal: { port: '${PORT}' }, http: { public: '${PUBLIC}' } })).toEqual([]);
});

test('every rule of a Cosmos chain is described', () => {
  const descriptions = Object.values<{ description?: string }>(JSON.parse(text).definitions).map(
    ({ description = '' }) => description,
  );
  const rules = Object.values(registry.chains.cosmos.declarations).flat();
  expect(rules.filter(({ about }) => !descriptions.some((one) => one.startsWith(about)))).toEqual([]);
  expect(descriptions).toContainEqual(expect.stringMatching(/commits in a row.*warning: 5, critical: 10/));
});
