import { MONITOR_FAILING } from '../../workflows/contract/findings';
import { rule } from './rule';

export const monitorFailing = rule<{ chain: string; failure?: string }>({
  name: MONITOR_FAILING,
  about: 'nightduty itself is at fault: its database cannot be written, or its source for this chain keeps crashing.',
  unit: 'none',
  defaults: { severity: 'error', clear_after: '1m' },
  measure: ({ failure }) => failure !== undefined,
  describe: ({ chain, failure }) => ({
    lines: [
      `nightduty cannot store its progress on ${chain}`,
      `the database says: ${failure}`,
      'alerts are still sent',
    ],
  }),
  recovery: ({ chain }) => `nightduty is storing its progress on ${chain} again`,
});
