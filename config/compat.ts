// Where nightduty answers in the manner of the tools that it replaces.
import type { z } from 'zod';
import * as field from './fields';
import { listen } from './listen';

export const compat = field.section({
  tenderduty: field.section({ metrics: listen.optional(), dashboard: listen.optional() }).optional(),
  missed_blocks_checker: field.section({ metrics: listen.optional() }).optional(),
});

export type CompatSettings = z.infer<typeof compat>;
