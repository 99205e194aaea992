import { proxyActivities } from '@temporalio/workflow';
import { SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import type { MonitorInput } from './shell/monitor-state';
import { sourceOptions } from './shell/source';
import { runWatching } from './shell/watching';

const { watchChecks } = proxyActivities<Activities>(
  sourceOptions('Run the checks and report what changes', 10 * SECOND),
);

/** The monitor of the user's own checks. It is one for all resources, since they share providers and statistics. */
export function checks(input: MonitorInput): Promise<void> {
  return runWatching(input, watchChecks);
}
