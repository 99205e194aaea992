import { join } from 'node:path';
import { MockActivityEnvironment } from '@temporalio/testing';
import Sqlite from 'libsql';
import { channelActivities } from '../../activities/channels/activities';
import { bech32Of } from '../../activities/sources/cosmos/address';
import { Store } from '../../activities/store/store';
import { subscribeAll } from '../../client/import/subscribe';
import { Discord } from '../services/discord';
import { Telegram } from '../services/telegram';
import { cleanUp, onCleanup, tempDir } from '../support/basics';
import { notification } from '../support/notifications';
import { describePostgres, PASSWORD, Postgres } from '../support/postgres';
import { ALICE, fileWith, folderWith, imported, sample } from './support';

afterEach(cleanUp);

const TOML = sample('checker.toml');
const from = (text) => imported('missed-blocks-checker', fileWith(text));

test('each chain is a whole set with its groups, its provider and its explorer', async () => {
  const { chains } = (await from(TOML)).config;
  expect(chains.cosmos.options).toMatchObject({
    nodes: [{ rpc: 'https://rpc.example/', rest: 'https://rest.example/' }, { rpc: 'http://10.0.0.1:26657/' }],
    explorer: { validator: 'https://mintscan.io/cosmos/validators/{address}' },
    whole_set: {
      window: 5000,
      min_interval: 120_000,
      groups: [
        { from: 0, worse: '🙂', better: '😀' },
        { from: 2.5, worse: '😐', better: '😌' },
        { from: 50, worse: '😱', better: '😬' },
      ],
    },
  });
  expect(chains.neutron.options).toMatchObject({
    provider: {
      consumer_id: '0',
      nodes: [{ rpc: 'https://rpc.example/cosmoshub', rest: 'https://rest.example/cosmoshub' }],
    },
    explorer: { validator: 'https://ping.example/neutron/staking/{address}' },
    whole_set: { window: 10_000 },
  });
  expect(chains['juno main'].options).toMatchObject({ explorer: { validator: 'https://explorer.example/{address}' } });
});

test('its chats are public, and one that two chains use is written once', async () => {
  const { config, said } = await from(TOML);
  expect(config.channels).toEqual({
    'telegram-cosmos': expect.objectContaining({
      chains: ['cosmos'],
      public: true,
      options: expect.objectContaining({ chat: '-1001234567890123456', admins: ['7', '8'], commands: true }),
    }),
    'discord-cosmos': expect.objectContaining({ chains: ['cosmos'], public: true }),
    'telegram-neutron': expect.objectContaining({ chains: ['neutron', 'juno main'], public: true }),
    console: expect.objectContaining({ reports: false }),
  });
  expect(said).toContain('chains[1].discord: it was off, since it lacks one of token, guild, channel.');
});

test('its metrics keep their address and their labels, unless they were off', async () => {
  expect((await from(TOML)).config.compat.missed_blocks_checker).toEqual({
    metrics: { host: '127.0.0.1', port: 9571 },
    pretty_names: { cosmos: 'Cosmos Hub' },
    labels: {
      'cosmos/https://rpc.example': 'https://rpc.example:443',
      'neutron/https://rpc.example': 'https://rpc.example/neutron',
      'juno main': 'juno/main',
    },
  });
  expect((await from(TOML.replace('enabled = true', 'enabled = false'))).config.compat).toEqual({});
});

test('broken TOML is refused with its line, and without its text', async () => {
  const { message } = await from(TOML.replace('"11:s3cret-bot"', '11:s3cret-bot')).catch((error) => error);
  expect(message).toMatch(/old:30:\d+ {2}not valid TOML/);
  expect(message).not.toContain('s3cret');
});

const ROWS = [
  ['cosmos', 'telegram', ALICE, '@night_owl', '21'],
  ['cosmos', 'discord', ALICE, 'early_bird', '22'],
  ['neutron', 'telegram', bech32Of('neutronvaloper', 'A1'.repeat(20)), 'Lark', '23'],
  ['juno/main', 'telegram', ALICE.toUpperCase(), 'Wren', '24'],
  ['neutron', 'discord', ALICE, 'nobody', '25'],
  ['cosmos', 'telegram', ALICE, 'a group', '-26'],
];
const TABLE = `
  CREATE TABLE notifiers (chain TEXT, reporter TEXT, operator_address TEXT, user_name TEXT, user_id TEXT);
  INSERT INTO notifiers VALUES ${ROWS.map((row) => `('${row.join("', '")}')`).join()}`;
const SUBSCRIBED = {
  subscriptions: [
    { channel: 'telegram-cosmos', chain: 'cosmos', validator: ALICE, user_name: '@night_owl', user_id: '21' },
    { channel: 'discord-cosmos', chain: 'cosmos', validator: ALICE, user_name: 'early_bird', user_id: '22' },
    { channel: 'telegram-neutron', chain: 'neutron', validator: ALICE, user_name: 'Lark', user_id: '23' },
    { channel: 'telegram-neutron', chain: 'juno main', validator: ALICE, user_name: 'Wren', user_id: '24' },
  ],
  report: [
    'The subscriptions on neutron now name validators by their cosmosvaloper addresses.',
    'Not copied: 1 subscription on neutron in discord: the config has no such chat.',
    'Not copied: 1 subscription on cosmos in telegram: the subscriber is no user, and cannot be mentioned.',
  ],
};

test('the subscribers in its SQLite file are mentioned in reports, once, however often they are copied', async () => {
  const folder = folderWith({ 'config.toml': TOML });
  const sqlite = new Sqlite(join(folder, 'old.sqlite'));
  sqlite.exec(TABLE);
  sqlite.close();
  const { config, subscriptions } = await imported('missed-blocks-checker', join(folder, 'config.toml'));
  const store = await Store.open(tempDir());
  onCleanup(() => store.close());
  expect(await subscriptions()).toEqual(SUBSCRIBED);
  for (let time = 0; time < 2; time += 1) await subscribeAll(store, await subscriptions());

  const [telegram, discord] = [await new Telegram().start(), await new Discord('bot').start()];
  for (const [name, service, user] of [
    ['telegram-cosmos', telegram, '21'],
    ['discord-cosmos', discord, '22'],
  ]) {
    const { type, options } = config.channels[name];
    const { send } = channelActivities({
      store,
      config: { channel: () => ({ type, options: { ...options, ...service.config } }) },
    });
    const report = notification('1 change', {
      status: 'event',
      chain: 'cosmos',
      lines: ['Alice was jailed'],
      concerns: ['', ALICE],
    });
    await new MockActivityEnvironment().run(send, { name }, { notifications: [report], at: Date.now(), known: {} });
    expect(service.seen.flatMap(({ called }) => called.join().match(/\d+/g))).toEqual([user]);
  }
});

test('a SQLite file that is not there is not made', async () => {
  const { subscriptions } = await from(TOML);
  await expect(subscriptions()).rejects.toThrow('there is no file old.sqlite');
});

describePostgres('with PostgreSQL', () => {
  test('the subscriptions are read by a URL or by keywords, and a failure shows no password', async () => {
    const postgres = await Postgres.create();
    onCleanup(() => postgres.remove());
    await postgres.query(TABLE);
    const read = async (path) =>
      (await from(TOML.replace('"sqlite"', '"postgres"').replace('old.sqlite', path))).subscriptions();
    const keywords = `host=127.0.0.1 port=${postgres.port} user=nightduty password='${PASSWORD}' dbname=postgres`;
    for (const path of [postgres.url(), `${postgres.url()}?sslmode=disable`, keywords])
      expect(await read(path)).toEqual(SUBSCRIBED);
    await expect(read(`${postgres.url()}?sslmode=require`)).rejects.toThrow('does not support SSL');
    await expect(read(postgres.url().replace(PASSWORD, 'wrong-s3cret'))).rejects.toThrow(
      /: password authentication failed for user "nightduty".$/,
    );
  });
});
