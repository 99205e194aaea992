import { randomUUID } from 'node:crypto';
import { signal } from '../activities/temporal';
import { pause } from '../activities/waiting';
import { MINUTE, SECOND } from '../config/duration';
import { GENERAL } from '../config/names';
import type { Severity } from '../config/severity';
import { channelId } from '../workflows/contract/ids';
import type { Notification } from '../workflows/contract/notifications';
import type { ChannelStatus } from '../workflows/contract/status';
import type { Control } from './control';

const PATIENCE = 15 * SECOND;
const LONGEST_TEST = 10 * MINUTE;

export interface TestResult {
  channel: string;
  delivered: boolean;
  detail: string;
}

export function testMessages(channel: string, severity: Severity): Notification[] {
  const [incident, at] = [randomUUID().slice(-10), new Date().toISOString()];
  const headlines = { firing: 'TEST: this is a test alert from nightduty', resolved: 'TEST: the test alert is over' };
  return (['firing', 'resolved'] as const).map((status, index) => {
    const lines = [headlines[status], 'nothing is wrong'];
    const about = { rule: 'test_alert', severity, chain: GENERAL, chain_id: GENERAL, subject: channel };
    const id = `${incident}-${index + 1}`;
    return {
      id,
      incident,
      status,
      ...about,
      summary: lines.join('; '),
      lines,
      started_at: at,
      at,
      values: { test: true },
    };
  });
}

/** Puts a marked alert and its recovery in a channel's outbox, past routes and mutes, and waits to see them leave. */
export async function testAlert(control: Control, channel: string, severity: Severity): Promise<TestResult> {
  const messages = testMessages(channel, severity);
  const failed = (detail: string): TestResult => ({ channel, delivered: false, detail });
  if (!(await signal(control.client, channelId(channel), 'notify', messages)))
    return failed('its workflow is not running');

  let holdUp = 'no reply yet';
  const lastChance = Date.now() + LONGEST_TEST;
  for (let deadline = Date.now() + PATIENCE; Date.now() < Math.min(deadline, lastChance); await pause(100)) {
    const { recent, failures, problem } = await control.query<ChannelStatus>(channelId(channel));
    const [alert, recovery] = messages.map((message) => recent.find(({ id }) => id === message.id));
    const refusal = [alert, recovery].find((outcome) => outcome?.result === 'refused');
    if (refusal) return failed(`refused: ${refusal.detail}`);
    if (alert?.result === 'skipped') return failed(`not heard: ${alert.detail}`);
    if (alert?.result === 'delivered' && (recovery?.result === 'delivered' || recovery?.result === 'skipped')) {
      const what = `delivered the alert${recovery.result === 'delivered' ? ' and its recovery' : ''}`;
      return { channel, delivered: true, detail: alert.detail ? `${what}: ${alert.detail}` : what };
    }
    const last = recent.at(-1);
    holdUp = problem ?? last?.detail ?? holdUp;
    // A phone takes its time.
    if (last?.result === 'underway') deadline = Date.now() + PATIENCE;
    if (alert && failures >= 3) break;
  }
  return failed(`not delivered: ${holdUp}. The test stays in the outbox, and is tried again`);
}
