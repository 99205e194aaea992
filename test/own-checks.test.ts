// The built product with checks of one's own and the example plug-in. Each test goes on from where the one before it ended.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseMetrics } from '../activities/sources/prometheus/parse';
import * as schemas from '../client/web/schemas';
import { cleanUp, eventually, ROOT, sleep, soon } from './support/basics';
import { barriersIn, lackOfChromium, launchBrowser } from './support/browser';
import { UNPACED } from './support/driver';
import { describeUnless, lackOf } from './support/needs';
import { execute, Nightduty } from './support/nightduty';
import { firing, Pager, resolved } from './support/pager';

afterAll(cleanUp);
jest.setTimeout(180_000);

let monitor: Nightduty, pager: Pager;
const at = (name: string) => join(monitor.folder, name);
const fatal = (name: string, lines: number) =>
  appendFileSync(at(name), '{"level":"Info"}\n{"level":"Fatal"}\n'.repeat(lines));
const metrics = async () => (await fetch(`http://127.0.0.1:${monitor.ports.http}/metrics`)).text();
const counted = async (resource) =>
  parseMetrics(await metrics())
    .all('nightduty_statistic')
    .find(({ labels }) => labels.check === 'fatal_logs' && labels.resource === resource)?.value;

beforeAll(async () => {
  pager = await Pager.start();
  monitor = await Nightduty.install({});
  for (const folder of ['spool', 'alerts']) mkdirSync(at(folder));
  for (const log of ['whale-1.log', 'whale-2.log']) fatal(log, 5);
  writeFileSync(at('more.yaml'), '- { name: whale-2, logs: ./whale-2.log }');
  monitor.config = {
    ...UNPACED,
    plugins: [join(ROOT, 'examples/plugin.mjs')],
    channels: {
      ops: { type: 'webhook', url: pager.url },
      desk: { type: 'plugin', use: 'drop_folder', with: { folder: at('alerts') } },
    },
    resources: [
      { name: 'whale-1', class: 'block_producer', logs: { file: './whale-1.log' } },
      { name: 'archiver', class: 'worker', labels: { spool: at('spool') } },
      { file: './more.yaml' },
    ],
    checks: {
      fatal_logs: {
        on: { class: 'node' },
        read: { logs: 'Fatal' },
        statistic: { count: '10m' },
        above: { critical: 1 },
        every: '200ms',
      },
      fatal_flood: {
        on: { class: 'node' },
        read: { logs: 'Fatal' },
        statistic: { count: '10m' },
        above: { critical: 1e6 },
      },
    },
    rules: { spool_stuck: { warning: 1 } },
  };
  monitor.write();
});

test('check prints the plan, and tries each provider', async () => {
  const { code, stdout } = await monitor.cli('check', '--online');
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/need 3 providers:\n.*\n +2 × +log +every 200 ms +on whale-1, whale-2\nand 4 statistics/),
  ]);
  expect(stdout).toMatch(/2 × +the count of log lines with "Fatal" in 10 min +for fatal_logs, fatal_flood/);
  expect(stdout).toMatch(/ok +general\/archiver +its provider spool can be read/);
});

test('a log is rotated while the worker is killed, and the count is exact', async () => {
  await monitor.start();
  fatal('whale-1.log', 3);
  await pager.receives(firing('fatal_logs', { chain: 'general', subject: 'whale-1', severity: 'critical' }));
  // The kill falls among the writes.
  let written = 3;
  const timer = setInterval(() => (fatal('whale-1.log', 10), (written += 10)), 5);
  await sleep(700);
  await monitor.kill();
  clearInterval(timer);
  appendFileSync(at('whale-1.log'), '{"level":"Fatal"}\n');
  renameSync(at('whale-1.log'), at('whale-1.log.1'));
  fatal('whale-1.log', 2000);
  appendFileSync(at('whale-1.log'), '{"level":"Fa');
  await monitor.start();
  await soon(async () => expect(await counted('whale-1')).toBe(written + 2001));
  appendFileSync(at('whale-1.log'), 'tal"}\n');
  await soon(async () => expect(await counted('whale-1')).toBe(written + 2002));
  await pager.receivesNothingMore();
});

test('a resource that was discovered can be muted, configured and unmuted by its name', async () => {
  await monitor.json('mute', 'general/whale-2');
  fatal('whale-2.log', 1);
  await eventually(async () =>
    (await monitor.status()).incidents.some(({ subject, muted }) => subject === 'whale-2' && muted),
  );
  await pager.receivesNothingMore(300);
  await monitor.json('unmute', 'general/whale-2');
  await pager.receives(firing('fatal_logs', { subject: 'whale-2' }));
  expect((await monitor.cli('mute', 'general/wale-2')).stdout).toContain('may cover nothing. Did you mean whale-2?');
  await monitor.signal(
    'chain/general',
    'configure',
    '--input',
    JSON.stringify({ subject: 'whale-2', rules: { fatal_logs: { critical: 2 } } }),
  );
  await pager.receives(resolved('fatal_logs', { subject: 'whale-2' }));
});

test("the example plug-in's provider feeds its check, whose alert goes out through its channel", async () => {
  for (const name of ['a', 'b']) writeFileSync(at(`spool/${name}`), '');
  const page = await pager.receives(firing('spool_stuck', { subject: 'archiver', severity: 'warning' }));
  expect(page.summary).toBe('spool_stuck on archiver: 2 files wait, and none is taken');
  await soon(() => expect(JSON.parse(readFileSync(at(`alerts/${page.id}.json`), 'utf8'))).toEqual(page));
  expect(readdirSync(at('alerts'))).toHaveLength(pager.messages.length);
});

test("the example fits the package's types", async () => {
  const flags =
    '--ignoreConfig --noEmit --allowJs --checkJs --strict --skipLibCheck --module node20 --types node'.split(' ');
  expect(await execute('npx', ['tsc', ...flags, 'examples/plugin.mjs'], { cwd: ROOT })).toMatchObject({
    code: 0,
    stdout: '',
  });
});

test('status shows the checks', async () => {
  const status = await monitor.status();
  expect(schemas.status.parse(status)).toEqual(status);
  expect((await monitor.cli('status')).stdout).toContain(
    'Checks: 3 checks on 3 resources: 3 valid, 2 invalid, 0 unknown',
  );
});

describeUnless(lackOf('promtool', '--version') ?? lackOfChromium)('they are also in', () => {
  test('the metrics and the dashboard', async () => {
    expect(spawnSync('promtool', ['check', 'metrics'], { input: await metrics() }).status).toBe(0);
    const page = await (await launchBrowser()).open(`http://127.0.0.1:${monitor.ports.http}/`);
    await page.getByRole('link', { name: 'checks', exact: true }).click();
    await page.getByRole('heading', { name: 'Verdicts' }).waitFor();
    expect([await page.getByRole('cell', { name: 'invalid' }).count(), await barriersIn(page)]).toEqual([2, []]);
  });
});

test('taking the checks out of the config closes their incidents', async () => {
  monitor.config = { channels: { ops: monitor.config.channels.ops } };
  expect((await monitor.apply()).retired).toContain('checks/general');
  await pager.receivesAll(resolved('fatal_logs'), resolved('spool_stuck'));
});
