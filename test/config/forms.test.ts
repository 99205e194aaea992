// The config as a folder, encrypted, and at a URL.
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import { dirname, join } from 'node:path';
import { fingerprintOfConfig } from '../../activities/live-config';
import { registry } from '../../activities/registry';
import { readConfig, readLiveConfig, readWhereabouts } from '../../client/cli/config-file';
import { cleanUp, freePort, onCleanup, tempDir } from '../support/basics';
import { cleanEnv, cli } from '../support/nightduty';

afterEach(cleanUp);

const NODES = 'nodes: [http://127.0.0.1:26657]\n';
const whole = (...chains) => `chains:\n${chains.map((name) => `  ${name}:\n    ${NODES}`).join('')}`;

function folderOf(files) {
  const folder = tempDir();
  for (const [name, text] of Object.entries<string>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

const read = (config) => readConfig({ config }, registry);
const problemsOf = (place) =>
  read(place).then(
    () => [],
    ({ problems }) => problems.map((line) => line.replaceAll(`${place}/`, '')),
  );

describe('a folder', () => {
  test('is the config that one file would be', async () => {
    const folder = folderOf({
      'nightduty.yaml': `Retention: 2d\nchannels: { a: { type: console } }\n${whole('one')}`,
      'pager.yml': 'channels: { b: { type: log, path: alerts.log } }',
      'two.YAML': Buffer.from(`\ufeff${NODES}`, 'utf16le'),
      'chains.d/three.yaml': NODES,
      'chains.d/._three.yaml': '\0',
      'chains.d/three.yaml~': 'left by an editor',
      'other/whole.yaml': `retention: 2d\nchannels: { a: { type: console }, b: { type: log, path: ../alerts.log } }\n${whole('one', 'two', 'three')}`,
    });
    expect(await read(folder)).toEqual({
      ...(await read(join(folder, 'other/whole.yaml'))),
      data_dir: join(folder, 'data'),
    });
  });

  test.each([
    [
      {
        'main.yaml': '\nretention: soon',
        'chains.d/hub.yaml': `${NODES}rules:\n  node_dwn: off`,
        'b.yaml': 'chains:\n  x: {}',
      },
      [
        /^b.yaml:2:3 {2}chains.x.nodes: /,
        /^chains.d\/hub.yaml:3:3 {2}chains.hub.rules.node_dwn: unknown rule/,
        /^main.yaml:2:1 {2}retention: /,
      ],
    ],
    [{ 'a.yaml': whole('hub'), 'hub.yaml': NODES }, [/^hub.yaml:1:1 {2}chains.hub: is also given at a.yaml:2:3/]],
    [{ 'a.yaml': 'rules: {}', 'b.yaml': '\nRules: {}' }, [/^b.yaml:2:1 {2}rules: is also given at a.yaml:1:1/]],
    [{ 'a.yaml': NODES, 'hub.yaml': '' }, [/^hub.yaml is empty/]],
    [{ 'a.yaml': NODES, 'hub.yaml': `${NODES}\tevery: 1s` }, [/^hub.yaml:2:1 {2}not valid YAML/]],
    [{ 'list.yaml': '- a' }, [/^list.yaml:1:1 {2}must be a mapping/]],
    [{ 'general.yaml': NODES }, [/^general.yaml:1:1 {2}chains.general: is a reserved name/]],
    [{ 'notes.txt': '' }, [/is a folder with no .yaml file/]],
    [{ 'a.yaml': '#'.repeat(600_000), 'b.yaml': '#'.repeat(600_000) }, [/larger than the limit/]],
  ])('names the file and line of each mistake (%#)', async (files, expected) => {
    expect(await problemsOf(folderOf(files))).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test('tells where nightduty runs, whatever state its chains are in', async () => {
    const folder = folderOf({ 'nightduty.yaml': 'data_dir: state', 'hub.yaml': 'nodes: [${UNSET}' });
    expect((await readWhereabouts({ config: folder })).data_dir).toBe(join(folder, 'state'));
  });
});

async function host(answer: RequestListener) {
  const [server, port] = [createServer(answer), await freePort()];
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onCleanup(() => (server.close(), server.closeAllConnections()));
  const cache = tempDir();
  const replaced = jest.replaceProperty(process, 'env', { ...process.env, XDG_CACHE_HOME: cache });
  onCleanup(() => replaced.restore());
  const url = `http://me:s3cret@127.0.0.1:${port}/s3cret/nightduty.yaml?token=s3cret`;
  return { url, name: `http://127.0.0.1:${port}/…/nightduty.yaml`, copies: join(cache, 'nightduty/configs') };
}

describe('a URL', () => {
  test.each([
    [(reply) => reply.writeHead(403).end('s3cret'), ' cannot be read: HTTP 403.'],
    [(reply) => reply.end('<!DOCTYPE html><p>Log in'), ' cannot be read: it is a web page'],
    [(reply) => reply.write('#'.repeat(4e6)), ' cannot be read: it is larger than the limit'],
    [
      (reply) => reply.writeHead(200, { 'content-length': 999 }).write(whole('hub'), () => reply.destroy()),
      ' cannot be read: connection closed',
    ],
    [(reply) => reply.end(''), ' is empty.'],
    [(reply) => reply.end(`${whole('hub')}retention: soon`), ':4:1  retention: '],
  ])('says what is wrong with it, and shows no credential (%#)', async (answer, expected) => {
    const { url, name } = await host((_, reply) => answer(reply));
    const problems = await problemsOf(url);
    expect(problems).toEqual([expect.stringContaining(name + expected)]);
    expect(problems.join()).not.toContain('s3cret');
  });

  test('with a password that is not percent-encoded is refused', async () => {
    for (const url of ['http://127.0.0.1:1/s3cret@127.0.0.1/a.yaml', 'http://127.0.0.1:s3cret/x@127.0.0.1/a.yaml'])
      expect(await problemsOf(url)).toEqual([expect.stringMatching(/^The config's URL is not valid[^3]*$/)]);
  });

  test('that is down or wrong at a start gives way to the config that was last in force', async () => {
    let text = whole('one');
    const { url, copies } = await host(({ headers, url: path }, reply) => {
      if (path !== '/moved') return reply.writeHead(302, { location: '/moved' }).end();
      reply.writeHead(text && headers.authorization === `Basic ${btoa('me:s3cret')}` ? 200 : 503).end(text);
    });
    const start = () => readLiveConfig({ config: url }, registry);
    const live = await start();
    text = whole('two');
    await live.adopt(fingerprintOfConfig(await read(url)));
    text = whole('never applied');
    await live.read();
    for (text of ['', 'chains: 1']) {
      expect(Object.keys((await start()).current.chains)).toEqual(['two']);
      await expect(live.read()).rejects.toThrow('nightduty.yaml');
    }
    text = '';
    expect((await readWhereabouts({ config: url })).database).toBe('sqlite');
    expect(readdirSync(copies).map((file) => statSync(join(copies, file)).mode & 0o777)).toEqual([0o600]);
  });
});

test('an encrypted config is read from a file, a folder and a URL, and only with its passphrase', async () => {
  const plain = `${whole('hub')}retention: soon\n`;
  const cwd = folderOf({ plain, passphrase: 'open sesame\r\n' });
  const run = (env, ...args) => cli(args, { cwd, env: { ...cleanEnv(), ...env } });
  const env = { NIGHTDUTY_PASSPHRASE_FILE: 'passphrase' };
  const { stdout: sealed } = await run({ NIGHTDUTY_PASSPHRASE: 'open sesame' }, 'encrypt', 'plain');
  expect(sealed).toMatch(/^-----BEGIN AGE ENCRYPTED FILE-----\n/);
  // As PowerShell saves what a command prints.
  writeFileSync(join(cwd, 'nightduty.yaml.age'), Buffer.from(`\ufeff${sealed.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const binary = Buffer.from(sealed.replace(/-----.*/g, ''), 'base64');
  const { url, name } = await host((_, reply) => reply.end(binary));
  const refusal = (text) => ({ code: 2, stdout: '', stderr: expect.stringContaining(text) });

  expect((await run(env, 'decrypt', 'nightduty.yaml.age')).stdout).toBe(readFileSync(join(cwd, 'plain'), 'utf8'));
  expect(await run(env, 'check', '--config', '.')).toEqual(refusal('nightduty.yaml.age:4:1  retention: '));
  expect(await run({ ...env, NIGHTDUTY_CONFIG: url }, 'check')).toEqual(refusal(`${name}:4:1  retention: `));
  expect(await run({ NIGHTDUTY_PASSPHRASE: 'other' }, 'check')).toEqual(refusal('the passphrase is wrong'));
  expect(await problemsOf(url)).toEqual([expect.stringContaining('it needs a passphrase')]);
});
