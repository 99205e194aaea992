import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PubSubSource } from '../../../activities/sources/checks/logs/pubsub';
import { Google, SUBSCRIPTION } from '../../services/google';
import { Loki } from '../../services/loki';
import { cleanUp, eventually, onCleanup, sleep, soon, tempDir } from '../../support/basics';
import { cli } from '../../support/nightduty';
import { firing } from '../../support/pager';
import { Rig } from '../../support/rig';

afterEach(cleanUp);

const checks = { fatal: { read: { logs: 'Fatal' }, statistic: { count: '1h' }, above: 1e9, every: '100ms' } };
const rules = { provider_failing: { for: 'off' } };

/** Two resources that share one stream. */
function sharing(logs, label) {
  const resources = ['whale-1', 'whale-2'].map((name) => ({
    name,
    logs: { ...logs, labels: { [label]: `${name}-*` } },
  }));
  const monitor = new Rig(undefined, { resources, checks, rules });
  const counts = async (...expected) => {
    const matches = async () => expect((await monitor.status()).statistics.map(({ value }) => value)).toEqual(expected);
    await soon(matches);
    await sleep(400);
    await matches();
  };
  return { monitor, resources, counts };
}

describe('Loki', () => {
  const logsOf = ({ url }) => ({ loki: url, query: '{job="mina"}', tenant: 'ops' });

  test('pages, lines of one instant, late lines and a restart: each line counts once, for its own resource', async () => {
    const loki = await new Loki().start();
    const { monitor, counts } = sharing(logsOf(loki), 'pod');
    loki.push('Fatal, before the first start', { pod: 'whale-1-x' }, BigInt(Date.now() - 5000) * 1_000_000n);
    await monitor.start();
    const early = BigInt(Date.now()) * 1_000_000n;
    await sleep(300);
    loki.push('Fatal, and late', { pod: 'whale-2-x' }, early);
    await counts(0, 1);
    await monitor.stop();
    const instant = BigInt(Date.now()) * 1_000_000n;
    for (let line = 0; line < 1500; line += 1) loki.push(`Fatal ${line}`, { pod: 'whale-1-x' }, instant);
    for (let line = 0; line < 2500; line += 1)
      loki.push(line % 2 ? 'Info' : 'Fatal', { pod: ['whale-2-x', 'whale-2-y', 'fish'][line % 3] });
    await monitor.start();
    await counts(1500, 834);
    await monitor.restart();
    await counts(1500, 834);
  });

  test("a bad query is one error, in Loki's words", async () => {
    const { monitor } = sharing({ ...logsOf(await new Loki().start()), query: '{job=}' }, 'pod');
    await monitor.start();
    expect((await monitor.pager.receives(firing('provider_failing', { subject: 'checks' }))).summary).toContain(
      'Loki: HTTP 400: parse error',
    );
    await monitor.pager.receivesNothingMore(300);
  });
});

describe('Pub/Sub', () => {
  async function google() {
    const service = await new Google().start();
    service.things.set(SUBSCRIPTION, {});
    return service;
  }

  test('a message that comes again, before or after a restart, counts once, and all are acknowledged', async () => {
    const service = await google();
    const { monitor, counts } = sharing(service.logs, 'pod_name');
    service.before = ({ path }) => (path.endsWith(':acknowledge') ? { status: 503 } : undefined);
    for (let line = 0; line < 1800; line += 1)
      service.publish(`whale-${1 + (line % 2)}-x`, { level: line % 3 ? 'Fatal' : 'Info' });
    // A sink may export one entry twice.
    for (const copy of [1, 2]) service.publish('whale-1-x', { level: 'Fatal', copy }, 'twice', '2026-12-24T00:00:00Z');
    await monitor.start();
    await counts(601, 600);
    await monitor.stop();
    service.before = () => {};
    service.redeliver();
    await monitor.start();
    await eventually(() => service.messages.length === 0);
    await counts(601, 600);
  });

  test('nothing is acknowledged while its count cannot be stored', async () => {
    const service = await google();
    const { monitor, counts } = sharing(service.logs, 'pod_name');
    await monitor.start();
    const save = jest.spyOn(monitor.store.progress, 'save').mockRejectedValue(new Error('the disk is full'));
    service.publish('whale-1-x', { level: 'Fatal' });
    await eventually(() => service.messages[0].dueAt > 0);
    await sleep(500);
    await monitor.stop();
    expect(service.messages).toHaveLength(1);
    save.mockRestore();
    service.redeliver();
    await monitor.start();
    await counts(1, 0);
  });

  test('a pull that waits for longer than we do is no fault, unless the subscription is silent too', async () => {
    const service = await google();
    const source = new PubSubSource({ ...service.logs, labels: {} }, {});
    onCleanup(() => (jest.useRealTimers(), source.close()));
    await source.read();
    jest.useFakeTimers({ advanceTimers: true, doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
    const hang =
      (actions) =>
      ({ path }) =>
        actions.test(path) && (jest.advanceTimersByTime(11_000), new Promise(() => {}));
    service.before = hang(/:pull$/);
    expect(await source.read()).toMatchObject({ lines: [], isBehind: false });
    service.before = hang(/:/);
    await expect(source.read()).rejects.toThrow('Pub/Sub: no full reply in 10 s');
  });

  test('a key file that is no key is an error that does not quote it', async () => {
    const service = await google();
    writeFileSync(service.keyFile, 'secret-words');
    const { monitor } = sharing(service.logs, 'pod_name');
    await monitor.start();
    const { summary } = await monitor.pager.receives(firing('provider_failing'));
    expect([summary, summary.includes('secret-words')]).toEqual([
      expect.stringContaining("Google's credentials cannot be used"),
      false,
    ]);
  });

  test('gcloud-logs creates what the checks need, again without harm, and removes it', async () => {
    const service = await new Google().start();
    const [{ resources }, file] = [sharing(service.logs, 'pod_name'), join(tempDir(), 'nightduty.yaml')];
    const run = async (action) => {
      writeFileSync(file, JSON.stringify({ resources, checks }));
      const { code, stdout, stderr } = await cli(['gcloud-logs', action, '--json', '-c', file]);
      return code === 0 ? JSON.parse(stdout).steps.map(({ result }) => result) : [code, stderr];
    };
    expect(await run('create')).toEqual(['created', 'created', 'created', 'created']);
    resources.pop();
    expect(await run('create')).toEqual(['there already', 'there already', 'updated', 'there already']);
    expect([
      service.things.get('projects/testnet/sinks/nightduty'),
      service.policies.get('projects/testnet/topics/nightduty'),
    ]).toEqual([
      {
        name: 'nightduty',
        destination: 'pubsub.googleapis.com/projects/testnet/topics/nightduty',
        filter: '((resource.labels."pod_name"=~"^whale-1-.*$" OR labels."pod_name"=~"^whale-1-.*$"))',
      },
      {
        etag: 'ACAB',
        bindings: [{ role: 'roles/pubsub.publisher', members: ['serviceAccount:logging@testnet.example'] }],
      },
    ]);
    resources[0].logs.labels = {};
    expect(await run('create')).toEqual([2, expect.stringContaining('would pass on every log of the project')]);
    expect([await run('remove'), service.things.size]).toEqual([['removed', 'removed', 'removed'], 0]);
  });
});
