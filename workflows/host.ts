import { continueAsNew, proxyActivities } from '@temporalio/workflow';
import { MINUTE } from '../config/duration';
import type { Activities } from './contract/activities';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { keepWatching, sourceOptions } from './shell/source';

// Each heartbeat costs the server a write, and there are hundreds of hosts. A restart does not wait for this timeout.
const { watchHost } = proxyActivities<Activities>(sourceOptions('Scrape the host and report what changes', 3 * MINUTE));

/** The monitor of one host. */
export async function host(input: MonitorInput): Promise<void> {
  const monitor = new Monitor(input);
  const running = monitor.run();
  void keepWatching(monitor, watchHost);
  if ((await running) === 'continue') await continueAsNew<typeof host>(monitor.state);
}
