import { randomUUID } from 'node:crypto';
import { signal } from '../activities/temporal';
import { pause } from '../activities/waiting';
import { SECOND } from '../config/duration';
import { GENERAL } from '../config/names';
import type { Severity } from '../config/severity';
import { channelId } from '../workflows/contract/ids';
import type { Notification } from '../workflows/contract/notifications';
import type { ChannelStatus } from '../workflows/contract/status';
import type { Control } from './control';

export interface TestResult {
  channel: string;
  delivered: boolean;
  detail: string;
}

function testMessages(channel: string, severity: Severity): Notification[] {
  const [incident, at] = [randomUUID().slice(-10), new Date().toISOString()];
  const headlines = { firing: 'TEST: this is a test alert from nightduty', resolved: 'TEST: the test alert is over' };
  return (['firing', 'resolved'] as const).map((status, index) => {
    const lines = [headlines[status], 'nothing is wrong'];
    const about = { rule: 'test_alert', severity, chain: GENERAL, subject: channel };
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
  for (const deadline = Date.now() + 15 * SECOND; Date.now() < deadline; await pause(100)) {
    const { recent, failures } = await control.query<ChannelStatus>(channelId(channel));
    const outcomes = recent.filter(({ id }) => messages.some((message) => message.id === id));
    const refusal = outcomes.find((outcome) => outcome.result === 'refused');
    if (refusal) return failed(`refused: ${refusal.reason}`);
    if (outcomes.filter(({ result }) => result === 'delivered').length === messages.length) {
      return { channel, delivered: true, detail: 'delivered the alert and its recovery' };
    }
    const last = recent.at(-1);
    if (last?.result === 'retry') holdUp = last.reason;
    if (failures >= 3) break;
  }
  return failed(`not delivered: ${holdUp}. The test stays in the outbox, and is tried again`);
}
