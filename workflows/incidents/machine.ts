// The state machine that every monitor shares. It turns findings into incidents, and incidents into notifications.
// Its functions change the ledger that they are given, and touch nothing else.
import { SECOND } from '../../config/duration';
import { ANY_SUBJECT } from '../../config/names';
import type { RuleSettings } from '../../config/rule-settings';
import { rank, worse } from '../../config/severity';
import { type Finding, keyOf, type Report } from '../contract/findings';
import type { Dispatch } from '../contract/notifications';
import { announce, announceDeparture, announceEnd, announcementsDue } from './announce';
import { announceEvents } from './events';
import { calledFor, levelChanges } from './levels';
import { digestsDue, forgetOldPaces, noteEnd, paceOf } from './pace';
import { type Due, type Incident, type Ledger, settingsOf, type Surroundings } from './state';
import { rememberEvent, rememberIncident } from './told';

/** A timer that fires later than this came due while nobody was watching. */
const LATE = 2 * SECOND;

/** Takes in a report from the source. */
export function receive(ledger: Ledger, report: Report, present: Surroundings): Dispatch[] {
  // A report that waited out a downtime says what was true then. Timers that came due since need a newer one.
  const around = present.now - report.at > LATE ? { ...present, now: report.at } : present;
  const dispatches: Dispatch[] = [];
  if (isNewest(ledger, report)) {
    const { epoch, sequence, position = ledger.latest?.position } = report;
    if (ledger.latest?.position && position?.series !== ledger.latest.position.series) forgetHeights(ledger);
    ledger.latest = { epoch, sequence, position };
    dispatches.push(...takeFindings(ledger, report, around));
  }
  const events = report.events.filter((event) => settingsOf(around.rules, event) && rememberEvent(ledger, event));
  ledger.waiting.push(...events);
  return [...dispatches, ...advance(ledger, around), ...(around === present ? [] : advance(ledger, present))];
}

/** Takes in a finding of the monitor's own, which says nothing about the other incidents. */
export function raise(ledger: Ledger, finding: Finding, around: Surroundings): Dispatch[] {
  return [...takeFinding(ledger, finding, around.now, around), ...advance(ledger, around)];
}

/** Does whatever the time, the mutes or the settings now call for. */
export function advance(ledger: Ledger, around: Surroundings): Dispatch[] {
  forgetOldPaces(ledger, around);
  const dispatches = ledger.incidents.flatMap((incident) => {
    const settings = settingsOf(around.rules, incident.finding);
    if (settings === undefined) return close(ledger, incident, around, 'it is no longer watched');
    const { due, readAt } = incident;
    if (due !== undefined && around.now - due.at > LATE && readAt < due.at) incident.held ??= 'stale';
    return incident.held ? [] : changeLevel(ledger, incident, settings, around);
  });
  dispatches.push(...announceEvents(ledger, around));

  const causesFirst = ledger.incidents.toSorted((a, b) => Number(!!a.finding.follows) - Number(!!b.finding.follows));
  for (const incident of causesFirst) {
    const settings = settingsOf(around.rules, incident.finding);
    incident.due = undefined;
    dispatches.push(...announceDeparture(incident, around));
    if (settings === undefined || incident.held) continue;
    dispatches.push(...announce(incident, settings, ledger, around));
    incident.due = earliest([...levelChanges(incident, settings), ...announcementsDue(incident, settings, around)]);
  }
  return dispatches;
}

/** When `advance` next has something to do, if no report comes first. */
export function nextDue(ledger: Ledger, rules: Surroundings['rules']): Due | undefined {
  const dues = ledger.incidents.flatMap(({ due, finding }) =>
    due ? [{ at: due.at, reason: `${finding.rule} ${due.reason} (${finding.subject})` }] : [],
  );
  return earliest([...dues, ...digestsDue(ledger, rules)]);
}

export function earliest(dues: (Due | undefined)[]): Due | undefined {
  return dues.reduce((first, due) => (due && due.at < (first?.at ?? Infinity) ? due : first), undefined);
}

/** Holds every incident as it is until the source has judged it again. */
export function doubt(ledger: Ledger): void {
  for (const incident of ledger.incidents) incident.held ??= 'stale';
}

export function needsReading(ledger: Ledger): boolean {
  return ledger.incidents.some(({ held }) => held === 'stale');
}

/** Notes a change of settings, after which a finding may vanish though nothing has recovered. */
export function retune(ledger: Ledger, before: Surroundings['rules'], after: Surroundings['rules']): void {
  for (const incident of ledger.incidents) {
    const [was, is] = [settingsOf(before, incident.finding), settingsOf(after, incident.finding)];
    if ((['warning', 'critical', 'within'] as const).some((key) => was?.[key] !== is?.[key])) incident.retuned = true;
  }
}

/** Stops the reminders and the escalation of one open incident, or of all, and gives those. */
export function acknowledge(ledger: Ledger, id: string | undefined, by: string | undefined, now: number): Incident[] {
  const open = ledger.incidents.filter((incident) => incident.severity && (id ?? incident.id) === incident.id);
  for (const incident of open)
    Object.assign(incident, { acknowledged: incident.acknowledged ?? { at: now, by }, unanswered: {} });
  return open;
}

function isNewest({ latest }: Ledger, { epoch, sequence }: Report): boolean {
  return latest === undefined || epoch > latest.epoch || (epoch === latest.epoch && sequence > latest.sequence);
}

function forgetHeights(ledger: Ledger): void {
  ledger.told = ledger.told.filter(({ span }) => span === undefined);
  for (const incident of ledger.incidents) incident.firstHeight = undefined;
}

function takeFindings(ledger: Ledger, { findings, unknown, at }: Report, around: Surroundings): Dispatch[] {
  const found = new Set(findings.map(keyOf));
  for (const incident of ledger.incidents.filter(({ finding }) => !found.has(keyOf(finding)))) {
    const { rule, subject, item } = incident.finding;
    if (
      unknown.some(
        (key) => key.rule === rule && [subject, ANY_SUBJECT].includes(key.subject) && (key.item ?? item) === item,
      )
    ) {
      incident.held = 'unknown';
      continue;
    }
    if (incident.present) incident.easingSince = undefined;
    Object.assign(incident, { present: false, held: undefined, reached: {}, readAt: at });
  }
  return findings.flatMap((finding) => takeFinding(ledger, finding, at, around));
}

function takeFinding(ledger: Ledger, finding: Finding, readAt: number, around: Surroundings): Dispatch[] {
  const settings = settingsOf(around.rules, finding);
  if (settings === undefined) return [];
  let incident = ledger.incidents.find((candidate) => keyOf(candidate.finding) === keyOf(finding));
  const dispatches: Dispatch[] = [];

  const recoveredUnseen = (finding.lastWell ?? -Infinity) > (incident?.firstHeight ?? Infinity);
  if (incident !== undefined && recoveredUnseen && !settings.clear_after) {
    incident.easingSince = finding.since;
    dispatches.push(...close(ledger, incident, around));
    // That recovery is old news, and must not be the last word while it is wrong again.
    paceOf(ledger, finding).cleared = undefined;
    incident = undefined;
  }
  if (incident === undefined) {
    const untold = { heard: {}, paged: [], unanswered: {}, messages: 0 };
    incident = { id: around.newId(), finding, present: true, readAt, reached: {}, ...untold };
    ledger.incidents.push(incident);
  }

  const { stuckAt = finding.stuckAt } = incident.finding;
  const continues = incident.severity !== undefined || (finding.partial && stuckAt === finding.stuckAt);
  const since = continues ? Math.min(incident.finding.since, finding.since) : finding.since;
  Object.assign(incident, {
    finding: { ...finding, since },
    present: true,
    held: undefined,
    retuned: undefined,
    readAt,
  });
  incident.firstHeight ??= ledger.latest?.position?.height;
  incident.reached = reachedBy(finding, incident.reached, settings, around.now);
  rememberIncident(ledger, incident);
  return dispatches;
}

function reachedBy(
  { severity }: Finding,
  before: Incident['reached'],
  settings: RuleSettings,
  now: number,
): Incident['reached'] {
  if (severity === undefined) return {};
  const passed = severity === 'critical' && settings.warning !== undefined ? ['warning' as const] : [];
  return Object.fromEntries([...passed, severity].map((level) => [level, before[level] ?? now]));
}

function changeLevel(ledger: Ledger, incident: Incident, settings: RuleSettings, around: Surroundings): Dispatch[] {
  const level = calledFor(incident, settings, around.now);
  if (rank(level) < rank(incident.severity)) {
    incident.easingSince ??= around.now;
    if (around.now < incident.easingSince + (settings.clear_after ?? 0)) return [];
  }
  if (level === undefined) {
    if (incident.present && incident.severity === undefined) return [];
    const unrecovered = incident.present || incident.retuned;
    const dispatches = close(ledger, incident, around, unrecovered ? 'it is below the new thresholds' : undefined);
    // It may yet reach a threshold, and the source will not say again what has not changed.
    if (incident.present) takeFinding(ledger, incident.finding, incident.readAt, around);
    return dispatches;
  }
  if (rank(level) > rank(incident.severity)) Object.assign(incident, { acknowledged: undefined, toldAt: undefined });
  if (level !== incident.severity) incident.severitySince = around.now;
  Object.assign(incident, { severity: level, peak: worse(level, incident.peak), easingSince: undefined });
  rememberIncident(ledger, incident);
  return [];
}

function close(ledger: Ledger, incident: Incident, around: Surroundings, because?: string): Dispatch[] {
  ledger.incidents = ledger.incidents.filter((other) => other !== incident);
  if (because === undefined) noteEnd(ledger, incident, around.now);
  return announceEnd(incident, around, because);
}
