import { ActivityFailure, continueAsNew, proxyActivities } from '@temporalio/workflow';
import { MINUTE, SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import { iso } from './incidents/messages';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { isHistoryFull, waitUntil } from './shell/runs';
import { Crashes, requestOf, sourceOptions } from './shell/source';

const { lookAtRepo } = proxyActivities<Activities>({
  ...sourceOptions('Look at the repository', 10 * SECOND),
  startToCloseTimeout: '1h',
});

interface Progress {
  lookAt: number;
  taken: number;
}

/** The monitor of one repository. What has been seen there stays in the read model, so history stays small. */
export async function repo({
  progress = { lookAt: 0, taken: 0 },
  ...input
}: MonitorInput & { progress?: Progress }): Promise<void> {
  const monitor = new Monitor(input);
  // A look that a continue-as-new cuts short is made again: its events stay saved until `taken` has passed them.
  const running = monitor.run({ status: () => ({ next_look: iso(progress.lookAt) }) });
  void keepLooking(monitor, progress);
  if ((await running) === 'continue') await continueAsNew<typeof repo>({ ...monitor.state, progress });
}

async function keepLooking(monitor: Monitor, progress: Progress): Promise<void> {
  const crashes = new Crashes(monitor);
  for (let asked = monitor.readingsAsked; !isHistoryFull();) {
    if (progress.lookAt > Date.now()) {
      await waitUntil(progress.lookAt, () => monitor.readingsAsked !== asked, 'Wait for the next look');
    }
    [asked, progress.lookAt] = [monitor.readingsAsked, Date.now()];
    const request = { ...requestOf(monitor), taken: progress.taken };
    try {
      const { report, taken, waitMs } = await lookAtRepo(request);
      crashes.note(request, progress.lookAt);
      Object.assign(progress, { taken, lookAt: Date.now() + waitMs });
      monitor.take(report);
    } catch (error) {
      if (!(error instanceof ActivityFailure)) throw error;
      progress.lookAt = Date.now() + Math.min(crashes.note(request, progress.lookAt, error), 5 * MINUTE);
    }
  }
}
