import { proxyActivities } from '@temporalio/workflow';
import { SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import type { MonitorInput } from './shell/monitor-state';
import { sourceOptions } from './shell/source';
import { runWatching } from './shell/watching';

const { watchChain } = proxyActivities<Activities>(
  sourceOptions('Read the chain and report what changes', 10 * SECOND),
);

/** The monitor of a chain and its nodes. It runs the source, which also reads for the chain's validators. */
export function chain(input: MonitorInput): Promise<void> {
  return runWatching(input, watchChain);
}
