// Guards against a fault in Temporal's SDK (1.27). A query that has waited for a worker comes with the whole history, and the
// SDK applies the events at its end that no workflow task has taken yet, at the time of the task before. What the workflow
// then does is recorded under the next task, where a replay sees another time, and the workflow is stuck for good.
import type { WorkflowInterceptors } from '@temporalio/workflow';
import { AHEAD_OF_HISTORY } from './contract/status';

/** Fails that query. The worker then drops the workflow from its cache, and replays it when the events' own task comes. */
export function interceptors(): WorkflowInterceptors {
  let task: { time: string; historyLength: unknown } | undefined;
  let isAhead = false;
  return {
    internals: [
      {
        activate(input, next) {
          const { jobs, timestamp, historyLength } = input.activation;
          if (jobs?.every((job) => job.queryWorkflow)) {
            if (isAhead && jobs.length > 0) throw new Error(AHEAD_OF_HISTORY);
          } else {
            const time = `${timestamp?.seconds?.toString()}.${timestamp?.nanos}`;
            if (time !== task?.time) task = { time, historyLength };
            isAhead = historyLength !== task.historyLength;
          }
          next(input);
        },
      },
    ],
  };
}
