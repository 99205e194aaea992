// The signals that operators send to a monitor.
import { formatDuration } from '../../config/duration';
import { describeFaults } from '../../config/fields';
import { ANY_SUBJECT } from '../../config/names';
import { overridden, type RuleSet, rulesSchema } from '../../config/rule-settings';
import { meantBy, suggest } from '../../config/suggest';
import { isValidatorId } from '../contract/ids';
import type { Signals } from '../contract/signals';
import { type MonitorSpec, subjectsOf } from '../contract/specs';
import { acknowledge } from '../incidents/machine';
import { type Handlers, Refusal } from './inbox';
import type { Monitor } from './monitor';

const MOST_MUTES = 100;

export function controls(monitor: Monitor): Handlers {
  return {
    mute: (input) => mute(monitor, input),
    unmute: (input) => unmute(monitor, input),
    ack: (input) => ack(monitor, input),
    configure: (input) => configure(monitor, input),
  };
}

function subjectOf(spec: MonitorSpec, written: string | undefined): string | undefined {
  if (written === undefined) return undefined;
  const subjects = subjectsOf(spec, written);
  const subject = meantBy(written, subjects);
  if (subject === undefined) throw new Refusal(`subject: unknown subject. ${suggest(written, subjects)}`);
  return subject;
}

function targetOf({ chain, target }: MonitorSpec, subject: string | undefined): string {
  return subject === undefined ? target : `${chain}/${subject}`;
}

function mute(monitor: Monitor, input: Signals['mute']): void {
  const { spec, mutes } = monitor.state;
  const subject = subjectOf(spec, input.subject);
  const chosen = [...new Set([...(input.severities ?? []), ...(input.severity ?? [])])].sort();
  const severities = chosen.length > 0 ? chosen : undefined;
  // Muting the same thing again moves its end.
  const others = mutes.filter((other) => other.subject !== subject || String(other.severities) !== String(severities));
  if (others.length >= MOST_MUTES) throw new Refusal(`there are ${MOST_MUTES} mutes already, which is the limit.`);
  const [target, { reason, by }] = [targetOf(spec, subject), input];
  const until = input.for === undefined ? undefined : Date.now() + input.for;
  monitor.state.mutes = [...others, { target, subject, severities, until, reason, by }];
  monitor.briefMembers();
  const span = input.for === undefined ? 'until it is unmuted' : `for ${formatDuration(input.for)}`;
  const summary = `Muted ${target}${severities ? ` (${severities.join(', ')})` : ''} ${span}${reason ? `: ${reason}` : ''}`;
  monitor.record({ action: 'mute', target, by, summary });
}

function unmute(monitor: Monitor, input: Signals['unmute']): void {
  const { spec, mutes } = monitor.state;
  const subject = subjectOf(spec, input.subject);
  const isMeant = (other: { subject?: string }): boolean => subject === undefined || other.subject === subject;
  monitor.state.mutes = mutes.filter((other) => !isMeant(other));
  monitor.briefMembers();
  for (const target of new Set(mutes.filter(isMeant).map((ended) => ended.target))) {
    monitor.record({ action: 'unmute', target, by: input.by, summary: `Unmuted ${target}` });
  }
  for (const { id } of spec.members.filter(isMeant)) monitor.post.send(id, 'unmute', { by: input.by });
}

function ack(monitor: Monitor, { incident, by }: Signals['ack']): void {
  const { ledger, spec } = monitor.state;
  const open = acknowledge(ledger, incident, by, Date.now());
  for (const { id, finding } of open) {
    const summary = `Acknowledged: ${finding.lines[0]}`;
    monitor.record({ action: 'ack', target: targetOf(spec, finding.subject), by, summary, incident: id });
  }
  if (open.length > 0) return;
  throw new Refusal(incident === undefined ? 'no incident is open here.' : `no incident ${incident} is open here.`);
}

/** Changes rules until the next `apply` or start, which puts the config file's back. */
function configure(monitor: Monitor, input: Signals['configure']): void {
  const { spec } = monitor.state;
  const only = subjectOf(spec, input.subject);
  const chosen = Object.entries(spec.rules).filter(([subject]) => (only ?? subject) === subject);
  if (only !== undefined && chosen.length === 0 && spec.rules[ANY_SUBJECT])
    chosen.push([only, spec.rules[ANY_SUBJECT]]);
  if (only !== undefined && chosen.length === 0) {
    // A host, a repository and the checks judge for themselves.
    const named = spec.members.filter(({ subject, covers }) => subject === only || covers?.includes(only));
    for (const { id } of named.length > 0 ? named : spec.members.filter(({ covers }) => covers))
      monitor.post.send(id, 'configure', input);
    return;
  }
  const known: RuleSet = Object.fromEntries(chosen.flatMap(([, rules]) => Object.entries(rules)));
  const overrides = rulesSchema(known).safeParse(input.rules);
  if (!overrides.success) throw new Refusal(describeFaults(overrides.error));

  if (spec.parent === undefined) {
    const changed = chosen.map(([subject, rules]) => [subject, overridden(rules, overrides.data)] as const);
    monitor.assign({ ...spec, rules: { ...spec.rules, ...Object.fromEntries(changed) } });
    for (const [subject, rules] of changed) {
      const member = spec.members.find((one) => one.subject === subject && isValidatorId(one.id));
      if (member) monitor.post.send(member.id, 'inherit', { rules: { [subject]: rules } });
    }
    return;
  }
  // The parent's source does the judging, so the parent makes the change and hands it back down.
  for (const [subject] of chosen) monitor.post.send(spec.parent, 'configure', { subject, rules: input.rules });
}
