// Continue-as-new and the supervision of a source, on a real server.
import { Context } from '@temporalio/activity';
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { HOUR } from '../../config/duration';
import type { ChannelStatus, MonitorStatus } from '../../workflows/contract/status';
import { cleanUp, eventually, freePort, onCleanup } from '../support/basics';
import { firing } from '../support/pager';
import { monitorOn, silenceTemporal } from './harness';
import { finding, happening } from './timeline';

let env: TestWorkflowEnvironment;

beforeAll(async () => {
  silenceTemporal();
  const executable = { type: 'existing-path' as const, path: process.env.TEST_TEMPORAL };
  env = await TestWorkflowEnvironment.createLocal({
    server: {
      executable,
      ip: '127.0.0.1',
      port: await freePort(),
      startupTimeout: '1m',
      log: { format: 'pretty', level: 'never' },
    },
  });
});
afterEach(cleanUp);
afterAll(() => env?.teardown());

const hasContinued = async (handle) => (await handle.describe()).runId !== handle.firstExecutionRunId;
const numbered = (number) => happening('news', { item: String(number), severity: 'info', values: { number } });

test('continue-as-new keeps history short, and loses no signal, timer, mute or incident', async () => {
  const { monitor, channel, pager, report } = await monitorOn(env, {
    down: { critical: HOUR },
    jailed: { unit: 'none' },
    news: { unit: 'none' },
  });
  const wrong = [finding('down', { partial: true }), finding('jailed', { severity: 'critical' })];
  await monitor.signal('mute', { for: '2h', severities: ['warning'] });
  await report(wrong);
  await pager.receives(firing('jailed'));
  const before = await monitor.query<MonitorStatus>('status');
  expect(before.waiting_for).toMatch(/when down becomes critical \(alice\)$/);

  // Signals keep coming while the runs close.
  let sent = 0;
  while (sent < 50 || !(await hasContinued(monitor)) || !(await hasContinued(channel))) {
    for (let burst = 0; burst < 10; burst += 1) await report(wrong, { events: [numbered(sent++)] });
  }
  await eventually(() => pager.unread.length >= sent, 100_000);
  expect(pager.unread.map(({ values }) => values.number)).toEqual([...Array(sent).keys()]);

  const { incidents, mutes, waiting_for } = await monitor.query<MonitorStatus>('status');
  expect({ incidents, mutes, waiting_for }).toEqual({
    incidents: before.incidents,
    mutes: before.mutes,
    waiting_for: before.waiting_for,
  });
  for (const { workflowId, firstExecutionRunId } of [monitor, channel]) {
    expect(
      (await env.client.workflow.getHandle(workflowId, firstExecutionRunId).describe()).historyLength,
    ).toBeLessThan(900);
  }
});

test('a backlog too large for one workflow is kept whole and in order', async () => {
  const { channel, pager, service, report, name } = await monitorOn(env, { news: { unit: 'none' } });
  service.answer = () => ({ result: 'retry', detail: 'HTTP 503', afterMs: HOUR });
  // Together they pass Temporal's limit of 2 MiB for a workflow's state.
  const lines = Array(8).fill('x'.repeat(450));
  for (let first = 0; first < 330; first += 30) {
    await report([], { events: Array.from({ length: 30 }, (_, index) => ({ ...numbered(first + index), lines })) });
  }
  await eventually(async () => (await channel.query<ChannelStatus>('status')).waiting === 330);

  service.answer = () => ({ result: 'delivered' });
  await channel.signal('assignChannel', { spec: { name, fingerprint: 'corrected' } });
  await eventually(() => pager.unread.length >= 330, 100_000);
  expect(pager.unread.map(({ values }) => values.number)).toEqual([...Array(330).keys()]);
  await eventually(
    async () =>
      (await env.client.workflow.count('WorkflowType = "backlogPage" AND ExecutionStatus = "Running"')).count === 0,
  );
  expect((await env.client.workflow.count('WorkflowType = "backlogPage"')).count).toBeGreaterThan(1);
});

test('a message that is refused does not block the next, and is given up once another has got through', async () => {
  const { channel, pager, service, report } = await monitorOn(env, { news: { unit: 'none' } });
  service.answer = () =>
    service.attempts.at(-1) === service.attempts[0]
      ? { result: 'refused', detail: 'HTTP 400' }
      : { result: 'delivered' };
  await report([], { events: [numbered(1), numbered(2), numbered(3)] });
  await eventually(
    async () => pager.messages.length === 2 && (await channel.query<ChannelStatus>('status')).waiting === 0,
  );
  expect(pager.messages.map(({ values }) => values.number).sort()).toEqual([2, 3]);
});

test('when every message is refused the fault is the channel’s, and all are kept in order', async () => {
  const { pager, service, report } = await monitorOn(env, { news: { unit: 'none' }, jailed: { unit: 'none' } });
  service.answer = () => ({ result: 'refused', detail: 'HTTP 400' });
  await report([finding('jailed', { severity: 'critical' })]);
  await report([], { events: [numbered(1)] });
  await eventually(() => service.attempts.length >= 4);
  service.answer = () => ({ result: 'delivered' });
  await eventually(() => pager.messages.length === 3);
  expect(pager.messages.map(({ status }) => status)).toEqual(['firing', 'resolved', 'event']);
});

test('a source that keeps crashing is started again each time, and reported', async () => {
  const epochs = [];
  async function watchChain({ epoch }) {
    if (epochs.push(epoch) <= 3) throw new Error('a bug');
    await Context.current().cancelled;
  }
  const { pager } = await monitorOn(
    env,
    { monitor_failing: { unit: 'none' } },
    { type: 'chain', activities: { watchChain } },
  );
  expect((await pager.receives(firing('monitor_failing', { severity: 'error' }))).summary).toContain(
    'the source keeps failing: a bug',
  );
  await eventually(() => epochs.length === 4);
  expect(epochs).toEqual([...new Set(epochs)].sort());
});

test('after a restart the status is written at once, though a write has died with the old worker', async () => {
  const written = [];
  async function publish({ summary }) {
    if (summary.incidents.length > 0 && written.push(summary) === 1) await lost;
  }
  let release;
  const lost = new Promise((resolve) => (release = resolve));
  const { monitor, report, spec } = await monitorOn(env, { jailed: { unit: 'none' } }, { activities: { publish } });
  onCleanup(release);
  await report([finding('jailed', { severity: 'critical' })]);
  await eventually(() => written.length === 1);

  await monitor.signal('assignMonitor', { spec, restarted: true });
  await eventually(() => written.length === 2);
  const { events } = await monitor.fetchHistory();
  expect(events.filter((one) => one.timerFiredEventAttributes)).toEqual([]);
});
