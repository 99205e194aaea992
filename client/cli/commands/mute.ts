// The commands that quieten: mute, unmute and ack.
import type { Severity } from '../../../config/severity';
import * as operations from '../../operations';
import { readWhereabouts } from '../config-file';
import { connect, operator } from '../connect';
import type { CommonOptions } from '../program';
import { print } from '../render';

interface MuteOptions extends CommonOptions {
  for?: number;
  severity?: Severity[];
  reason?: string;
}

export async function mute(options: MuteOptions, target?: string): Promise<void> {
  const control = await connect(await readWhereabouts(options));
  const muting = { for: options.for, severities: options.severity, reason: options.reason, by: operator() };
  const { data, lines } = await operations.mute(control, target, muting);
  print(options, data, lines);
}

export async function unmute(options: CommonOptions, target?: string): Promise<void> {
  const { data, lines } = await operations.unmute(await connect(await readWhereabouts(options)), target, operator());
  print(options, data, lines);
}

export async function ack(options: CommonOptions, incident: string): Promise<void> {
  const control = await connect(await readWhereabouts(options));
  const { data, lines } = await operations.ack(control, ({ id }) => id === incident.toLowerCase(), operator());
  if (data[0] === undefined) throw new Error(`No incident ${incident} is open. nightduty status lists those that are.`);
  print(options, data[0], lines);
}
