import { continueAsNew } from '@temporalio/workflow';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';

/** The monitor of one validator. Its chain's source reads for it. */
export async function validator(input: MonitorInput): Promise<void> {
  const monitor = new Monitor(input);
  if ((await monitor.run()) === 'continue') await continueAsNew<typeof validator>(monitor.state);
}
