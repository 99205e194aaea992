// Decides which channels hear what. Each incident remembers who has heard of it, and is brought up to date from there.
import type { RuleSettings } from '../../config/rule-settings';
import { rank, type Severity } from '../../config/severity';
import type { Dispatch } from '../contract/notifications';
import type { Route } from '../contract/specs';
import { alarm, ending, happening } from './messages';
import { mutedUntil } from './mutes';
import type { Due, Incident, Ledger, Surroundings } from './state';

const MOST_WAITING_EVENTS = 100;

const takes = (route: Route, severity: Severity): boolean => route.severities?.includes(severity) ?? true;

/** One cause, one page: a channel that has heard of the cause is spared what merely follows from it. */
function isExplained({ finding, severity }: Incident, channel: string, ledger: Ledger, chain: string): boolean {
  return ledger.incidents.some(
    (cause) =>
      finding.follows?.includes(cause.finding.rule) &&
      (cause.finding.subject === finding.subject || cause.finding.subject === chain) &&
      cause.heard[channel] !== undefined &&
      rank(cause.severity) >= rank(severity),
  );
}

function reminderAt({ severity, acknowledged, easingSince, toldAt }: Incident, { repeat }: RuleSettings): number {
  const isWanted = severity === 'critical' && acknowledged === undefined && easingSince === undefined;
  return isWanted && repeat !== undefined && toldAt !== undefined ? toldAt + repeat : Infinity;
}

export function announce(incident: Incident, settings: RuleSettings, ledger: Ledger, around: Surroundings): Dispatch[] {
  const { severity, heard } = incident;
  if (severity === undefined || !incident.present) return [];
  if (mutedUntil(around, incident.finding.subject, severity) !== undefined) {
    incident.silenced = true;
    return [];
  }
  const muteEnded = incident.silenced === true && incident.acknowledged === undefined;
  const reminds = muteEnded || reminderAt(incident, settings) <= around.now;
  const audience = { firing: [] as string[], reminder: [] as string[] };

  for (const route of around.routes) {
    const { channel } = route;
    if (!takes(route, severity)) {
      // It hears nothing of this severity, but a return to one that it takes will be news.
      if (heard[channel] !== undefined) heard[channel] = severity;
    } else if (!isExplained(incident, channel, ledger, around.chain)) {
      if (heard[channel] !== severity) audience.firing.push(channel);
      else if (reminds) audience.reminder.push(channel);
      heard[channel] = severity;
    }
  }
  incident.silenced = undefined;
  if (reminds || incident.toldAt === undefined) incident.toldAt = around.now;
  return (['firing', 'reminder'] as const)
    .filter((status) => audience[status].length > 0)
    .map((status) => ({ notification: alarm(incident, status, severity, around), channels: audience[status] }));
}

export function announcementsDue(incident: Incident, settings: RuleSettings, around: Surroundings): Due[] {
  if (incident.severity === undefined || !incident.present) return [];
  const until = mutedUntil(around, incident.finding.subject, incident.severity);
  if (until !== undefined) return [{ at: until, reason: 'comes out of its mute' }];
  return [{ at: reminderAt(incident, settings), reason: 'is due a reminder' }];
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

/** An event waits out a mute, since nothing else would ever tell of it. An outage that is over does not. */
export function announceEvents(ledger: Ledger, around: Surroundings): Dispatch[] {
  const muted = ledger.waiting.filter((event) => mutedUntil(around, event.subject, event.severity) !== undefined);
  const free = ledger.waiting.filter((event) => !muted.includes(event));
  const kept = muted.filter((event) => !event.past);
  // Breaking a mute is better than losing an event.
  const overflow = kept.splice(0, Math.max(0, kept.length - MOST_WAITING_EVENTS));
  ledger.waiting = kept;
  return [...overflow, ...free].flatMap((event) => {
    const channels = around.routes.filter((route) => takes(route, event.severity)).map(({ channel }) => channel);
    return channels.length > 0 ? [{ notification: happening(event, around), channels }] : [];
  });
}
