// `import`, and `run` on an old tool's config, as an operator types them.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { stringify } from 'yaml';
import { Store } from '../../activities/store/store';
import { oldConfigOf } from '../../client/cli/old-config';
import { respelled } from '../../client/cli/usage/switching';
import { liveFrom } from '../../client/import/live';
import { serve } from '../services/serve';
import { cleanUp, eventually, freePort, onCleanup, tempDir } from '../support/basics';
import { Driver } from '../support/driver';
import { cleanEnv, cli, execute, MAIN, Running } from '../support/nightduty';
import { firing, Pager, resolved } from '../support/pager';
import { testChain, TestNode } from '../support/test-node';
import { ALICE, fileWith, folderWith, sample } from './support';

afterEach(cleanUp);

test('import prints the config alone, and moves its secrets into a new file with which it passes check', async () => {
  const cwd = folderWith({ 'config.yml': sample('original.yml') });
  const args = ['import', 'tenderduty', 'config.yml', '--secrets', 'nightduty.env'];
  const { code, stdout, stderr } = await cli(args, { cwd });
  expect([code, stdout + stderr]).toEqual([0, expect.not.stringContaining('s3cret')]);
  expect(stderr).toMatch(/^Not carried over:[^]*extra_info[^]*Wrote 5 secrets to nightduty.env/);
  const file = join(folderWith({ 'nightduty.yaml': stdout }, cwd), 'nightduty.env');
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const checked = await execute('sh', ['-c', 'set -a; . ./nightduty.env; "$0" "$1" check', process.execPath, MAIN], {
    cwd,
  });
  expect([checked.code, checked.stdout]).toEqual([0, expect.stringContaining('is valid: 3 chains')]);

  const before = readFileSync(file, 'utf8');
  expect(await cli(args, { cwd })).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('exists') });
  expect(readFileSync(file, 'utf8')).toBe(before);
});

// Within Jest, deriving the key takes a hundred times as long.
test('import fetches and decrypts what tenderduty has encrypted, and PASSWORD goes before the flag', async () => {
  const [body, password] = [sample('encrypted.yml.asc'), 'night shift ünlock 7'];
  const { url } = await serve(async ({ path }) =>
    path === '/here' ? { body } : { status: 302, headers: { location: '/here' } },
  );
  const args = ['import', 'tenderduty', `${url}/moved`, '-password', password];
  expect((await cli(args)).stdout).toContain('missed_in_a_row: { warning: off, critical: 9 }');
  const wrong = await cli(args, { env: { ...cleanEnv(), PASSWORD: 'another' } });
  expect(wrong).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('the password is wrong') });
});

describe("missed-blocks-checker's subscriptions", () => {
  function installation() {
    const folder = folderWith({ 'config.toml': sample('checker.toml') });
    const sqlite = new Sqlite(join(folder, 'old.sqlite'));
    sqlite.exec(
      `CREATE TABLE notifiers AS SELECT 'cosmos' chain, 'discord' reporter, '${ALICE}' operator_address, 'owl' user_name, '22' user_id`,
    );
    sqlite.close();
    return folder;
  }
  async function storeIn(folder) {
    const store = await Store.open(folder);
    onCleanup(() => store.close());
    return store;
  }

  test('import copies them into the data_dir that the new config names', async () => {
    const cwd = installation();
    const { stdout, stderr } = await cli(['import', 'missed-blocks-checker', 'config.toml', '--subscriptions'], {
      cwd,
    });
    expect(stderr).toContain('Copied 1 subscription.');
    const store = await storeIn(/^data_dir: (\/.*)/m.exec(stdout)[1]);
    expect(await store.community.subscriptions('discord-cosmos')).toMatchObject([{ validator: ALICE, user_id: '22' }]);
  });

  test('run copies them once, so that whoever unsubscribes stays so', async () => {
    const quiet = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
    onCleanup(() => quiet.mockRestore());
    const [path, dataDir] = [join(installation(), 'config.toml'), tempDir()];
    const store = await storeIn(dataDir);
    const start = async () => (await liveFrom('missed-blocks-checker', { path }, dataDir)).onReady(store);
    await start();
    const [subscription] = await store.community.subscriptions('discord-cosmos');
    await store.community.unsubscribe(subscription);
    await start();
    expect([subscription.user_id, await store.community.subscriptions('discord-cosmos')]).toEqual(['22', []]);
  });
});

test.each([
  ['run -f a.yml -cc dir', 'run -fa.yml --cc=dir'],
  ['run --f=a.yml -state=s.json --state s.json', 'run -fa.yml --state=s.json --state=s.json'],
  ['run -password -cc -devmode -encrypt=false -c x', 'run --password=-cc --devmode -c x'],
  ['mute --reason -f', 'mute --reason -f'],
])('the flags of "%s" are read as Go reads them', (typed, meant) => {
  expect(respelled(typed.split(' ')).join(' ')).toBe(meant);
});

test('run tells whose config it is given', () => {
  const [toml, own] = [fileWith(sample('checker.toml')), fileWith('chains: { hub: { nodes: [http://a] } }')];
  const env = { CONFIG: 'https://config.example', PASSWORD: 'b' };
  expect(oldConfigOf({ config: toml }, {})).toMatchObject({ tool: 'missed-blocks-checker', dataDir: 'data/no-file' });
  expect(oldConfigOf({ config: own }, env)).toBeUndefined();
  expect(oldConfigOf({}, {})).toBeUndefined();
  expect(oldConfigOf({}, env)).toMatchObject({ tool: 'tenderduty', place: { path: env.CONFIG, password: 'b' } });
  expect(oldConfigOf({ f: 'mine.yml', state: '/var/td/state.json' }, env)).toMatchObject({
    place: { path: 'mine.yml' },
    dataDir: '/var/td/data/no-file',
  });
  expect(() => oldConfigOf({ encrypt: true }, {})).toThrow('nightduty encrypt');
});

test("run pages at the threshold in tenderduty's files, and takes a new one on SIGHUP", async () => {
  const simulated = testChain();
  const [[alice], node, pager] = [simulated.validators, await TestNode.on(simulated), await Pager.start()];
  const http = `127.0.0.1:${await freePort()}`;
  const hub = (consecutive_missed, more = {}) => ({
    'mine/hub.yml': stringify({
      valoper_address: alice.operator,
      nodes: [{ url: node.url }],
      alerts: { consecutive_missed },
      ...more,
    }),
  });
  const config = {
    temporal: { port: await freePort(), ui_port: await freePort() },
    http: { listen: http },
    default_alert_config: { consecutive_enabled: 'yes', webhook: { enabled: 'yes', url: pager.url } },
  };
  const cwd = folderWith({ 'old.yml': stringify(config), ...hub(2) });
  const running = new Running(['run', '-f=old.yml', '-cc', 'mine', '-state', 'state.json'], { cwd });
  const get = (path) => fetch(`http://${http}${path}`);
  await eventually(async () => running.hasExited || (await get('/readyz')).ok);
  expect(running.stderr).toMatch(
    /nightduty import tenderduty \S+old.yml --cc \S+mine --data-dir \S+no-file > nightduty.yaml/,
  );
  expect(existsSync(join(cwd, 'data/no-file/nightduty.db'))).toBe(true);

  const chain = new Driver(simulated, async () => (await (await get('/api/v1/status')).json()).chains[0].height);
  await chain.miss(alice, 2);
  expect((await pager.receives(firing('missed_in_a_row', { severity: 'critical' }))).values.missed).toBe(2);

  folderWith(hub(50, { colour: 'red' }), cwd);
  running.child.kill('SIGHUP');
  await pager.receives(resolved('missed_in_a_row'));
  expect(running.stderr).toContain('hub.yml colour: unknown key');
});
