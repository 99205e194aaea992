// Starting, stopping and supervising, on the built product.
import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { Product } from '../faults/product';
import { cleanUp, eventually, onCleanup, sleep, soon } from '../support/basics';
import { isAlive, Nightduty } from '../support/nightduty';
import { firing, resolved } from '../support/pager';
import { world } from '../support/world';

afterEach(cleanUp);

test('the server serves its web UI, a second run is refused, and no way of ending leaves an orphan', async () => {
  const monitor = await Nightduty.install({});
  await monitor.start();
  expect(await (await fetch(`http://127.0.0.1:${monitor.ports.ui}/`)).text()).toMatch(/<!doctype html>/i);
  expect(monitor.running.children().find(({ pid }) => pid === monitor.running.serverPid).command).toContain(
    '--ip 127.0.0.1',
  );
  expect(await monitor.cli('run')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another nightduty is already running on it'),
  });

  for (const [signal, code] of [
    ['SIGKILL', null],
    ['SIGINT', 0],
  ] as const) {
    const children = monitor.running.children().map(({ pid }) => pid);
    expect(children).toContain(monitor.running.serverPid);
    expect(await monitor.running.end(signal)).toBe(code);
    expect(children.filter(isAlive)).toEqual([]);
    await monitor.start();
  }
});

test.each([
  ['temporal', 'temporal.port'],
  ['ui', 'temporal.ui_port'],
  ['http', 'http.listen'],
])('a %s port in use gets an error that names %s', async (which, key) => {
  const monitor = await Nightduty.install({});
  const squatter = createServer().listen(monitor.ports[which], '127.0.0.1');
  await once(squatter, 'listening');
  onCleanup(() => squatter.close());
  const { code, stderr } = await monitor.cli('run');
  expect([code, stderr.trim()]).toEqual([
    1,
    `Port ${monitor.ports[which]} is in use. Stop what is listening there, or set ${key} to another port.`,
  ]);
});

test("a first start that was cut short is made again, and another version's file is never opened", async () => {
  const monitor = await Nightduty.install({ data_dir: '.' });
  const inData = (name) => join(monitor.folder, name);
  for (const name of ['temporal.db', 'temporal.creating']) writeFileSync(inData(name), '');
  await monitor.start();
  await monitor.running.end('SIGTERM');
  expect(readFileSync(inData('temporal.version'), 'utf8')).toBe('1.9.1\n');

  writeFileSync(inData('temporal.version'), '1.4.0\n');
  const binary = process.env.TEST_TEMPORAL.includes('/') ? process.env.TEST_TEMPORAL : inData('wrapper');
  writeFileSync(inData('wrapper'), '#!/bin/sh\nexec temporal "$@"\n', { mode: 0o755 });
  monitor.config.temporal = { binary };
  monitor.write();
  expect(await monitor.cli('run')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('was made by Temporal 1.4.0'),
  });
});

test('without its read model, it still knows what is open, and without Temporal’s file it starts afresh', async () => {
  const { chain, alice, pager, monitor } = await world();
  const remove = (name) =>
    ['', '-wal', '-shm'].forEach((suffix) => rmSync(join(monitor.folder, 'data', name + suffix), { force: true }));
  await monitor.start();
  await chain.miss(alice, 3);
  const { incident } = await pager.receives(firing('missed_in_a_row'));
  await monitor.running.end('SIGTERM');
  remove('nightduty.db');
  await monitor.start();
  await soon(async () => expect((await monitor.status()).incidents).toMatchObject([{ id: incident }]));
  await pager.receivesNothingMore();

  await monitor.running.end('SIGTERM');
  remove('temporal.db');
  await monitor.start();
  await pager.receives(firing('missed_in_a_row'));
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));
});

test('workflows that someone terminates are started again, and the alert still arrives', async () => {
  const { chain, alice, pager, monitor } = await world();
  await monitor.start();
  await monitor.temporal('workflow', 'terminate', '-w', 'channel/ops');
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await chain.sign(alice);
  await pager.receives(resolved('missed_in_a_row'));

  await monitor.temporal('workflow', 'terminate', '-w', `validator/hub/${alice.operator}`);
  await chain.miss(alice, 3);
  await pager.receives(firing('missed_in_a_row'));
  await eventually(async () => (await monitor.get('/readyz')).status === 200);
});

test('it is ready again after the clock is set back past its start, and after an apply on a locked database', async () => {
  const { nodes, monitor } = await world();
  const product = new Product(monitor);
  onCleanup(() => product.retire());
  product.setClock(3_600_000);
  await monitor.start();

  const db = new Sqlite(join(product.dataDir, 'nightduty.db'));
  onCleanup(() => db.close());
  db.exec('PRAGMA busy_timeout = 10000; BEGIN IMMEDIATE');
  monitor.config.chains.added = { nodes: [nodes[0].url] };
  monitor.write();
  monitor.running.child.kill('SIGHUP');
  await eventually(() => monitor.output.includes('Started chain/added'));
  db.exec('ROLLBACK');

  product.setClock(0);
  await soon(async () => {
    const { chains, not_ready } = await monitor.status();
    const checked = chains.filter(({ checked_at }) => Date.parse(checked_at) <= Date.now()).map(({ name }) => name);
    expect([checked, not_ready]).toEqual([['hub', 'added'], []]);
  });
  await eventually(async () => (await monitor.get('/readyz')).status === 200);
});

test('a query that has waited for the worker does not make a workflow act at an earlier time', async () => {
  const { monitor } = await world();
  await monitor.start();
  const hub = (await monitor.client()).workflow.getHandle('chain/hub');
  await hub.query('status');

  monitor.running.child.kill('SIGSTOP');
  const queries = Array.from({ length: 8 }, () => hub.query('status').catch(() => {}));
  // Until the server has given up on this worker's own queue, and offers them to any worker with the whole history.
  await sleep(5000);
  await hub.signal('mute', { for: '1h' });
  const signalledAt = Date.now();
  monitor.running.child.kill('SIGCONT');
  await Promise.all(queries);

  const { until } = await eventually(async () => (await hub.query('status')).mutes[0]);
  expect(Date.parse(until) - 3_600_000).toBeGreaterThan(signalledAt - 2000);
  expect(monitor.output).not.toContain('Ask again');
});
