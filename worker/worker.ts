import { join } from 'node:path';
import { Client } from '@temporalio/client';
import { NativeConnection, Runtime, Worker } from '@temporalio/worker';
import { createActivities } from '../activities';
import type { Dependencies } from '../activities/dependencies';
import { log } from '../activities/log';
import { withDeadline } from '../activities/temporal';
import { atMost } from '../activities/waiting';
import { SECOND } from '../config/duration';
import { LIMITS } from '../config/limits';
import { messageOf, oneLine } from '../config/text';
import type { Activities } from '../workflows/contract/activities';
import { STATUS_ATTRIBUTE } from '../workflows/contract/ids';
import type { TemporalTarget } from './connection';
import { sdkLogger } from './sdk-log';

export interface RunningWorker {
  client: Client;
  /** Rejects if the worker fails for good. */
  ended: Promise<void>;
  stop(): Promise<void>;
}

/** Connects to Temporal, and runs every workflow and activity until it is stopped. `ownQueue` reaches this worker alone. */
export async function startWorker(
  target: TemporalTarget,
  { config, store }: Pick<Dependencies, 'config' | 'store'>,
  otherActivities: (dependencies: Dependencies) => Omit<Activities, keyof ReturnType<typeof createActivities>>,
  ownQueue?: string,
): Promise<RunningWorker> {
  Runtime.install({
    logger: sdkLogger(),
    telemetryOptions: { logging: { filter: { core: 'WARN', other: 'ERROR' }, forward: {} } },
    // The caller decides the order in which things stop.
    shutdownSignals: [],
  });
  const { connection, client } = await connect(target);
  const dependencies = { config, store, client, searchable: await isSearchable(connection, client, target) };
  const common = {
    connection,
    namespace: target.namespace,
    activities: { ...createActivities(dependencies), ...otherActivities(dependencies) },
    // Each chain, host and bot holds a slot for good, and two while it restarts. A delivery must never wait for one.
    maxConcurrentActivityTaskExecutions: 2 * (LIMITS.chains + LIMITS.channels + 2 * LIMITS.probes) + 500,
  };
  const main = await Worker.create({
    ...common,
    taskQueue: config.current.temporal.task_queue,
    workflowBundle: { codePath: join(__dirname, '..', 'workflow-bundle.js') },
    // One thread runs them all. After a restart each has to replay, and those that waited here would time out.
    maxConcurrentWorkflowTaskExecutions: 8,
    // After a crash, this is how long a workflow's next step waits for the dead worker. Much less, and a busy
    // worker would be taken for dead too, and have to replay whole histories.
    stickyQueueScheduleToStartTimeout: 4 * SECOND,
  });
  const workers = ownQueue
    ? [main, await Worker.create({ ...common, taskQueue: ownQueue, maxConcurrentActivityTaskPolls: 2 })]
    : [main];
  const ended = Promise.all(workers.map((worker) => worker.run())).then(() => {});
  return {
    client,
    ended,
    async stop() {
      for (const worker of workers) if (worker.getState() === 'RUNNING') worker.shutdown();
      // With the server gone a worker never finishes shutting down. All that matters is already durable.
      await atMost(5 * SECOND, ended);
    },
  };
}

async function connect({
  connection: options,
  namespace,
}: TemporalTarget): Promise<{ connection: NativeConnection; client: Client }> {
  try {
    const connection = await NativeConnection.connect(options);
    const client = new Client({ connection, namespace });
    await withDeadline(client, 15 * SECOND, () => connection.workflowService.describeNamespace({ namespace }));
    return { connection, client };
  } catch (error) {
    throw new Error(
      `Temporal at ${options.address} (namespace ${namespace}) cannot be used: ${oneLine(messageOf(error), 300)}`,
      { cause: error },
    );
  }
}

/** Setting a search attribute that the namespace lacks would stall the workflow, so it is used only if it is there. */
async function isSearchable(
  connection: NativeConnection,
  client: Client,
  { namespace }: TemporalTarget,
): Promise<boolean> {
  const request = { namespace, query: `${STATUS_ATTRIBUTE} = "ok"`, pageSize: 1 };
  try {
    await withDeadline(client, 10 * SECOND, () => connection.workflowService.listWorkflowExecutions(request));
    return true;
  } catch {
    log.info(`The namespace has no search attribute ${STATUS_ATTRIBUTE}, so a monitor's status is in its memo only.`);
    return false;
  }
}
