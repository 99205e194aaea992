// Durable timers, on a server that skips time.
import { TestWorkflowEnvironment } from '@temporalio/testing';
import { HOUR, MINUTE } from '../../config/duration';
import type { ChannelStatus, MonitorStatus } from '../../workflows/contract/status';
import { cleanUp, eventually, onCleanup } from '../support/basics';
import { tool } from '../support/needs';
import { event, firing, reminder, resolved } from '../support/pager';
import { monitorOn, silenceTemporal } from './harness';
import { finding } from './timeline';

const server = tool('TEST_TIME_SKIPPING_SERVER');

server.describe('durable timers', () => {
  let env: TestWorkflowEnvironment;

  beforeAll(silenceTemporal);
  // A server each: ending a workflow in the middle of a task leaves the clock locked for good.
  beforeEach(async () => {
    env = await TestWorkflowEnvironment.createTimeSkipping({
      server: { executable: { type: 'existing-path', path: server.path }, startupTimeout: '1m' },
    });
    onCleanup(() => env.teardown());
  });
  afterEach(cleanUp);

  const minutesIn = ({ at, started_at }) => Math.round((Date.parse(at) - Date.parse(started_at)) / MINUTE);

  test('warning, critical and repeat', async () => {
    const { pager, report } = await monitorOn(env, {
      down: { warning: 10 * MINUTE, critical: HOUR, repeat: 6 * HOUR },
    });
    await report([finding('down')]);
    await env.sleep('14h');
    await report();
    for (const expected of [
      firing('down', { severity: 'warning' }),
      firing('down', { severity: 'critical' }),
      reminder('down'),
      reminder('down'),
      resolved('down'),
    ]) {
      await pager.receives(expected);
    }
    expect(pager.messages.map(minutesIn)).toEqual([10, 60, 420, 780, 840]);
  });

  test('for and clear_after', async () => {
    const { pager, report } = await monitorOn(env, {
      jailed: { unit: 'none', for: 20 * MINUTE, clear_after: 2 * HOUR },
    });
    await report([finding('jailed', { severity: 'critical' })]);
    await env.sleep('1h');
    await report();
    await env.sleep('1d');
    expect((await pager.receivesAll(firing('jailed'), resolved('jailed'))).map(minutesIn)).toEqual([20, 180]);
  });

  test('the end of a mute, and an ack', async () => {
    const { monitor, pager, report } = await monitorOn(env, { down: { critical: MINUTE, repeat: HOUR } });
    await monitor.signal('mute', { for: '3d' });
    await report([finding('down')]);
    await env.sleep('72.5h');
    const page = await pager.receives(firing('down'));
    expect(minutesIn(page)).toBe(72 * 60);
    await monitor.signal('ack', page.incident);
    await env.sleep('7d');
    await pager.receivesNothingMore(200);
    expect(await monitor.query<MonitorStatus>('status')).toMatchObject({
      mutes: [],
      incidents: [{ acknowledged: {} }],
    });
  });

  test('a mute of an hour, and then a step of escalation', async () => {
    const { monitor, pager, report, spec, name } = await monitorOn(env, { down: { critical: 0 } });
    await monitor.signal('assignMonitor', {
      spec: { ...spec, routes: [{ channel: name, after: 15 * MINUTE }] },
      restarted: false,
    });
    await monitor.signal('mute', { for: '1h', severities: ['critical'] });
    await report([finding('down')]);
    await env.sleep('1d');
    expect(minutesIn(await pager.receives(firing('down')))).toBe(75);
  });

  test('a maintenance window opens and closes by itself', async () => {
    const from = (await env.currentTimeMs()) + 90 * MINUTE;
    const more = { maintenance: [{ target: 'alice', schedule: { from, until: from + 3 * HOUR } }] };
    const { pager, report } = await monitorOn(env, { down: { critical: 0, repeat: HOUR } }, { more });
    await report([finding('down')]);
    await env.sleep('5h');
    await pager.receivesAll(firing('down'), reminder('down'), reminder('down'));
    expect(pager.messages.map(minutesIn)).toEqual([0, 60, 270]);
  });

  test('a backlog that is hours old arrives as a digest', async () => {
    const rules = { down: { critical: 0 }, slow: { critical: 0 } };
    const { pager, service, report } = await monitorOn(env, rules, { manner: { digests: true } });
    service.answer = () => ({ result: 'retry', detail: 'HTTP 429', afterMs: HOUR });
    await report([finding('down')]);
    await env.sleep('10m');
    await report([finding('down'), finding('slow')]);
    await env.sleep('10m');
    await report([finding('down')]);
    await env.sleep('3h');
    service.answer = () => ({ result: 'delivered' });
    await env.sleep('2h');
    expect((await pager.receives(event('backlog_digest'))).lines[1]).toContain('over after 10 min');
    await pager.receives(firing('down'));
    expect([pager.unread, service.merged.length]).toEqual([[], 2]);
  });

  test('a channel backs off to a steady pace, and honours Retry-After', async () => {
    const { channel, pager, service, report } = await monitorOn(env, { down: { critical: 0 } });
    const failures = async () => (await channel.query<ChannelStatus>('status')).failures;
    service.answer = () => ({ result: 'retry', detail: 'HTTP 429', afterMs: 20 * MINUTE });
    await report([finding('down')]);
    await eventually(async () => (await failures()) === 1);
    service.answer = () => ({ result: 'retry', detail: 'HTTP 500' });
    await env.sleep('19m');
    expect(service.attempts).toHaveLength(1);
    await env.sleep('6m');
    expect(service.attempts.length).toBeGreaterThanOrEqual(12);
    expect(service.attempts.length).toBeLessThan(20);
    service.answer = () => ({ result: 'delivered' });
    await env.sleep('1m');
    expect(new Set(service.attempts)).toEqual(new Set([(await pager.receives(firing('down'))).id]));
  });

  test('a removed channel tries for ten minutes more, and then says what it gave up', async () => {
    const { channel, service, report, name } = await monitorOn(env, { down: { critical: 0 } });
    service.answer = () => ({ result: 'retry', detail: 'HTTP 500' });
    await report([finding('down')]);
    await eventually(() => service.attempts.length > 0);
    await channel.signal('retire');
    await env.sleep('9m');
    expect(service.abandoned).toEqual([]);
    await env.sleep('2m');
    await channel.result();
    expect(service.abandoned).toEqual([name]);
  });
});
