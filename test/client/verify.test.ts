import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { App } from '../services/app';
import { cleanUp, freePort, onCleanup } from '../support/basics';
import { firing } from '../support/pager';
import { world } from '../support/world';

afterEach(cleanUp);

/** A chain that moves, and a check. The config names a Temporal cluster and a heartbeat, which a trial must leave alone. */
async function network() {
  const made = await world();
  const [app, outside] = [await new App().start(), await new App().start()];
  const timer = setInterval(() => made.simulated.produce(), 200);
  onCleanup(() => clearInterval(timer));
  Object.assign(made.monitor.config, {
    temporal: { address: new URL(outside.url).host },
    heartbeat: outside.url,
    resources: [{ name: 'app', ...app.ports }],
    checks: {
      deep: { read: { json: '/status', path: 'queue.depth' }, above: { warning: 5 }, every: '200ms' },
      patient: { read: { json: '/status', path: 'queue.depth' }, above: 0, grace: '1h' },
    },
  });
  const verify = (...flags: string[]) => (made.monitor.write(), made.monitor.cli('verify', ...flags));
  return { ...made, app, outside, verify };
}

const failures = (stdout: string) =>
  JSON.parse(stdout)
    .verdicts.filter(({ result }) => result === 'fail')
    .map(({ subject, rule }) => `${subject} ${rule}`);

test('a healthy network passes, with a verdict for each rule and subject, and nothing is left or sent', async () => {
  const { alice, monitor, outside, verify } = await network();
  const { code, stdout } = await verify('--for', '2s');
  expect([code, stdout.trim().split('\n').at(-1)]).toEqual([
    0,
    expect.stringMatching(/^Passed after \d+ s: \d+ passed, 0 failed, 1 unknown.$/),
  ]);
  for (const line of [
    `pass +hub/${alice.operator} +missed_in_a_row`,
    'pass +hub/node-1 +node_down +the run is too short: a new fault fires it after 2 min\n',
    'pass +general/app +deep *\n',
    'unknown +general/app +patient',
  ])
    expect(stdout).toMatch(new RegExp(line));
  expect([existsSync(join(monitor.folder, 'data')), outside.requests]).toEqual([false, []]);
});

test('a rule that fired and cleared fails it, in JSON and in JUnit, and no channel hears of it', async () => {
  const { app, monitor, pager, verify } = await network();
  app.before = () => void (app.json.queue.depth = app.requests.length < 8 ? 9 : 0);
  const { code, stdout } = await verify('--for', '5s', '--json', '--junit', 'report.xml');
  expect([code, failures(stdout), pager.attempts]).toEqual([1, ['app deep'], []]);
  const xml = readFileSync(join(monitor.folder, 'report.xml'), 'utf8');
  expect(xml).toMatch(/tests="\d+" failures="1" errors="0" skipped="1"/);
  expect(xml).toContain(
    '<testcase classname="general/app" name="deep"><failure type="warning" message="deep on app: queue.depth is 9"/></testcase>',
  );
});

test('--fail-fast stops at the first alert, and --notify sends it', async () => {
  const { alice, pager, verify } = await network();
  alice.vote = 'absent';
  const { code, stdout } = await verify('--for', '1h', '--fail-fast', '--notify', '--json');
  expect([code, failures(stdout)]).toEqual([1, [`${alice.operator} missed_in_a_row`]]);
  await pager.receives(firing('missed_in_a_row'));
});

test('a source that was never read fails it, though no rule has had the time to fire', async () => {
  const { app, hub, verify } = await network();
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  hub.nodes.push({ name: 'spare', rpc: nowhere });
  hub.hosts = [{ name: 'box', url: nowhere }];
  app.isDown = true;
  const { code, stdout } = await verify('--for', '2s', '--json');
  expect([code, failures(stdout)]).toEqual([
    1,
    ['app source_read (HTTP port)', 'box source_read', 'spare source_read'],
  ]);
});

test('a report that cannot be written is refused before the wait', async () => {
  expect(await (await network()).verify('--junit', 'no/such/folder.xml')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot be written'),
  });
});
