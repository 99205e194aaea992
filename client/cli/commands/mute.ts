// The commands that quieten: mute, unmute and ack.
import type { Severity } from '../../../config/severity';
import { readWhereabouts } from '../config-file';
import { connect, operator } from '../connect';
import type { CommonOptions } from '../program';
import { describeMute, print } from '../render';

interface MuteOptions extends CommonOptions {
  for?: number;
  severity?: Severity[];
  reason?: string;
}

export async function mute(options: MuteOptions, target?: string): Promise<void> {
  const control = await connect(readWhereabouts(options));
  const request = { for: options.for === undefined ? undefined : `${options.for}ms`, severities: options.severity };
  const result = await control.mute(target, { ...request, reason: options.reason, by: operator() });
  print(options, result, [`Muted ${describeMute(result)}.`]);
}

export async function unmute(options: CommonOptions, target?: string): Promise<void> {
  const control = await connect(readWhereabouts(options));
  const { ended, remaining } = await control.unmute(target, operator());
  const nothing = remaining.length > 0 ? `${target} has no mute of its own.` : 'Nothing was muted.';
  print(options, { ended, remaining }, [
    ...(ended.length > 0 ? [...new Set(ended.map((one) => `Unmuted ${one.target}.`))] : [nothing]),
    ...remaining.map((one) => `It is still covered by the mute of ${describeMute(one)}.`),
  ]);
}

export async function ack(options: CommonOptions, incident: string): Promise<void> {
  const control = await connect(readWhereabouts(options));
  const result = await control.ack(incident, operator());
  print(options, result, [`Acknowledged: ${result.summary}`, 'There will be no reminders unless it worsens.']);
}
