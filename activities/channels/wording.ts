// A notification as a person reads it.
import { capitalize } from '../../config/text';
import type { Notification } from '../../workflows/contract/notifications';

export function labelOf({ status, severity }: Pick<Notification, 'status' | 'severity'>): string {
  if (status === 'resolved') return 'RESOLVED';
  return status === 'reminder' ? `STILL ${severity.toUpperCase()}` : severity.toUpperCase();
}

/** The headline, then one sentence a line. */
export function textOf({ lines: [headline = '', ...rest] }: Pick<Notification, 'lines'>): string[] {
  return [headline, ...rest.map((line) => `${capitalize(line)}.`)];
}
