import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { serve } from '../services/serve';
import { cleanUp } from '../support/basics';
import { ALICE, fileWith, folderWith, imported, sample } from './support';

afterEach(cleanUp);

const from = (content) =>
  imported(
    'tenderduty',
    fileWith(typeof content === 'object' && !Buffer.isBuffer(content) ? stringify(content) : content),
  );
const chain = (rest = {}) => ({
  valoper_address: ALICE,
  nodes: [{ url: 'http://10.0.0.1:26657', alert_if_down: true }],
  ...rest,
});
const validatorOf = (result, name) => result.rules(name, result.config.chains[name].options.validators[0].address);

describe('the original', () => {
  test('each chain keeps its thresholds', async () => {
    const result = await from(sample('original.yml'));
    for (const name of ['Cosmos Hub', 'Osmosis']) {
      expect(validatorOf(result, name)).toMatchObject({
        missed_in_a_row: '-/12',
        missed_in_window: '15/-',
        jailed: 'critical',
      });
      expect(result.rules(name)).toMatchObject({ chain_halted: '-/420', no_usable_node: '-/240' });
    }
    expect(validatorOf(result, 'Juno')).toMatchObject({
      missed_in_a_row: '30/-',
      missed_in_window: 'off',
      jailed: 'off',
      inactive: 'off',
    });
    expect(result.rules('Juno')).toMatchObject({ chain_halted: 'off', no_usable_node: 'off' });
    expect(result.rules('Osmosis', 'http://10.0.0.2:26657')).toMatchObject({
      node_down: '240/-',
      node_syncing: 'warning',
    });
    expect(result.rules('Osmosis', 'https://osmosis.example')).toMatchObject({ node_down: 'off', node_stuck: 'off' });
  });

  test('each chain keeps its channels, and a pager hears nothing milder than it did', async () => {
    const { routes, config } = await from(sample('original.yml'));
    const pagerduty = 'critical error warning';
    expect(routes('Cosmos Hub')).toEqual({ pagerduty, discord: 'all', telegram: 'all' });
    expect(routes('Osmosis')).toEqual({ pagerduty, discord: 'all', 'telegram-Osmosis': 'all' });
    expect(routes('Juno')).toEqual({ discord: 'all' });
    expect(config.channels.telegram.options).toMatchObject({
      chat: '-1001234567890123456',
      mentions: ['@night_shift'],
    });
    expect(config.channels['telegram-Osmosis'].options).toMatchObject({
      token: '11:s3cret-bot',
      chat: '@osmosis_team',
    });
    expect(config.channels.discord.options).toMatchObject({ mentions: ['@here'] });
    expect(config.heartbeat).toEqual({ url: 'https://ping.example/s3cret-ping', every: 90_000 });
  });

  test('its ports and labels are served, but for a label with a login in it', async () => {
    const { config } = await from(sample('original.yml'));
    expect(config.compat.tenderduty).toEqual({
      metrics: { host: '0.0.0.0', port: 28690 },
      dashboard: { host: '0.0.0.0', port: 8890 },
      hide_logs: true,
      labels: { 'Cosmos Hub': 'Cosmos Hub ⚛', 'Cosmos Hub/http://10.0.0.1:26657': 'tcp://10.0.0.1:26657' },
    });
    expect(config.chains.Juno.options).toMatchObject({ votes: true });
  });

  test('what chains share is written once', async () => {
    const { yaml } = await from(sample('original.yml'));
    for (const text of ['critical: 12', 'node_down: {', 'node_stuck: off', 's3cretpager'])
      expect(yaml.split(text)).toHaveLength(2);
    expect(parse(yaml).chains.Osmosis.rules).toBeUndefined();
  });
});

describe('the fork', () => {
  test('a chain inherits what it does not set, and cannot switch on what the defaults leave off', async () => {
    const result = await from(sample('fork.yml'));
    expect(validatorOf(result, 'hub')).toMatchObject({
      missed_in_a_row: '-/8',
      missed_in_window: '-/20',
      empty_proposals: '4/-',
      stake_changed: '7/-',
    });
    expect(result.settings('hub', ALICE, 'not_voted')).toMatchObject({ enabled: true, repeat: 12 * 3600_000 });
    expect(validatorOf(result, 'namada')).toMatchObject({
      missed_in_a_row: '-/20',
      missed_in_window: 'off',
      not_voted: 'off',
    });
    const slack = 'critical error warning';
    expect(result.routes('hub')).toEqual({ pagerduty: 'critical', telegram: 'all', slack, webhook: 'all' });
    expect(result.routes('namada')).toEqual({ 'telegram-namada': 'critical', slack, 'webhook-namada': 'all' });
    expect(result.config.compat).toEqual({});
    expect(result.said).toContain('telegram: the fork reads its channels from default_alert_config only.');
  });

  test('a chain with public nodes only gets the proxy that tenderduty used', async () => {
    const { config } = await from(sample('fork.yml'));
    expect(config.chains.osmosis.options).toMatchObject({ nodes: [{ rpc: 'https://rpc.cosmos.directory/osmosis' }] });
  });
});

describe('files', () => {
  test('one in chains.d replaces the chain of its name, and the others there are named', async () => {
    const folder = folderWith({
      'config.yml': stringify({ chains: { hub: chain({ chain_id: 'old' }), juno: chain() } }),
      'chains.d/hub.main.yml': stringify(chain({ chain_id: 'new', colour: 'red' })),
      'chains.d/spare.yaml': stringify(chain()),
      'other/solo.yml': stringify(chain()),
    });
    const path = join(folder, 'config.yml');
    const { config, said } = await imported('tenderduty', path);
    expect([Object.keys(config.chains), config.chains.hub.options]).toMatchObject([
      ['hub', 'juno'],
      { chain_id: 'new' },
    ]);
    for (const line of [
      /chains.hub: .*hub.main.yml takes its place/,
      /spare.yaml: .*end in .yml/,
      /hub.main.yml colour: unknown key/,
    ])
      expect(said).toMatch(line);
    const other = await imported('tenderduty', { path, cc: join(folder, 'other') });
    expect(Object.keys(other.config.chains)).toEqual(['hub', 'juno', 'solo']);
  });

  test('as an editor on Windows saves one, it gives the same', async () => {
    const text = sample('original.yml');
    const saved = `\ufeff${text.replaceAll(': yes', ': True').replace('hide_logs', 'Hide_Logs').replaceAll('\n', '\r\n')}`;
    expect((await from(Buffer.from(saved, 'utf16le'))).yaml).toBe((await from(text)).yaml);
  });

  test('of a key that is given twice the last holds, and the first is named', async () => {
    const { rules, said } = await from(
      `node_down_alert_minutes: 1\nnode_down_alert_minutes: 2\n${stringify({ chains: { hub: chain() } })}`,
    );
    expect(rules('hub', 'http://10.0.0.1:26657').node_down).toBe('-/120');
    expect(said).toMatch(/old:1 node_down_alert_minutes: it is given again/);
  });

  test('an encrypted one needs its password', async () => {
    await expect(from(sample('encrypted.yml.asc'))).rejects.toThrow('is encrypted. Put its password in PASSWORD');
  });

  test.each([
    [{ status: 404 }, 'cannot be fetched: HTTP 404.'],
    [{ status: 302, headers: { location: '/again' } }, 'cannot be fetched: too many redirects.'],
    [{ body: 'a'.repeat(2 ** 20 + 1) }, 'cannot be fetched: the reply is larger than the limit of 1 MiB.'],
    [{ body: sample('fork.yml') }, 'is not encrypted, though a password is given.'],
  ])('a URL that fails is named without its path (%#)', async (reply, message) => {
    const { url } = await serve(async () => reply);
    const failure = imported('tenderduty', { path: `${url}/s3cret`, password: 'any' });
    await expect(failure).rejects.toMatchObject({ message: `The config at ${url} ${message}` });
  });
});

describe('what cannot be carried over', () => {
  test('what is no longer watched comes first', async () => {
    const nodes = [{ url: 'unix:///run/node.sock' }];
    const { report, config } = await from({
      chains: { general: chain({ valoper_address: 'cosmosvaloper1xxx' }), local: chain({ nodes }) },
    });
    expect(report.slice(0, 3)).toEqual([
      'NOT WATCHED:',
      '  chains.general.valoper_address: this is no valid address, so the chain has no validator.',
      '  chains.local: it has no node that nightduty can use.',
    ]);
    expect(Object.keys(config.chains)).toEqual(['general-2']);
  });

  test.each([
    [{ consecutive_missed: 0 }, '-/1', /consecutive_missed: it is missing or out of range/],
    [{ consecutive_missed: 4, consecutive_priority: 'info' }, '4/-', /consecutive_priority: .* so this is warning/],
    [{ consecutive_missed: 4, consecutive_priority: 'Error' }, '-/4', /consecutive_priority: .* so this is critical/],
  ])('%j becomes the nearest that there is', async (alerts, thresholds, note) => {
    const result = await from({ chains: { hub: chain({ alerts: { consecutive_enabled: true, ...alerts } }) } });
    expect([validatorOf(result, 'hub').missed_in_a_row, result.said]).toEqual([
      thresholds,
      expect.stringMatching(note),
    ]);
  });

  test.each([
    ['chains:\n  hub: [s3cret\n', /old:\d+ {2}not valid YAML/],
    ['', /no config of tenderduty/],
    [
      { chains: { hub: chain({ alerts: { stalled_enabled: 's3cret' } }) } },
      /chains.hub.alerts.stalled_enabled: must be true or false/,
    ],
    [
      {
        telegram: { enabled: true, api_key: 's3cret token', channel: 1 },
        chains: { hub: chain({ alerts: { telegram_alerts: true } }) },
      },
      /would not be valid.*\n {2}channels.telegram.token: must be the token/,
    ],
  ])('a wrong file is refused without its values (%#)', async (content, message) => {
    const error = await from(content).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('s3cret');
  });
});
