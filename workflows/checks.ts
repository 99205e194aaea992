import { continueAsNew, proxyActivities } from '@temporalio/workflow';
import { SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { keepWatching, sourceOptions } from './shell/source';

const { watchChecks } = proxyActivities<Activities>(
  sourceOptions('Run the checks and report what changes', 10 * SECOND),
);

/** The monitor of the user's own checks. It is one for all resources, since they share providers and statistics. */
export async function checks(input: MonitorInput): Promise<void> {
  const monitor = new Monitor(input);
  const running = monitor.run();
  void keepWatching(monitor, watchChecks);
  if ((await running) === 'continue') await continueAsNew<typeof checks>(monitor.state);
}
