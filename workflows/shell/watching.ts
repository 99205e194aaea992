import { continueAsNew } from '@temporalio/workflow';
import { Monitor } from './monitor';
import type { MonitorInput } from './monitor-state';
import { keepWatching } from './source';

/** One run of a monitor whose source is one long activity. */
export async function runWatching(input: MonitorInput, watch: Parameters<typeof keepWatching>[1]): Promise<void> {
  const monitor = new Monitor(input);
  const running = monitor.run();
  void keepWatching(monitor, watch);
  if ((await running) === 'continue') await continueAsNew(monitor.state);
}
