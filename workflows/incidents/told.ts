import { rank } from '../../config/severity';
import { keyOf, type SourceEvent } from '../contract/findings';
import type { Incident, Ledger, Told } from './state';

const REMEMBERED = 200;

/**
 * Notes the first and the latest height at which an open incident was seen, so that the outages there are not told
 * again as past. The heights between are not claimed: a gap among them may hold an outage of its own.
 */
export function rememberIncident(ledger: Ledger, incident: Incident): void {
  const { id, finding, peak } = incident;
  const height = ledger.latest?.position?.height;
  if (height === undefined || peak === undefined) return;
  const own = ledger.told.filter((told) => told.incident === id);
  if (finding.partial && own[0]) {
    // What the source did not see begin may be another outage. It is told only if it makes the incident worse, and
    // from then on the incident is about that one.
    if (rank(peak) <= rank(own[0].severity)) return;
    for (const told of own.splice(0)) told.incident = undefined;
    incident.firstHeight = height;
  }
  const [first, latest] = own;
  if (first) first.severity = peak;
  if (latest) Object.assign(latest, { severity: peak, span: [height, height] });
  else remember(ledger, { key: keyOf(finding), severity: peak, span: [height, height], incident: id });
}

/** Notes an event, and says whether it is news. */
export function rememberEvent(ledger: Ledger, event: SourceEvent): boolean {
  const { severity, span } = event;
  const key = keyOf(event);
  const overlaps = (other: Told['span']): boolean => !span || !other || (span[0] <= other[1] && other[0] <= span[1]);
  const isKnown = ledger.told.some(
    (told) => told.key === key && overlaps(told.span) && (!event.past || rank(told.severity) >= rank(severity)),
  );
  if (!isKnown) remember(ledger, { key, severity, span });
  return !isKnown;
}

function remember(ledger: Ledger, told: Told): void {
  ledger.told = [...ledger.told, told].slice(-REMEMBERED);
}
