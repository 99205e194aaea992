// The activities of the fleet workflow.
import { ApplicationFailure } from '@temporalio/activity';
import { type Client, WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/client';
import type { Config } from '../config/config';
import { SECOND } from '../config/duration';
import { CHECKS } from '../config/names';
import type { Activities } from '../workflows/contract/activities';
import { chainId, GENERAL_ID, isChannelId, isWatcherId } from '../workflows/contract/ids';
import type { SignalName } from '../workflows/contract/signals';
import type { Mute } from '../workflows/contract/specs';
import type { WorkerInfo } from '../workflows/contract/workers';
import { mutesFor } from '../workflows/incidents/mutes';
import { withWorkers } from './cluster/alert';
import { placementOf } from './cluster/placement';
import type { Dependencies } from './dependencies';
import { fingerprintOfConfig } from './live-config';
import { isProbe, plannedBots, plannedChannels, type PlannedMonitor, plannedMonitors } from './plan';
import { heartbeating, mutesOf, ping, signal, withDeadline } from './temporal';
import { inParallel, pause } from './waiting';

const WIDTH = 16;

type FleetActivities = Pick<
  Activities,
  'loadPlan' | 'alignWorkflows' | 'placeSources' | 'findStopped' | 'pruneReadModel'
>;

export function fleetActivities({ config, store, client, searchable }: Dependencies): FleetActivities {
  /** Starts the workflow with `input`, or signals it to the one that runs. */
  async function startOrSignal(
    type: string,
    id: string,
    input: object,
    name: SignalName,
    update: object,
  ): Promise<void> {
    const options = { workflowId: id, taskQueue: config.current.temporal.task_queue, args: [input] };
    do {
      try {
        await withDeadline(client, 10 * SECOND, () => client.workflow.start(type, options));
        return;
      } catch (error) {
        if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
      }
    } while (!(await signal(client, id, name, update)));
  }

  function alignMonitor({ id, kind, spec }: PlannedMonitor, inherited: Mute[], restarted: boolean): Promise<void> {
    return startOrSignal(kind, id, { spec, inherited }, 'assignMonitor', { spec, restarted });
  }

  /** A probe reads as soon as it starts, so it must start with its chain's mutes. */
  async function alignProbes(probes: PlannedMonitor[], restarted: boolean): Promise<void> {
    const mutes = new Map<string, Promise<Mute[]>>();
    await inParallel(probes, WIDTH, async (probe) => {
      const asked = mutes.get(probe.chain) ?? mutesOf(client, chainId(probe.chain));
      mutes.set(probe.chain, asked);
      await alignMonitor(
        probe,
        mutesFor({ subject: probe.subject, covers: probe.kind === CHECKS ? [] : undefined }, await asked),
        restarted,
      );
    });
  }

  /** The worker may have been started with another config since the fleet asked. */
  function configWith(fingerprint: string | undefined): Config {
    if (fingerprint === undefined || fingerprint === fingerprintOfConfig(config.current)) return config.current;
    throw ApplicationFailure.nonRetryable('the worker does not have the config in force');
  }

  function monitorsAmong(workers: WorkerInfo[], current: Config): PlannedMonitor[] {
    const monitors = plannedMonitors(current, searchable);
    if (workers.length === 0) return monitors;
    const placement = placementOf(monitors.map(({ id }) => id).filter(isWatcherId), workers);
    return monitors.map(({ spec, ...monitor }) => ({
      ...monitor,
      spec: monitor.id === GENERAL_ID ? withWorkers(spec, current) : { ...spec, queues: placement.get(monitor.id) },
    }));
  }

  return {
    loadPlan(fingerprint) {
      const current = configWith(fingerprint);
      const monitors = plannedMonitors(current);
      return Promise.resolve({
        config: fingerprintOfConfig(current),
        workflows: [...plannedChannels(current), ...monitors, ...plannedBots(current)].map(({ id }) => id),
        monitors: monitors.filter(({ id, chain }) => id === chainId(chain)).map(({ id }) => id),
      });
    },

    placeSources: (workflows, workers) =>
      heartbeating(() =>
        inParallel([...placementOf(workflows.filter(isWatcherId), workers)], WIDTH, ([id, queues]) =>
          signal(client, id, 'place', { queues }),
        ),
      ),

    // Each step makes ready what a later one will signal. A channel may report a failure to `general` at once.
    alignWorkflows: ({ config: fingerprint, workers, retire, restarted, mutes }) =>
      heartbeating(async () => {
        const current = configWith(fingerprint);
        const monitors = monitorsAmong(workers, current);
        const alignMonitors = (kind: string): Promise<void> =>
          inParallel(
            monitors.filter((monitor) => monitor.kind === kind),
            WIDTH,
            (monitor) => alignMonitor(monitor, monitor.spec.parent === undefined ? mutes : [], restarted),
          );
        await store.patiently.write(() => store.monitors.replace(plannedMonitors(config.current)));
        await alignMonitors('general');
        await inParallel(plannedChannels(current), WIDTH, ({ id, spec }) =>
          startOrSignal('channel', id, { spec }, 'assignChannel', { spec }),
        );
        await alignMonitors('validator');
        await alignMonitors('chain');
        await alignProbes(monitors.filter(isProbe), restarted);
        // Monitors close their incidents as they retire or lose a channel, so channels go last.
        await inParallel(
          retire.filter((id) => !isChannelId(id)),
          WIDTH,
          (id) => retireAndWait(client, id),
        );
        // A chat whose bot has changed must not be answered by both.
        await inParallel(plannedBots(current), WIDTH, ({ id, spec }) =>
          startOrSignal('bot', id, { spec }, 'assignBot', { spec }),
        );
        if (retire.some(isChannelId)) await inParallel(monitors, WIDTH, ({ id }) => ping(client, id));
        await inParallel(retire.filter(isChannelId), WIDTH, (id) => signal(client, id, 'retire'));
      }),

    findStopped: (workflows) =>
      heartbeating(async () => {
        const stopped: string[] = [];
        await inParallel(workflows, WIDTH, async (id) => (await isRunning(client, id)) || stopped.push(id));
        return stopped;
      }),

    pruneReadModel: () =>
      heartbeating(async () => {
        await store.monitors.replace(plannedMonitors(config.current));
        await store.prune(Date.now() - config.current.retention);
      }),
  };
}

async function isRunning(client: Client, id: string): Promise<boolean> {
  try {
    const { status } = await withDeadline(client, 10 * SECOND, () => client.workflow.getHandle(id).describe());
    return status.name === 'RUNNING';
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return false;
    throw error;
  }
}

async function retireAndWait(client: Client, id: string): Promise<void> {
  await signal(client, id, 'retire');
  const deadline = Date.now() + 15 * SECOND;
  while (Date.now() < deadline && (await isRunning(client, id))) await pause(100);
}
