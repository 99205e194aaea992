import { appendFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { App } from '../../services/app';
import { serve } from '../../services/serve';
import { cleanUp, soon, tempDir } from '../../support/basics';
import { event, firing, resolved } from '../../support/pager';
import { Rig } from '../../support/rig';

afterEach(cleanUp);

const every = '100ms';
const STATUS = '{ daemonStatus { syncStatus blockchainLength peers } }';
const height = { graphql: STATUS, path: 'daemonStatus.blockchainLength' };

async function checksRig(checks, names = ['a'], rest = {}) {
  const apps: App[] = [];
  while (apps.length < names.length) apps.push(await new App().start());
  const resources = apps.map((app, index) => ({ name: names[index], ...app.ports }));
  for (const check of Object.values(checks)) Object.assign(check, { every });
  const monitor = new Rig(undefined, { resources, checks, ...rest });
  const valueOf = async (check, resource = 'a') =>
    (await monitor.status()).statistics.find((one) => one.check === check && one.resource === resource)?.value;
  return { apps, app: apps[0], resources, monitor, pager: monitor.pager, valueOf };
}

test('the check in the interface: a fatal line of a whale, and of nobody else', async () => {
  const folder = tempDir();
  const of = (name, role, own) => (
    writeFileSync(join(folder, name), 'Fatal, but before the first start\n'),
    { name, class: own, labels: { role }, logs: { file: join(folder, name) } }
  );
  const resources = [
    of('whale-1', 'whale', 'block_producer'),
    of('whale-2', 'whale', 'archive'),
    of('fish-1', 'fish', 'block_producer'),
    of('db', 'whale', 'database'),
  ];
  const fatal_logs = {
    on: { class: 'node', labels: { role: 'whale' } },
    read: { logs: 'Fatal' },
    statistic: { count: '2s' },
    above: { critical: 1 },
    every,
  };
  const monitor = await new Rig(undefined, { resources, classes: { archive: 'seed' }, checks: { fatal_logs } }).start();
  for (const { name } of resources)
    appendFileSync(join(folder, name), 'Info: well\nFatal: \u001b[31m<out of> memory\r\n');
  const [page] = await monitor.pager.receivesAll(
    ...['whale-1', 'whale-2'].map((subject) => firing('fatal_logs', { subject, severity: 'critical' })),
  );
  expect([page.lines, page.values]).toEqual([
    [
      'fatal_logs on whale-1: the count of log lines with "Fatal" in 2 s is 1',
      'the last such line: Fatal: [31m<out of> memory',
    ],
    { value: 1 },
  ]);
  await monitor.pager.receivesAll(resolved('fatal_logs'), resolved('fatal_logs'));
});

test('three checks share one query, and each fires and clears by its own form', async () => {
  const { app, monitor, pager } = await checksRig({
    few_peers: { read: { graphql: STATUS, path: 'data.daemonStatus.peers' }, below: { warning: 2, critical: 0 } },
    unsynced: { read: { graphql: STATUS, path: 'daemonStatus.syncStatus' }, expect: 'SYNCED', severity: 'critical' },
    still: { read: height, statistic: 'unchanged_for', above: '4s' },
  });
  const startedAt = Date.now();
  await monitor.start();
  app.data.daemonStatus.peers = [1, 2];
  expect((await pager.receives(firing('few_peers', { severity: 'warning' }))).summary).toBe(
    'few_peers on a: data.daemonStatus.peers is 2',
  );
  expect((await pager.receives(firing('still', { severity: 'critical' }))).summary).toMatch(
    /the time since daemonStatus.blockchainLength changed is \d s$/,
  );
  expect(app.requests.length).toBeLessThan((Date.now() - startedAt) / 100 + 2);
  await monitor.restart();
  await pager.receivesNothingMore(300);

  app.data.daemonStatus = { syncStatus: 'CATCHUP', blockchainLength: '101', peers: [1, 2, 3] };
  const [page] = await pager.receivesAll(
    firing('unsynced', { severity: 'critical' }),
    resolved('few_peers'),
    resolved('still'),
  );
  expect(page.summary).toBe('unsynced on a: daemonStatus.syncStatus is CATCHUP, and not SYNCED');
});

test('missing data is unknown: it opens nothing, closes nothing, and is an error of its own', async () => {
  const checks = {
    low: { read: { metric: 'peers', labels: { kind: 'in*' } }, below: 1 },
    deep: { read: { json: '/status', path: 'queue.depth' }, above: 5 },
  };
  const { app, monitor, pager, valueOf } = await checksRig(checks, ['a'], {
    rules: { provider_failing: { for: '300ms' } },
  });
  [app.metrics, app.json.queue.depth] = [{ 'peers{kind="outbound"}': 0 }, 9];
  await monitor.start();
  const [, missing] = await pager.receivesAll(
    firing('deep'),
    firing('provider_failing', { severity: 'error', subject: 'a' }),
  );
  expect([missing.summary, await valueOf('low')]).toEqual([
    'The metrics port of a cannot be read; its reply has no value at the metric peers',
    null,
  ]);
  app.json.queue.depth = 'many';
  expect((await pager.receives(firing('provider_failing'))).summary).toContain('no number at queue.depth');
  app.isDown = true;
  await monitor.restart();
  await pager.receivesNothingMore(500);
  Object.assign(app, {
    isDown: false,
    metrics: { 'peers{kind="inbound"}': 4, 'peers{kind="internal"}': 3 },
    json: { queue: { depth: 0 } },
  });
  await pager.receivesAll(resolved('deep'), resolved('provider_failing'), resolved('provider_failing'));
  await soon(async () => expect(await valueOf('low')).toBe(7));
});

test('several statistics in one formula, with an aggregate across resources', async () => {
  const { apps, monitor, pager } = await checksRig(
    {
      lag: {
        statistics: { own: { read: height }, best: { read: height, across: 'max' } },
        value: 'best - own',
        for: '1s',
        above: { warning: 3 },
      },
      total: { read: { metric: 'jobs' }, across: 'sum', below: { warning: 10 } },
    },
    ['a', 'b', 'c'],
  );
  for (const app of apps) app.metrics.jobs = 5;
  await monitor.start();
  for (const app of apps.slice(1)) app.data.daemonStatus.blockchainLength = '103';
  const page = await pager.receives(firing('lag', { subject: 'a' }));
  apps[0].data.daemonStatus.blockchainLength = '103';
  expect([page.lines, page.values]).toEqual([
    ['lag on a: best - own is 3', 'best is 103, own is 100'],
    { best: 103, own: '100', value: 3 },
  ]);
  await pager.receives(resolved('lag'));

  // A sum without one of its parts is not smaller. It is unknown.
  apps[2].isDown = true;
  await pager.receivesNothingMore(500);
  [apps[2].isDown, apps[2].metrics.jobs] = [false, 0];
  expect((await pager.receives(firing('total', { subject: 'checks' }))).summary).toBe(
    'total: the sum, across resources, of jobs is 10',
  );
});

test("a counter's rise is pooled from two providers, and survives its reset and our restart", async () => {
  const read = [{ metric: 'errors_total' }, { json: '/status', path: 'queue.depth' }];
  const { app, monitor, pager, valueOf } = await checksRig({ errors: { read, statistic: { count: '1h' }, above: 10 } });
  app.metrics.errors_total = 5000;
  await monitor.start();
  app.metrics.errors_total = 5004;
  await soon(async () => expect(await valueOf('errors')).toBe(4));
  await monitor.stop();
  [app.metrics.errors_total, app.json.queue.depth] = [2, 4];
  await monitor.start();
  expect((await pager.receives(firing('errors'))).values.value).toBe(10);
});

test('a grace period, and a window that is not yet full, hold back a floor', async () => {
  const file = join(tempDir(), 'a.log');
  writeFileSync(file, '');
  const { resources, monitor, pager } = await checksRig({
    young: { read: { json: '/status', path: 'queue.depth' }, below: 0, grace: '1500ms' },
    quiet: { read: { logs: 'tick' }, statistic: { count: '3s' }, below: 0 },
  });
  resources[0].logs = file;
  const startedAt = Date.now();
  await monitor.start();
  for (const [rule, least] of [
    ['young', 1500],
    ['quiet', 3000],
  ])
    expect(Date.parse((await pager.receives(firing(rule))).at) - startedAt).toBeGreaterThanOrEqual(least);
});

test('fields and values of JSON lines, and a burst that came and went while nightduty was off', async () => {
  const file = join(tempDir(), 'a.log');
  const write = (level, rest) =>
    appendFileSync(file, `${JSON.stringify({ timestamp: new Date().toISOString(), level, ...rest })}\n`);
  write('Info', {});
  const { resources, monitor, pager, valueOf } = await checksRig({
    slow: {
      read: { logs: 'applied', fields: { level: 'Info' }, path: 'metadata.ms' },
      statistic: { mean: '1h' },
      above: 500,
    },
    burst: { read: { logs: '(?i)error|panic' }, statistic: { count: '1s' }, above: 3 },
  });
  resources[0].logs = file;
  await monitor.start();
  for (const [level, ms] of [
    ['Info', 100],
    ['Debug', 9000],
    ['Info', '300'],
    ['Info', null],
  ])
    write(level, { message: 'applied', metadata: { ms } });
  appendFileSync(file, 'applied, and no JSON\n');
  await soon(async () => expect(await valueOf('slow')).toBe(200));
  await monitor.stop();
  for (const level of ['Error', 'PANIC', 'Error']) write(level, {});
  await pager.receivesNothingMore(1300);
  await monitor.start();
  expect((await pager.receives(event('burst', { severity: 'critical' }))).values).toEqual({ value: 3, past: true });
});

test('a fault of twenty resources or more is one page, and one resource has rules of its own', async () => {
  const { app, resources, monitor, pager } = await checksRig({
    deep: { read: { json: '/status', path: 'queue.depth' }, above: 5 },
  });
  resources.push(...Array.from({ length: 25 }, (_, index) => ({ name: `r${index}`, ...app.ports })));
  resources[0].rules = { deep: { warning: 1 } };
  await monitor.start();
  app.json.queue.depth = 1;
  await pager.receives(firing('deep', { subject: 'a', severity: 'warning' }));
  app.json.queue.depth = 5;
  expect((await pager.receives(firing('deep', { subject: 'checks' }))).lines[0]).toBe('deep fires on 26 resources');
  app.json.queue.depth = 0;
  await pager.receivesAll(resolved('deep', { subject: 'a' }), resolved('deep', { subject: 'checks' }));
});

describe('discovery', () => {
  const deep = () => ({ deep: { on: 'node', read: { json: '/status', path: 'queue.depth' }, above: 5 } });
  const rules = { discovery_failing: { for: 'off' } };

  test('a file is read again when it changes, and a broken one changes nothing, even over a restart', async () => {
    const file = join(tempDir(), 'resources.yaml');
    const save = (text) => (writeFileSync(`${file}.new`, text), renameSync(`${file}.new`, file));
    const { app, resources, monitor, pager } = await checksRig(deep(), ['a'], { rules });
    resources[0] = { file };
    app.json.queue.depth = 9;
    save('[]');
    await monitor.start();
    save(Buffer.from(`\ufeff- Name: b\r\n  Class: Seed\r\n  http: ${app.url}\r\n`, 'utf16le'));
    await pager.receives(firing('deep', { subject: 'b' }));
    save('- { name: b, htpp: x }');
    expect((await pager.receives(firing('discovery_failing'))).summary).toMatch(
      /resources.yaml:1:14 \[0\].htpp: unknown key. Did you mean http/,
    );
    await monitor.restart();
    await pager.receivesNothingMore(300);
    save('[]');
    await pager.receivesAll(resolved('deep'), resolved('discovery_failing'));
  });

  test('pods are found by label, page by page, and stay while the cluster does not answer', async () => {
    const { app, resources, monitor, pager } = await checksRig(deep(), ['a'], { rules });
    const pod = (name, role, status = { podIP: '127.0.0.1' }) => ({
      metadata: { name, labels: { role } },
      status: { phase: 'Running', ...status },
    });
    let pods = [
      pod('pending', 'seed', {}),
      pod('db-0', 'database'),
      pod('odd', 'seed', { podIP: 'example.org/x' }),
      pod('whale-1', 'block-producer'),
    ];
    const cluster = await serve(async ({ path, query, headers }) => {
      const isRight =
        path === '/api/v1/namespaces/qa/pods' &&
        query.get('labelSelector') === 'app=mina' &&
        headers.authorization === 'Bearer cluster-token';
      if (!pods || !isRight) return { status: 403, body: { message: 'pods is forbidden' } };
      const next = Number(query.get('continue')) + 2;
      return {
        body: { items: pods.slice(next - 2, next), metadata: next < pods.length ? { continue: String(next) } : {} },
      };
    });
    const kubernetes = { url: cluster.url, token: 'cluster-token', namespace: 'qa', selector: 'app=mina', every };
    resources[0] = { kubernetes, class_label: 'role', http: new URL(app.url).port };
    app.json.queue.depth = 9;
    await monitor.start();
    await pager.receives(firing('deep', { subject: 'whale-1' }));
    expect(app.requests.map(({ headers }) => headers.authorization).filter(Boolean)).toEqual([]);
    pods = undefined;
    expect((await pager.receives(firing('discovery_failing'))).summary).toContain('pods is forbidden');
    pods = [pod('whale-2', 'seed')];
    await pager.receivesAll(
      resolved('discovery_failing'),
      resolved('deep', { subject: 'whale-1' }),
      firing('deep', { subject: 'whale-2' }),
    );
  });
});
