import { CONFIG_LIMITS, EXCESSES } from './config';
import type { Excess, Limit } from './limit';
import { RECORD_LIMITS } from './records';
import { REPLY_LIMITS } from './replies';

export const CASES: (Limit | Excess)[] = [...CONFIG_LIMITS, ...EXCESSES, ...REPLY_LIMITS, ...RECORD_LIMITS].filter(
  ({ isCostly }) => !isCostly || process.env.ALL_LIMITS,
);
