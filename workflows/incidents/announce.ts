// Decides which channels hear what. Each incident remembers who has heard of it, and is brought up to date from there.
import { formatDuration } from '../../config/duration';
import type { RuleSettings } from '../../config/rule-settings';
import { rank, type Severity } from '../../config/severity';
import type { Dispatch } from '../contract/notifications';
import type { Route } from '../contract/specs';
import { alarm, ending } from './messages';
import { mutedUntil } from './mutes';
import { firstWordAt, limitedUntil, paceOf, takeRemarks } from './pace';
import { type Due, type Incident, isHeard, type Ledger, type Surroundings, takes } from './state';

/** One cause, one page: a channel that has heard of the cause is spared what merely follows from it. */
function isExplained({ finding, severity }: Incident, route: Route, ledger: Ledger, chain: string): boolean {
  // A step of escalation hears of the cause in its own time, or never if someone acknowledges it.
  const isToldOf = (cause: Incident): boolean =>
    cause.heard[route.channel] !== undefined ||
    (route.after !== undefined && !cause.silenced && takes(route, cause.finding, cause.severity));
  return ledger.incidents.some(
    (cause) =>
      finding.follows?.includes(cause.finding.rule) &&
      (cause.finding.subject === finding.subject || cause.finding.subject === chain) &&
      rank(cause.severity) >= rank(severity) &&
      isToldOf(cause),
  );
}

function reminderAt({ severity, acknowledged, easingSince, toldAt }: Incident, { repeat }: RuleSettings): number {
  const isWanted = severity === 'critical' && acknowledged === undefined && easingSince === undefined;
  return isWanted && repeat !== undefined && toldAt !== undefined ? toldAt + repeat : Infinity;
}

/** The channels that should know how the incident stands. It keeps the clock of each step of escalation. */
function audienceOf(incident: Incident, severity: Severity, ledger: Ledger, around: Surroundings): string[] {
  const { heard, unanswered, finding } = incident;
  incident.unanswered = {};
  return around.routes.flatMap((route) => {
    const { channel, after } = route;
    if (!takes(route, finding, severity)) {
      // It hears nothing of this severity, but a return to one that it takes will be news.
      if (heard[channel] !== undefined) heard[channel] = severity;
      return [];
    }
    if (isExplained(incident, route, ledger, around.chain)) return [];
    if (after === undefined || heard[channel] !== undefined) return channel;
    if (incident.acknowledged !== undefined) return [];
    const since = unanswered[channel] ?? around.now;
    if (since + after <= around.now) return channel;
    incident.unanswered[channel] = since;
    return [];
  });
}

export function announce(incident: Incident, settings: RuleSettings, ledger: Ledger, around: Surroundings): Dispatch[] {
  const { severity, heard, paged, finding, unanswered } = incident;
  const { now } = around;
  if (severity === undefined || !incident.present) return [];
  if (mutedUntil(around, finding.subject, severity) !== undefined) {
    Object.assign(incident, { silenced: true, unanswered: {}, withheldUntil: undefined });
    return [];
  }
  const pace = paceOf(ledger, finding);
  const [wasHeard, wasWithheld] = [isHeard(incident), incident.withheldUntil !== undefined];
  const heldUntil = wasHeard ? 0 : firstWordAt(incident, pace, settings);
  incident.withheldUntil = heldUntil > now ? heldUntil : undefined;
  if (heldUntil > now) {
    incident.unanswered = {};
    return [];
  }

  const muteEnded = incident.silenced === true && incident.acknowledged === undefined;
  const reminds = muteEnded || reminderAt(incident, settings) <= now;
  const owed = audienceOf(incident, severity, ledger, around).filter((one) => reminds || heard[one] !== severity);
  const isFirstWord = (channel: string): boolean =>
    heard[channel] === undefined || (severity === 'critical' && !paged.includes(channel));
  const freeAt = muteEnded ? 0 : limitedUntil(pace, settings);
  const audience = freeAt > now ? owed.filter(isFirstWord) : owed;

  incident.silenced = undefined;
  if (audience.length < owed.length) incident.withheldUntil = freeAt;
  if (incident.toldAt === undefined || (reminds && incident.withheldUntil === undefined)) incident.toldAt = now;
  if (audience.length === 0) return [];
  // Telling one more channel what the others know adds no noise for anyone.
  if (!wasHeard || audience.some((channel) => heard[channel] !== undefined)) pace.sent.push(now);

  const remarks = takeRemarks(pace, wasHeard && wasWithheld && freeAt <= now ? settings.limit : undefined, now);
  const waited = Math.max(...audience.map((channel) => now - (unanswered[channel] ?? now)));
  if (waited > 0) remarks.lines.push(`nobody has acknowledged it for ${formatDuration(waited)}`);
  const byStatus = [
    { status: 'firing', channels: audience.filter((channel) => heard[channel] !== severity) },
    { status: 'reminder', channels: audience.filter((channel) => heard[channel] === severity) },
  ] as const;
  for (const channel of audience) heard[channel] = severity;
  if (severity === 'critical') incident.paged = [...new Set([...paged, ...audience])];
  return byStatus
    .filter(({ channels }) => channels.length > 0)
    .map(({ status, channels }) => ({
      notification: alarm(incident, { status, severity }, remarks, around),
      channels,
    }));
}

export function announcementsDue(incident: Incident, settings: RuleSettings, around: Surroundings): Due[] {
  const { severity, unanswered, withheldUntil } = incident;
  if (severity === undefined || !incident.present) return [];
  const until = mutedUntil(around, incident.finding.subject, severity);
  if (until !== undefined) return [{ at: until, reason: 'comes out of its mute' }];
  const escalations = around.routes.map(({ channel, after = Infinity }) => ({
    at: (unanswered[channel] ?? Infinity) + after,
    reason: `escalates to ${channel}`,
  }));
  return [
    ...escalations,
    withheldUntil === undefined
      ? { at: reminderAt(incident, settings), reason: 'is due a reminder' }
      : { at: withheldUntil, reason: 'is no longer held back' },
  ];
}

function endOn(channels: string[], incident: Incident, around: Surroundings, because?: string): Dispatch[] {
  if (incident.peak === undefined || channels.length === 0) return [];
  return [{ notification: ending(incident, incident.peak, around, because), channels }];
}

/** A channel that got the alert gets its end, muted or not. */
export function announceEnd(incident: Incident, around: Surroundings, because?: string): Dispatch[] {
  return endOn(Object.keys(incident.heard), incident, around, because);
}

/** A channel that the config no longer routes this chain to would otherwise keep the alert open for good. */
export function announceDeparture(incident: Incident, around: Surroundings): Dispatch[] {
  const departed = Object.keys(incident.heard).filter((name) => !around.routes.some(({ channel }) => channel === name));
  for (const name of departed) delete incident.heard[name];
  return endOn(departed, incident, around, `it goes on, but this channel no longer hears of ${around.chain}`);
}
