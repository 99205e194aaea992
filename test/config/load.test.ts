import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { plannedMonitors } from '../../activities/plan';
import { registry } from '../../activities/registry';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { parseConfig, parseWhereabouts } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import { cleanUp, tempDir } from '../support/basics';

afterEach(cleanUp);

const ALICE = bech32Of('cosmosvaloper', '11'.repeat(20));
const MINIMAL = `chains:\n  hub:\n    nodes: [http://127.0.0.1:26657]\n    validators: [${ALICE}]\n`;

const parse = (text, env = {}) => parseConfig(new ConfigDocument('nightduty.yaml', text), registry, env);
const rulesOf = (text, subject) => plannedMonitors(parse(text))[0].spec.rules[subject];

function problemsOf(load: () => unknown) {
  try {
    load();
  } catch (error) {
    if (error instanceof ConfigError) return error.problems;
    throw error;
  }
  return [];
}

const problems = (text, env = {}) => problemsOf(() => parse(text, env));

function saved(content: string | Buffer, folder = tempDir()) {
  writeFileSync(join(folder, 'nightduty.yaml'), content);
  return () => parseConfig(ConfigDocument.read(join(folder, 'nightduty.yaml')), registry, {});
}

test('four lines are enough', () => {
  expect(parse(MINIMAL)).toMatchObject({
    data_dir: join(process.cwd(), 'data'),
    temporal: { port: 7233, ui_port: 8233 },
    http: { listen: { host: '127.0.0.1', port: 8888 } },
    channels: { console: { type: 'console' } },
    chains: { hub: { type: 'cosmos' } },
  });
});

test('a chain, then a subject, overrides any one field of a rule', () => {
  const text = `
rules:
  node_down: { warning: 1m, critical: 5m, repeat: 10m }
  missed_in_window: off
chains:
  hub:
    rules: { node_down: { critical: 7m }, missed_in_a_row: { warning: off } }
    nodes:
      - { name: a, rpc: "http://a", rules: { node_down: { repeat: off } } }
      - { name: b, rpc: "http://b", rules: { node_down: no } }
    validators:
      - { address: ${ALICE}, rules: { missed_in_window: { critical: 50% } } }`;
  const usual = { enabled: true, flapping: 300_000, limit: 5 };
  expect(rulesOf(text, 'a').node_down).toEqual({ unit: 'duration', ...usual, warning: 60_000, critical: 420_000 });
  expect(rulesOf(text, 'b').node_down.enabled).toBe(false);
  expect(rulesOf(text, ALICE).missed_in_window).toMatchObject({ enabled: true, warning: 10, critical: 50 });
  expect(rulesOf(text, ALICE).missed_in_a_row).toEqual({
    unit: 'blocks',
    ...usual,
    critical: 10,
    repeat: 1_800_000,
  });
});

test('every mistake is reported at once, with its place, its key and what to do', () => {
  const text = `chanels: {}
channels:
  ops: { type: webhok }
  hook: { type: webhook, url: "\${HOOK}", chains: [hbu], severities: [critcal] }
chains:
  hub:
    nodes: [localhost:26657]
    validators: [${ALICE.slice(0, -1)}x]
    rules:
      missed_in_row: { critical: 3 }
      node_down: { warning: 60 }
      missed_in_a_row: { warning: 10, critical: 5 }
      jailed: { critical: 1 }
  empty: {}
http: { listen: "0.0.0.0:80" }`;
  expect(problems(text)).toEqual([
    'nightduty.yaml:1:1  chanels: unknown key. Did you mean channels?',
    'nightduty.yaml:3:10  channels.ops.type: unknown type. Did you mean webhook?',
    'nightduty.yaml:4:26  channels.hook.url: the environment variable HOOK is not set.',
    'nightduty.yaml:4:51  channels.hook.chains[0]: unknown chain. Did you mean hub?',
    'nightduty.yaml:4:70  channels.hook.severities[0]: unknown severity. Did you mean critical?',
    "nightduty.yaml:7:13  chains.hub.nodes[0].rpc: must be the URL of a node's RPC port, such as http://127.0.0.1:26657.",
    'nightduty.yaml:8:18  chains.hub.validators[0].address: is not a valid bech32 address. Look for a typing error.',
    'nightduty.yaml:10:7  chains.hub.rules.missed_in_row: unknown rule. Did you mean missed_in_a_row?',
    'nightduty.yaml:11:20  chains.hub.rules.node_down.warning: must be a duration with a unit, such as 30s, 5m or 1h30m, or off.',
    'nightduty.yaml:12:26  chains.hub.rules.missed_in_a_row.warning: would be reached after critical. Swap the two, or set warning to off.',
    'nightduty.yaml:13:17  chains.hub.rules.jailed.critical: this rule has no threshold. Set severity.',
    'nightduty.yaml:14:3  chains.empty.nodes: is required: give a list of nodes.',
    'nightduty.yaml:15:9  http.listen: can be reached from other machines. Set http.token or http.public, or listen on 127.0.0.1.',
  ]);
});

test.each([
  ['a key given twice', `${MINIMAL}    nodes: [http://other]\n`, /^nightduty.yaml:5:5 {2}nodes: is given twice/],
  ['a key given twice in two cases', `${MINIMAL}    Nodes: [http://other]\n`, /:5:5 .*Nodes: unknown key/],
  [
    'a validator given twice',
    MINIMAL.replace(ALICE, `${ALICE}, ${ALICE.toUpperCase()}`),
    /validators\[1\].address: is given twice/,
  ],
  [
    'a node that does not exist',
    MINIMAL.replace(ALICE, `{ address: ${ALICE}, node: val }`),
    /validators\[0\].node: unknown node/,
  ],
  [
    "a node's rule on a validator",
    MINIMAL.replace(ALICE, `{ address: ${ALICE}, rules: { node_down: off } }`),
    /node_down: unknown rule/,
  ],
  ['a chain name with a slash', MINIMAL.replace('hub', 'a/b'), /chains.a\/b: must be a name/],
  ['the reserved chain name', MINIMAL.replace('hub', 'general'), /is a reserved name/],
  ['a name that would change a prototype', MINIMAL.replace('hub', '__proto__'), /must be a name/],
  ['an empty file', '# nothing yet\n', /is empty/],
  ['a no-break space', 'channels:\n  a:\n    type:\u00a0log\n    path: a', /Replace the no-break space/],
  ['a tab', 'chains:\n\thub: {}', /:2:1 .*Indent with spaces/],
  ['an unquoted variable in braces', 'channels:\n  a: { type: webhook, url: ${HOOK} }', /:2:\d+ .*Put quotes around/],
  ['a list in place of the config', '- a\n- b', /the config: must be a mapping/],
  ['an alias inside itself', 'chains: &a { hub: *a }', /inside its own anchor/],
  ['two documents', `${MINIMAL}---\n${MINIMAL}`, /:5:1 {2}not valid YAML/],
  [
    'a header with a line break',
    'channels: { a: { type: webhook, url: "http://a", headers: { x: "1\\r\\ny: 2" } } }',
    /on one line/,
  ],
])('%s is refused', (_, text, problem) => {
  expect(problems(text)).toContainEqual(expect.stringMatching(problem));
});

test.each([
  'channels: { a: { type: webhook, url: "ftp://hunter2@host" } }',
  'channels: { a: { type: webhook, url: "http://host" hunter2 } }',
  'channels:\n  a:\n    url: |hunter2\n',
  'channels:\n  a:\n    url: "\\qhunter2"\n',
])('no error repeats a value, which may be a secret: %j', (text) => {
  expect(problems(text)).not.toEqual([]);
  expect(problems(text).join()).not.toContain('hunter2');
});

describe('variables', () => {
  const hook = (url) => `channels:\n  a:\n    type: webhook\n    url: ${url}\n`;
  const urlIn = (config) => config.channels.a.options.url;

  test('they fill any value, and cannot change the structure', () => {
    expect(urlIn(parse(hook('http://a/${KEY}/$${KEY}'), { KEY: 'x: ${OTHER}' }))).toBe(
      'http://a/x:%20$%7BOTHER%7D/$%7BKEY%7D',
    );
    expect(parse('temporal:\n  port: ${PORT}', { PORT: '7000' }).temporal).toMatchObject({ port: 7000, ui_port: 8000 });
  });

  test('a file is read beside the config, without its mark and line end', () => {
    const folder = tempDir();
    writeFileSync(join(folder, 'token'), '\ufeffsecret\r\n');
    expect(urlIn(saved(hook('http://a/${file:token}'), folder)())).toBe('http://a/secret');
    expect(problemsOf(saved(hook('${file:gone}')))).toEqual([
      expect.stringContaining('the file gone cannot be read: there is no such file'),
    ]);
  });

  test('an empty variable is as missing as an unset one', () => {
    expect(problems(hook('http://a/${KEY}'), { KEY: '' })).toEqual([expect.stringContaining('KEY is empty')]);
  });

  test('a running nightduty can be found without them, and despite mistakes elsewhere', () => {
    const document = new ConfigDocument(
      'nightduty.yaml',
      `temporal: { port: 7001 }\n${hook('${KEY}')}chains: [unclosed`,
    );
    expect(parseWhereabouts(document, {}).temporal.port).toBe(7001);
  });
});

describe('files as people save them', () => {
  const text = `${MINIMAL}    rules: { jailed: off, tombstoned: { severity: warning, repeat: 2h } }\nchannels:\n  Büro: { type: console }\n`;
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16', utf16(`\ufeff${text}`)],
    ['UTF-16 with no mark', utf16(text)],
    ['big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['no for off', text.replace('off', 'No')],
    ['false for off', text.replace('off', 'FALSE')],
    [
      'capitals',
      text.replace('warning', 'WARNING').replace('console', 'Console').replace('2h', '2H').replace('nodes', 'Nodes'),
    ],
    ['one item in place of a list', text.replace(/\[(.*)\]/g, '$1')],
    ['an empty key', `${text}rules:\ntemporal:\n`],
    ['an anchor and a merge', text.replace('{ type: console }', '{ <<: &screen { type: console } }')],
  ])('%s', (_, content) => {
    const folder = tempDir();
    expect(saved(content, folder)()).toEqual(saved(text, folder)());
  });

  test('a legacy code page is refused, with the line', () => {
    expect(problemsOf(saved(Buffer.from(text, 'latin1')))).toEqual([
      expect.stringContaining('line 7 is neither UTF-8 nor UTF-16'),
    ]);
  });

  test('a hex address that looks like a number stays as written', () => {
    const address = `0${'1'.repeat(36)}E10`;
    expect(plannedMonitors(parse(MINIMAL.replace(ALICE, address)))[1].id).toBe(`validator/hub/${address}`);
  });
});

describe('limits, from both sides', () => {
  const withNodes = (count) =>
    `chains: { hub: { nodes: [${Array.from({ length: count }, (_, n) => `http://node-${n}`)}] } }`;
  const withValidators = (count) =>
    MINIMAL.replace(ALICE, Array.from({ length: count }, (_, n) => String(n).padStart(40, 'A')).join());

  test.each([
    [withNodes, 20, 'holds too many nodes: the limit is 20.'],
    [withValidators, 200, 'holds too many validators: the limit is 200.'],
  ])('%p', (make, limit, problem) => {
    expect([problems(make(limit)), problems(make(limit + 1))]).toEqual([[], [expect.stringContaining(problem)]]);
  });

  test('the size of the file', () => {
    const padded = (bytes) => saved(`${MINIMAL}#`.padEnd(bytes, ' '));
    expect(problemsOf(padded(2 ** 20))).toEqual([]);
    expect(problemsOf(padded(2 ** 20 + 1))).toEqual([
      expect.stringContaining('larger than the limit of 1,048,576 bytes'),
    ]);
    expect(problemsOf(() => ConfigDocument.read('/dev/zero'))).toEqual([
      expect.stringContaining('larger than the limit'),
    ]);
  });

  test('aliases that multiply', () => {
    const levels = Array.from({ length: 12 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
    expect(problems(['l0: &l0 x', ...levels].join('\n'))).toEqual([expect.stringMatching(/alias/i)]);
  });
});

test('a damaged config is read or refused with a ConfigError, and never crashes', () => {
  const sound = `${MINIMAL}    rules: { node_down: { warning: 1m } }\nchannels:\n  a: { type: log, path: "\${HOME}/a", severities: [info] }\n`;
  const junk = fc.constantFrom(
    ...':-[]{}#&*!|>"\'\n\t ,?~$',
    '<<: ',
    'null',
    '*a',
    '&a ',
    '!!binary ',
    '? ',
    'constructor',
  );
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(sound.length), fc.nat(6), junk), { minLength: 1, maxLength: 4 }), (edits) => {
      const text = edits.reduce((now, [at, cut, inserted]) => now.slice(0, at) + inserted + now.slice(at + cut), sound);
      for (const problem of problems(text, { HOME: '/' })) expect(problem).toMatch(/^nightduty\.yaml[^\n]+$/);
    }),
    { seed: 20261221, numRuns: 400 },
  );
});
