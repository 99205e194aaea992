import {
  ActivityCancellationType,
  ActivityFailure,
  ApplicationFailure,
  CancellationScope,
  condition,
  continueAsNew,
  proxyActivities,
} from '@temporalio/workflow';
import { MINUTE, SECOND } from '../config/duration';
import type { Activities } from './contract/activities';
import { MONITOR_FAILING } from './contract/findings';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { reasonFor } from './shell/runs';

const { watchChain } = proxyActivities<Activities>({
  startToCloseTimeout: '3650d',
  heartbeatTimeout: '10s',
  // The workflow restarts the source itself, so that it knows of every moment in which nobody was watching.
  retry: { maximumAttempts: 1 },
  cancellationType: ActivityCancellationType.TRY_CANCEL,
  summary: 'Read the chain and report what changes',
});

const CRASHES_TO_REPORT = 3;

/** The monitor of a chain and its nodes. It runs the source, which also reads for the chain's validators. */
export async function chain(input: MonitorInput): Promise<void> {
  const monitor = new Monitor(input);
  const running = monitor.run();
  void keepWatching(monitor);
  if ((await running) === 'continue') await continueAsNew<typeof chain>(monitor.state);
}

async function keepWatching(monitor: Monitor): Promise<never> {
  for (let crashes = 0; ;) {
    const { chain: name, fingerprint, rules } = monitor.state.spec;
    const [startedAt, asked] = [Date.now(), monitor.readingsAsked];
    const isOutdated = (): boolean => monitor.readingsAsked !== asked;

    const scope = new CancellationScope();
    let end: { error?: unknown } | undefined;
    scope
      .run(() => watchChain({ chain: name, fingerprint, rules, epoch: monitor.nextStamp() }))
      .then(
        () => (end = {}),
        (error: unknown) => (end = { error }),
      );
    await condition(() => end !== undefined || isOutdated());
    if (end === undefined) {
      scope.cancel();
      continue;
    }

    monitor.doubt();
    // A timeout means that the worker was gone, which is no fault of the source.
    const crashed = end.error instanceof ActivityFailure && end.error.cause instanceof ApplicationFailure;
    crashes = crashed ? (Date.now() - startedAt < MINUTE ? crashes : 0) + 1 : 0;
    if (crashes >= CRASHES_TO_REPORT) {
      monitor.raise({
        rule: MONITOR_FAILING,
        subject: name,
        item: 'source',
        since: startedAt,
        severity: rules[name]?.[MONITOR_FAILING]?.severity ?? 'error',
        lines: [`nightduty cannot watch ${name}`, `the source keeps failing: ${reasonFor(end.error)}`],
        recovery: `nightduty is watching ${name} again`,
        values: {},
      });
    }
    await condition(isOutdated, Math.min(2 ** crashes * 250, 10 * SECOND), { summary: 'Restart the source' });
  }
}
