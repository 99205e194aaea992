import { parse } from 'yaml';
import { cleanUp } from '../support/basics';
import { documents, iniFiles, sectionsOf, setup, STASH } from './panic-setup';
import { ALICE, fileWith, folderWith, imported } from './support';

afterEach(cleanUp);

const fromIni = (changed = setup(), more = {}) =>
  imported('panic', folderWith({ ...iniFiles(sectionsOf(changed)), ...more }));
const fromExport = (text) => imported('panic', fileWith(text));

test('a Cosmos chain keeps its nodes, and the thresholds of validators apart from those of other nodes', async () => {
  const { config, rules, settings, said } = await fromIni();
  expect(config.chains.Hub.options).toMatchObject({
    nodes: [
      { name: 'sentry-1', rpc: 'http://10.0.0.2:26657/', metrics: 'http://10.0.0.2:26660/metrics' },
      { name: 'val-1', rest: 'http://10.0.0.1:1317/' },
    ],
    validators: [{ address: ALICE, node: 'val-1' }],
  });
  expect(rules('Hub', 'val-1')).toMatchObject({
    node_down: '0/120',
    metrics_down: '10/100',
    rest_down: '11/100',
    rpc_down: '12/100',
    node_stuck: '30/60',
    node_behind: '40/100',
    node_syncing: 'critical',
    sentinel_unpeered: 'error',
  });
  expect(rules('Hub', 'sentry-1')).toMatchObject({
    node_down: '30/-',
    metrics_down: '20/-',
    rest_down: '21/-',
    rpc_down: '22/-',
    node_stuck: '120/-',
    node_behind: '40/100',
    node_syncing: 'info',
    sentinel_unpeered: 'off',
  });
  expect(rules('Hub')).toMatchObject({ chain_halted: '30/60', new_proposal: 'warning', proposal_concluded: 'off' });
  expect(rules('Hub', ALICE)).toMatchObject({
    missed_recently: '10/25',
    missed_in_a_row: '10/25',
    slashed: 'warning',
    inactive: 'warning',
    jailed: 'error',
  });
  expect(settings('Hub', ALICE, 'missed_recently')).toMatchObject({ within: 300_000, repeat: 300_000 });
  expect(settings('Hub', 'val-1', 'node_behind').repeat).toBeUndefined();
  expect(said).toMatch(/warning_time_window.*: both thresholds share one span of time/);
});

test('a Substrate chain keeps its thresholds, and is told of Asset Hub', async () => {
  const { rules, said } = await fromIni();
  expect(rules('Polkadot', 'dot-1')).toMatchObject({
    node_down: '0/120',
    node_stuck: '100/400',
    node_finality_stuck: '101/400',
    node_behind: '20/60',
  });
  expect(rules('Polkadot', 'dot-2')).toMatchObject({
    node_down: '30/-',
    node_stuck: '200/-',
    node_finality_stuck: '201/-',
    node_behind: '70/-',
  });
  const errors = (...names) => Object.fromEntries(names.map((name) => [name, 'error']));
  expect(rules('Polkadot', STASH)).toMatchObject({
    payout_unclaimed: '10/20',
    no_heartbeat: '85/95',
    ...errors(
      'inactive',
      'disabled',
      'not_elected',
      'bond_changed',
      'reported_offline',
      'slashed',
      'controller_changed',
    ),
  });
  expect(rules('Polkadot')).toMatchObject(
    errors('grandpa_stalled', 'new_proposal', 'new_referendum', 'referendum_concluded'),
  );
  expect(said).toContain('Polkadot: if this is Polkadot or Kusama, add `asset_hub`');
});

test('a Chainlink chain is an EVM chain, whose Chainlink nodes have their own node_down', async () => {
  const { config, rules, settings } = await fromIni();
  expect(config.chains.Ethereum.options).toMatchObject({
    type: 'evm',
    nodes: [{ name: 'geth' }, { name: 'https://eth.example' }],
    chainlink: [
      { name: 'ocr', metrics: [{ url: 'http://10.0.2.1:6688/metrics' }, { url: 'http://10.0.2.2:6688/metrics' }] },
    ],
    feed_directory: { url: 'https://feeds.example/mainnet.json' },
  });
  expect(rules('Ethereum', 'geth')).toMatchObject({
    node_down: '300/300',
    node_stuck: '310/450',
    node_behind: '700/1000',
  });
  expect(rules('Ethereum', 'ocr')).toMatchObject({
    node_down: '10/200',
    head_stuck: '200/400',
    no_new_headers: '210/410',
    unconfirmed_blocks: '16/51',
    unconfirmed_txs: '17/52',
    job_runs_failing: '40/90',
    balance_low: '10/0.5',
    observations_missed: '2/5',
    feed_deviation: '1.5/10',
    balance_topped_up: 'error',
    gas_bump_over_limit: 'error',
    active_changed: 'error',
  });
  const spans = ['unconfirmed_blocks', 'unconfirmed_txs', 'job_runs_failing'].map((rule) =>
    settings('Ethereum', 'ocr', rule),
  );
  expect(spans.map((one) => one.for ?? one.within)).toEqual([240_000, undefined, 600_000]);
});

test('hosts and repositories stay with their chains, and a threshold that they share is written once', async () => {
  const { config, rules, yaml } = await fromIni();
  expect(config.probes.map(({ chain, subject }) => `${chain}/${subject}`)).toEqual([
    'Ethereum/link-1',
    ...['val-1', 'retired', 'cosmos/gaia', 'tendermint/tendermint'].map((name) => `Hub/${name}`),
    'general/bastion',
    'general/library/nginx',
  ]);
  const shared = { host_down: '0/200', file_descriptors_high: '80/90', memory_high: '70/-', disk_full: 'off' };
  expect(rules('Hub', 'val-1', 'host')).toMatchObject({ ...shared, cpu_high: '75/99' });
  expect(rules('general', 'bastion')).toMatchObject({ ...shared, cpu_high: '60/99' });
  expect(yaml.match(/host_down/g)).toHaveLength(1);
});

test('each channel keeps its chains, its severities and its credentials', async () => {
  const { config, routes } = await fromIni();
  expect(['Hub', 'Polkadot', 'Ethereum', 'general'].map(routes)).toEqual([
    { 'telegram 1': 'all', 'slack 1': 'critical error warning', 'twilio 1': 'critical' },
    { 'telegram 1': 'all', 'twilio 1': 'critical', 'opsgenie 1': 'all' },
    { 'telegram 1': 'all', 'pagerduty 1': 'critical' },
    { 'telegram 1': 'all', 'email 1': 'all' },
  ]);
  expect(Object.values(config.channels).map(({ options }) => options)).toMatchObject([
    { token: '11:s3cret-bot', chat: '-100', commands: true },
    { token: 'xoxb-s3cret', app_token: 'xapp-s3cret', channel: 'C01' },
    {
      host: 'mail.example',
      port: 587,
      password: "s3cret #1;='${x}",
      to: [{ address: 'a@example.org' }, { address: 'b@example.org' }],
    },
    { account_sid: 'ACs3cret', from: '+15555550100', to: ['+15555550101', '+15555550102'] },
    { routing_key: 's3cretpager' },
    { api_key: 's3cret-genie', url: 'https://api.eu.opsgenie.com/' },
  ]);
});

test('mail without a login goes as PANIC sent it, and a chat for commands only takes errors', async () => {
  const changed = setup();
  Object.assign(changed.channels[0].keys, { alerts: false });
  Object.assign(changed.channels[2].keys, { port: 0, username: '', password: '' });
  const { channels } = (await fromIni(changed)).config;
  expect(channels['email 1'].options).toMatchObject({ port: 25, tls: 'off' });
  expect(channels['telegram 1'].severities).toEqual(['error']);
});

test('a chain without an RPC address leaves its hosts to general, where its channels still hear of them', async () => {
  const changed = setup();
  for (const node of changed.chains[0].nodes) node.tendermint_rpc_url = '';
  const { config, rules, routes, report } = await fromIni(changed);
  expect([config.chains.Hub, rules('general', 'val-1').cpu_high]).toEqual([undefined, '75/99']);
  expect(routes('general')).toHaveProperty(['slack 1']);
  expect(report.slice(0, 2)).toEqual([
    'NOT WATCHED:',
    expect.stringContaining('chains/cosmos/Hub/nodes_config.ini item_0'),
  ]);
});

test('quotes that someone added are taken off, but not those of a password alone', async () => {
  const file = 'channels/email_config.ini';
  const email = async (text) => (await fromIni(setup(), { [file]: text })).config.channels['email 1'].options;
  const text = iniFiles()[file].replace(/^password=.*/m, 'password="pass"');
  expect(await email(text)).toMatchObject({ password: '"pass"' });
  expect(await email(text.replace('port=587', 'port="587"'))).toMatchObject({ port: 587, password: 'pass' });
});

test('an unknown file or alert is named, and a broken line is refused with its place', async () => {
  const changed = setup();
  changed.chains[0].alerts.push({ name: 'moon_phase', enabled: true, severity: 'INFO' });
  const { said } = await fromIni(changed, { 'general/notes.ini': '' });
  expect(said).toContain('knows no alert "moon_phase"');
  expect(said).toContain("general/notes.ini: it is none of PANIC's config files");
  await expect(fromIni(setup(), { 'channels/slack_config.ini': '[a]\ns3cret\n' })).rejects.toThrow(
    /^channels.slack_config.ini:2 {2}not valid INI: expected/,
  );
});

describe('an export of MongoDB', () => {
  const canonical = (key, value) =>
    typeof value === 'number' ? { [Number.isInteger(value) ? '$numberInt' : '$numberDouble']: `${value}` } : value;

  test.each([
    [
      'a document a line',
      documents()
        .map((one) => JSON.stringify(one))
        .join('\n'),
    ],
    ['--jsonArray', JSON.stringify(documents())],
    [
      '--pretty',
      documents()
        .map((one) => JSON.stringify(one, null, '\t'))
        .join('\r\n'),
    ],
    ['--jsonFormat=canonical', JSON.stringify(documents(), canonical)],
  ])('%s gives what the INI folder gives', async (_, text) => {
    const { yaml, said } = await fromExport(text);
    expect(parse(yaml)).toEqual(parse((await fromIni()).yaml));
    expect(said).not.toContain('unknown key');
  });

  test('a chain whose setup was never finished is named', async () => {
    const [first, ...others] = documents();
    const { config, said } = await fromExport(JSON.stringify([{ ...first, ready: false }, ...others]));
    expect([config.chains.Hub, said]).toEqual([
      undefined,
      expect.stringContaining('document 1: its setup was never finished'),
    ]);
  });

  test('one that is cut short is refused', async () => {
    const text = documents()
      .map((one) => JSON.stringify(one))
      .join('\n');
    await expect(fromExport(text.slice(0, -9))).rejects.toThrow(/old:10 {2}not valid JSON/);
  });
});
