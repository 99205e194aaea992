// Keeps a rule from being noisy: holds back one that flaps or is over its limit, and sums up what was held back.
import { formatDuration, HOUR, MINUTE } from '../../config/duration';
import type { RuleSettings } from '../../config/rule-settings';
import { rank, type Severity, worse } from '../../config/severity';
import { count } from '../../config/text';
import { type Key, keyOf, type Origin, type SourceEvent } from '../contract/findings';
import type { Remarks } from './messages';
import { type Due, type Incident, isHeard, type Ledger, type Pace, settingsOf, type Surroundings } from './state';

/** A critical that comes back and stays this long is no flap but a second outage. */
const STEADY = MINUTE;
/** A digest of events that has this many goes out at once, so that it can name every one. */
const FULL_DIGEST = 19;

export function paceOf(ledger: Ledger, { rule, subject, item }: Key): Pace {
  const key = keyOf({ rule, subject, item });
  const pace = ledger.paces.find((one) => keyOf(one) === key) ?? { rule, subject, item, sent: [] };
  if (!ledger.paces.includes(pace)) ledger.paces.push(pace);
  return pace;
}

export function forgetOldPaces(ledger: Ledger, { now, rules }: Surroundings): void {
  for (const pace of ledger.paces) pace.sent = pace.sent.filter((at) => at + HOUR > now).slice(-100);
  ledger.paces = ledger.paces.filter(
    (pace) => pace.sent.length > 0 || pace.untold || flappingUntil(pace, settingsOf(rules, pace)) > now,
  );
}

export function limitedUntil({ sent }: Pace, settings: RuleSettings | undefined): number {
  return settings?.limit === undefined ? 0 : (sent.at(-settings.limit) ?? -HOUR) + HOUR;
}

function flappingUntil({ cleared }: Pace, settings: RuleSettings | undefined): number {
  return cleared && settings?.flapping ? cleared.at + settings.flapping : 0;
}

/** When an incident that nobody has heard of may be told. */
export function firstWordAt({ severity, severitySince = 0 }: Incident, pace: Pace, settings: RuleSettings): number {
  const flapsUntil = rank(severity) > rank(pace.cleared?.severity) ? 0 : flappingUntil(pace, settings);
  if (severity === 'critical') return Math.min(flapsUntil, severitySince + STEADY);
  return Math.max(flapsUntil, limitedUntil(pace, settings));
}

/** Notes a recovery. An incident that was held back for all its life is owed a digest. */
export function noteEnd(ledger: Ledger, incident: Incident, now: number): void {
  const { finding, peak, withheldUntil } = incident;
  if (peak === undefined) return;
  const pace = paceOf(ledger, finding);
  if (isHeard(incident)) Object.assign(pace, { sent: [...pace.sent, now], cleared: { at: now, severity: peak } });
  else if (withheldUntil !== undefined) withhold(pace, { ...finding, severity: peak }, now);
}

/** The event, or nothing when it must wait for a digest, or that digest when the event has filled it. */
export function passLimit(ledger: Ledger, event: SourceEvent, { rules, now }: Surroundings): SourceEvent[] {
  const pace = paceOf(ledger, { rule: event.rule, subject: event.subject });
  const isExempt = event.severity === 'critical' || 'merged' in event.values;
  if (isExempt || limitedUntil(pace, settingsOf(rules, event)) <= now) {
    pace.sent.push(now);
    return [event];
  }
  const untold = withhold(pace, event, now);
  untold.areEvents ||= !event.past;
  return untold.areEvents && untold.count >= FULL_DIGEST ? takeDigest(pace, now) : [];
}

function withhold(
  pace: Pace,
  { severity, lines, chainId, link }: Origin & { severity: Severity; lines: string[] },
  now: number,
): NonNullable<Pace['untold']> {
  const before = pace.untold ?? { count: 0, since: now, severity, headlines: [] };
  const headlines = [...before.headlines, ...lines.slice(0, 1)].slice(-FULL_DIGEST);
  const more = { count: before.count + 1, severity: worse(before.severity, severity), headlines, chainId, link };
  return (pace.untold = { ...before, ...more });
}

/** What an alarm should add about all that was held back before it. `limit` is given when that held the alarm itself. */
export function takeRemarks(pace: Pace, limit: number | undefined, now: number): Remarks {
  const { untold } = pace;
  const lines = limit === undefined ? [] : [`messages about it were held back by its limit of ${limit} an hour`];
  if (untold === undefined) return { lines, values: {} };
  pace.untold = undefined;
  return { lines: [...lines, `it also ${cameAndWent(untold, now)}`], values: { merged: untold.count } };
}

function cameAndWent({ count: times, since }: NonNullable<Pace['untold']>, now: number): string {
  return `came and went ${times === 1 ? 'once' : `${times} times`} in the last ${formatDuration(now - since)}`;
}

/** A digest is not due by itself while an incident waits to say the same in its remarks. */
function digestAt(ledger: Ledger, pace: Pace, rules: Surroundings['rules']): number {
  const isCarried = ledger.incidents.some(
    ({ finding, withheldUntil }) => withheldUntil !== undefined && keyOf(finding) === keyOf(pace),
  );
  if (pace.untold === undefined || isCarried) return Infinity;
  const settings = settingsOf(rules, pace);
  return Math.max(flappingUntil(pace, settings), limitedUntil(pace, settings));
}

export function digestsDue(ledger: Ledger, rules: Surroundings['rules']): Due[] {
  return ledger.paces.map((pace) => ({
    at: digestAt(ledger, pace, rules),
    reason: `${pace.rule} is due a digest (${pace.subject})`,
  }));
}

export function takeDigests(ledger: Ledger, { rules, now }: Surroundings): SourceEvent[] {
  return ledger.paces.filter((pace) => digestAt(ledger, pace, rules) <= now).flatMap((pace) => takeDigest(pace, now));
}

function takeDigest(pace: Pace, now: number): SourceEvent[] {
  const { rule, subject, item, untold } = pace;
  if (untold === undefined) return [];
  pace.untold = undefined;
  const { severity, since, chainId, link, headlines, areEvents } = untold;
  const lines = areEvents
    ? [`${count(untold.count, `more ${rule} alert`)} about ${subject}, held back by the limit`, ...headlines]
    : [`Over now: ${headlines.at(-1)}`, `it ${cameAndWent(untold, now)}`];
  const values = { merged: untold.count };
  return [{ rule, subject, item, at: since, severity, past: !areEvents, lines, values, chainId, link }];
}
