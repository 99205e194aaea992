import { MONITOR_FAILING } from '../../workflows/contract/findings';
import { rule } from './rule';

export const monitorFailing = rule<{ subject: string; failure?: string }>({
  name: MONITOR_FAILING,
  about: 'nightduty itself is at fault: its database cannot be written, or the source for this subject keeps crashing.',
  unit: 'none',
  defaults: { severity: 'error', clear_after: '1m' },
  measure: ({ failure }) => failure !== undefined,
  describe: ({ subject, failure }) => ({
    lines: [
      `nightduty cannot store its progress on ${subject}`,
      `the database says: ${failure}`,
      'alerts are still sent',
    ],
  }),
  recovery: ({ subject }) => `nightduty is storing its progress on ${subject} again`,
});
