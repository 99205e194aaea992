// What an operator does to quieten nightduty, and what it says back. The CLI and the chats both come here.
import { formatDuration } from '../config/duration';
import { GENERAL, splitTarget } from '../config/names';
import type { Severity } from '../config/severity';
import { suggest } from '../config/suggest';
import { CHECKS_ID, GENERAL_ID } from '../workflows/contract/ids';
import { subjectsOf } from '../workflows/contract/specs';
import type { IncidentStatus, MonitorStatus, MuteStatus } from '../workflows/contract/status';
import type { Control } from './control';

export interface Done<Data> {
  data: Data;
  lines: string[];
}

export interface Muting {
  for?: number;
  severities?: Severity[];
  reason?: string;
  by?: string;
}

export function describeMute({ target, severities, until, reason, by, maintenance }: MuteStatus): string {
  const span = until
    ? `for ${formatDuration(Date.parse(until) - Date.now())} more, until ${until}`
    : 'until it is unmuted';
  const notes = [maintenance && 'planned maintenance', by && `by ${by}`, reason].filter(Boolean).join(': ');
  return `${target}${severities ? ` (${severities.join(', ')})` : ''} ${span}${notes && `, ${notes}`}`;
}

/** How long it has been open, and who or what has answered it. */
export function describeStanding({ rule, started_at, muted, unconfirmed, acknowledged }: IncidentStatus): string {
  const notes = [
    `${rule} for ${formatDuration(Date.now() - Date.parse(started_at))}`,
    muted && 'muted',
    acknowledged && `acknowledged${acknowledged.by ? ` by ${acknowledged.by}` : ''}`,
    unconfirmed && 'cannot be judged at present',
  ];
  return notes.filter(Boolean).join(', ');
}

export async function mute(control: Control, target: string | undefined, muting: Muting): Promise<Done<MuteStatus>> {
  const data = await control.mute(target, { ...muting, for: muting.for === undefined ? undefined : `${muting.for}ms` });
  return { data, lines: [`Muted ${describeMute(data)}.`, ...(await doubtsAbout(data.target, control))] };
}

/** Where resources are discovered, any name can be muted, since its resource may be yet to come. So can a mistyped one. */
async function doubtsAbout(target: string, control: Control): Promise<string[]> {
  const { chain, subject } = splitTarget(target);
  if (chain !== GENERAL || subject === undefined) return [];
  if (subjectsOf(await control.query<MonitorStatus>(GENERAL_ID)).includes(subject)) return [];
  const alerting = new Set((await control.query<MonitorStatus>(CHECKS_ID)).incidents.map((one) => one.subject));
  if (alerting.has(subject)) return [];
  const hint = alerting.size > 0 ? suggest(subject, [...alerting]) : 'Check its spelling.';
  return [`${subject} is not in the config and has no open incident, so the mute may cover nothing. ${hint}`];
}

export async function unmute(control: Control, target: string | undefined, by?: string): Promise<Done<object>> {
  const { ended, remaining } = await control.unmute(target, by);
  const nothing =
    remaining.length > 0 ? `${target} has no mute of its own.` : `Nothing was muted${target ? ` on ${target}` : ''}.`;
  const lines = [
    ...(ended.length > 0 ? new Set(ended.map((one) => `Unmuted ${one.target}.`)) : [nothing]),
    ...remaining.map((one) => `It is still covered by the mute of ${describeMute(one)}.`),
  ];
  return { data: { ended, remaining }, lines };
}

export async function ack(
  control: Control,
  isMeant: (incident: IncidentStatus) => boolean,
  by?: string,
): Promise<Done<IncidentStatus[]>> {
  const data = await control.ack(isMeant, by);
  const lines = data.map(
    ({ summary, acknowledged }) => `Acknowledged${acknowledged?.by ? ` by ${acknowledged.by}` : ''}: ${summary}`,
  );
  return { data, lines: [...lines, 'There will be no reminders and no escalation unless it worsens.'] };
}
