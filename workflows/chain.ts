import { continueAsNew, proxyActivities } from '@temporalio/workflow';
import { SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { keepWatching, sourceOptions } from './shell/source';

const { watchChain } = proxyActivities<Activities>(
  sourceOptions('Read the chain and report what changes', 10 * SECOND),
);

/** The monitor of a chain and its nodes. It runs the source, which also reads for the chain's validators. */
export async function chain(input: MonitorInput): Promise<void> {
  const monitor = new Monitor(input);
  const running = monitor.run();
  void keepWatching(monitor, watchChain);
  if ((await running) === 'continue') await continueAsNew<typeof chain>(monitor.state);
}
