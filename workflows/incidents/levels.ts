// How severe an incident is at a given time, and when that next changes.
import type { RuleSettings } from '../../config/rule-settings';
import { rank, SEVERITIES, type Severity, worse } from '../../config/severity';
import type { Due, Incident } from './state';

interface Stage {
  severity: Severity;
  at: number;
}

/** When the present finding reaches each severity, `for` included. */
function stagesOf({ finding, present, reached }: Incident, settings: RuleSettings): Stage[] {
  if (!present) return [];
  const reachedAt = (severity: Severity): number | undefined => {
    if (finding.severity !== undefined) return reached[severity];
    const threshold = severity === 'warning' || severity === 'critical' ? settings[severity] : undefined;
    if (threshold === undefined) return undefined;
    return finding.until === undefined ? finding.since + threshold : finding.until - threshold;
  };
  return SEVERITIES.flatMap((severity) => {
    const at = reachedAt(severity);
    return at === undefined ? [] : [{ severity, at: at + (settings.for ?? 0) }];
  });
}

/** The severity that the finding calls for now. A stage that was reached once need not be waited for again. */
export function calledFor(incident: Incident, settings: RuleSettings, now: number): Severity | undefined {
  const floor = incident.present && incident.finding.partial ? incident.severity : undefined;
  return stagesOf(incident, settings)
    .filter(({ severity, at }) => at <= now || rank(severity) <= rank(incident.severity))
    .reduce((worst, { severity }) => worse(worst, severity), floor);
}

export function levelChanges(incident: Incident, settings: RuleSettings): Due[] {
  const rises = stagesOf(incident, settings)
    .filter(({ severity }) => rank(severity) > rank(incident.severity))
    .map(({ severity, at }) => ({ at, reason: `becomes ${severity}` }));
  if (incident.easingSince === undefined) return rises;
  const at = incident.easingSince + (settings.clear_after ?? 0);
  return [...rises, { at, reason: incident.present ? 'eases' : 'clears' }];
}
