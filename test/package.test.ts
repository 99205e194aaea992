// The package as a user gets it: packed, and installed in an empty folder.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUp, eventually, ROOT, tempDir } from './support/basics';
import { cleanEnv, execute } from './support/nightduty';
import { firing, resolved } from './support/pager';
import { world } from './support/world';

const PROGRAM = `
import { connect, definePlugin, type Incident } from 'nightduty';

definePlugin({});
const client = await connect({ config: process.argv[2], by: 'a program' });
const { chains, incidents } = await client.status();
const acknowledged: Incident = await client.ack(incidents[0].id);
const mute = await client.mute('hub', { for: '1h', severities: ['warning'] });
const { ended } = await client.unmute('hub');
// @ts-expect-error There is no such severity.
const refusal = await client.mute('hub', { severities: ['loud'] }).catch((error: Error) => error.message);
await client.configure('hub/' + chains[0].validators[0].address, { missed_in_a_row: 'off' });
await client.close();
console.log(JSON.stringify({ acknowledged, mute, ended, refusal }));
`;

async function run(cwd: string, command: string, ...args: string[]) {
  const { code, stdout, stderr } = await execute(command, args, { cwd, timeout: 400_000 });
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${stdout}${stderr}`);
  return stdout;
}

const changesIn = (folder: string) =>
  readdirSync(folder, { recursive: true }).map((file) => `${file} ${statSync(join(folder, file)).mtimeMs}`);

afterEach(cleanUp);

test('installed from its tarball, it pages, serves its dashboard and gives programs a typed client', async () => {
  const folder = tempDir();
  // The suite has been built already, and other tests are running that build.
  const packed = await run(ROOT, 'npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', folder);
  const [{ filename, size, files }] = Object.values(JSON.parse(packed));
  expect(size).toBeLessThan(1_000_000);
  expect(files.filter(({ path }) => /^(test|bench|scripts)\/|(?<!\.d)\.tsx?$/.test(path))).toEqual([]);
  expect(files.filter(({ path }) => readFileSync(join(ROOT, path), 'utf8').includes(ROOT))).toEqual([]);

  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `./${filename}`);
  const installed = join(folder, 'node_modules/nightduty');
  const untouched = changesIn(installed);

  const { chain, alice, pager, monitor } = await world();
  const home = join(folder, 'home');
  mkdirSync(home);
  monitor.main = join(folder, 'node_modules/.bin/nightduty');
  monitor.env = { HOME: home, XDG_CACHE_HOME: cleanEnv().XDG_CACHE_HOME ?? join(cleanEnv().HOME, '.cache') };
  await monitor.start();
  await chain.miss(alice, 3);
  const { incident } = await pager.receives(firing('missed_in_a_row'));
  const script = await fetch(`http://127.0.0.1:${monitor.ports.http}/app.js`);
  expect([script.status, (await script.text()).length > 10_000]).toEqual([200, true]);

  writeFileSync(join(folder, 'program.ts'), PROGRAM);
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types'), '--lib', 'es2023'];
  await run(folder, join(ROOT, 'node_modules/.bin/tsc'), '--strict', '--module', 'node20', ...types, 'program.ts');
  await eventually(async () => (await monitor.status()).incidents.length > 0);
  expect(JSON.parse(await run(folder, process.execPath, 'program.js', monitor.file))).toMatchObject({
    acknowledged: { id: incident, acknowledged: { by: 'a program' } },
    mute: { target: 'hub', severities: ['warning'] },
    ended: [{ target: 'hub' }],
    refusal: expect.stringContaining('unknown severity'),
  });
  await pager.receives(resolved('missed_in_a_row'));

  expect(await monitor.running.end('SIGTERM')).toBe(0);
  expect(changesIn(installed)).toEqual(untouched);
  expect([readdirSync(home), readdirSync(monitor.folder).sort()]).toEqual([[], ['data', 'nightduty.yaml']]);
}, 600_000);
