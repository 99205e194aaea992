import type { Config } from '../../config/config';
import { MINUTE } from '../../config/duration';
import { overridden } from '../../config/rule-settings';
import { MONITOR_FAILING } from '../../workflows/contract/findings';
import type { MonitorSpec } from '../../workflows/contract/specs';
import { WORKERS } from '../../workflows/contract/workers';
import { monitorFailing } from '../sources/monitor-failing';
import { defaultsOf } from '../sources/rule';

/** Configs differ for a moment at every change, until the last machine has the file. */
const GRACE = 2 * MINUTE;

/** Makes the workers a subject of the monitor of `general`. They concern every chain, so every channel hears of them. */
export function withWorkers(spec: MonitorSpec, { rules, flapping, limit }: Config): MonitorSpec {
  const own = overridden(defaultsOf([monitorFailing]), { [MONITOR_FAILING]: { for: GRACE, flapping, limit } }, rules);
  return {
    ...spec,
    rules: { ...spec.rules, [WORKERS]: { ...spec.rules[WORKERS], ...own } },
    routes: spec.routes.map((route) => ({ ...route, subjects: route.subjects && [...route.subjects, WORKERS] })),
  };
}
