import { proxyActivities } from '@temporalio/workflow';
import { MINUTE } from '../config/duration';
import type { Activities } from './contract/activities';
import type { MonitorInput } from './shell/monitor-state';
import { sourceOptions } from './shell/source';
import { runWatching } from './shell/watching';

// Each heartbeat costs the server a write, and there are hundreds of hosts. A restart does not wait for this timeout.
const { watchHost } = proxyActivities<Activities>(sourceOptions('Scrape the host and report what changes', 3 * MINUTE));

/** The monitor of one host. */
export function host(input: MonitorInput): Promise<void> {
  return runWatching(input, watchHost);
}
