import { randomUUID } from 'node:crypto';
import type { Notification } from '../../workflows/contract/notifications';

let count = 0;

/** A critical alert that opens an incident of its own, unless `rest` says otherwise. */
export function notification(headline: string, rest: Partial<Notification> = {}): Notification {
  const { incident = randomUUID().slice(-10), lines = [], at = new Date().toISOString() } = rest;
  return {
    id: `${incident}-${(count += 1)}`,
    status: 'firing',
    rule: 'missed_in_a_row',
    severity: 'critical',
    chain: 'hub',
    chain_id: 'hub-1',
    subject: `subject-${incident}`,
    summary: [headline, ...lines].join('; '),
    started_at: at,
    values: {},
    ...rest,
    incident,
    at,
    lines: [headline, ...lines],
  };
}
