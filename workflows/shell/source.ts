// How a monitor runs the activity that reads for it.
import {
  ActivityCancellationType,
  ActivityFailure,
  type ActivityFunctionWithOptions,
  type ActivityOptions,
  ApplicationFailure,
  CancellationScope,
  condition,
  TimeoutFailure,
} from '@temporalio/workflow';
import { MINUTE, SECOND } from '../../config/duration';
import { splitTarget } from '../../config/names';
import type { Activities, WatchRequest } from '../contract/activities';
import { MONITOR_FAILING } from '../contract/findings';
import type { Monitor } from './monitor';
import { reasonFor } from './runs';

const CRASHES_TO_REPORT = 3;

export function sourceOptions(summary: string, heartbeatTimeout: number): ActivityOptions {
  return {
    startToCloseTimeout: '3650d',
    heartbeatTimeout,
    // The workflow restarts the source itself, so that it knows of every moment in which nobody was watching.
    retry: { maximumAttempts: 1 },
    cancellationType: ActivityCancellationType.TRY_CANCEL,
    summary,
  };
}

export function requestOf(monitor: Monitor): WatchRequest {
  const { chain, target, fingerprint, rules } = monitor.state.spec;
  const { subject = chain } = splitTarget(target);
  return { monitor: monitor.id, subject, chain, fingerprint, rules, epoch: monitor.nextStamp() };
}

/** Counts a source's crashes in a row, and tells of too many. */
export class Crashes {
  private count = 0;

  constructor(private readonly monitor: Monitor) {}

  /** Notes how one start ended, and gives the time to wait before the next. */
  note({ subject, rules }: WatchRequest, startedAt: number, error?: unknown): number {
    // A timeout means that the worker was gone, which is no fault of the source.
    const crashed = error instanceof ActivityFailure && error.cause instanceof ApplicationFailure;
    this.count = crashed ? (Date.now() - startedAt < MINUTE ? this.count : 0) + 1 : 0;
    if (this.count >= CRASHES_TO_REPORT) {
      this.monitor.raise({
        rule: MONITOR_FAILING,
        subject,
        item: 'source',
        since: startedAt,
        severity: rules[subject]?.[MONITOR_FAILING]?.severity ?? 'error',
        lines: [`nightduty cannot watch ${subject}`, `the source keeps failing: ${reasonFor(error)}`],
        recovery: `nightduty is watching ${subject} again`,
        values: {},
      });
    }
    return 2 ** this.count * 250;
  }
}

/** Keeps one long activity running, and starts it afresh whenever the monitor asks for that. */
export async function keepWatching(
  monitor: Monitor,
  watch: ActivityFunctionWithOptions<Activities['watchChain']>,
): Promise<never> {
  const queues = (): string[] => monitor.state.spec.queues ?? [];
  // The fleet needs a moment to hear of a dead worker. Until then its standby is tried, and then any worker.
  let silent: (string | undefined)[] = [];
  for (const crashes = new Crashes(monitor); ;) {
    const [request, startedAt, asked] = [requestOf(monitor), Date.now(), monitor.readingsAsked];
    const [placed, taskQueue] = [queues().join(), queues().find((queue) => !silent.includes(queue))];
    const hasMoved = (): boolean => queues()[0] !== taskQueue && queues().join() !== placed;
    const isOutdated = (): boolean => monitor.readingsAsked !== asked || hasMoved();

    const scope = new CancellationScope();
    let end: { error?: unknown } | undefined;
    scope
      .run(() =>
        taskQueue ? watch.executeWithOptions({ taskQueue, scheduleToStartTimeout: '5s' }, [request]) : watch(request),
      )
      .then(
        () => (end = {}),
        (error: unknown) => (end = { error }),
      );
    await condition(() => end !== undefined || isOutdated());
    const hasTimedOut = end?.error instanceof ActivityFailure && end.error.cause instanceof TimeoutFailure;
    if (Date.now() - startedAt > MINUTE || hasMoved()) silent = [];
    if (hasTimedOut && taskQueue) silent.push(taskQueue);
    if (end === undefined) {
      scope.cancel();
      continue;
    }

    monitor.doubt();
    const waitMs = Math.min(crashes.note(request, startedAt, end.error), 10 * SECOND);
    await condition(isOutdated, waitMs, { summary: 'Restart the source' });
  }
}
