// The activities of the fleet workflow.
import { type Client, WorkflowExecutionAlreadyStartedError, WorkflowNotFoundError } from '@temporalio/client';
import { ConfigError } from '../config/document';
import { SECOND } from '../config/duration';
import { CHECKS } from '../config/names';
import { messageOf } from '../config/text';
import type { Activities } from '../workflows/contract/activities';
import { chainId, isChannelId } from '../workflows/contract/ids';
import type { SignalName } from '../workflows/contract/signals';
import type { Mute } from '../workflows/contract/specs';
import { mutesFor } from '../workflows/incidents/mutes';
import type { Dependencies } from './dependencies';
import { log } from './log';
import { isProbe, plannedBots, plannedChannels, type PlannedMonitor, plannedMonitors } from './plan';
import { heartbeating, mutesOf, ping, signal, withDeadline } from './temporal';
import { inParallel, pause } from './waiting';

const WIDTH = 16;

type FleetActivities = Pick<Activities, 'loadPlan' | 'alignWorkflows' | 'findStopped' | 'pruneReadModel'>;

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

  return {
    async loadPlan({ fingerprint }) {
      let needRestart: string[];
      try {
        needRestart = fingerprint === undefined ? [] : await config.adopt(fingerprint);
      } catch (error) {
        if (error instanceof ConfigError) return { problems: error.problems };
        throw error;
      }
      const monitors = plannedMonitors(config.current);
      return {
        needRestart,
        workflows: [...plannedChannels(config.current), ...monitors, ...plannedBots(config.current)].map(
          ({ id }) => id,
        ),
        monitors: monitors.filter(({ id, chain }) => id === chainId(chain)).map(({ id }) => id),
      };
    },

    // Each step makes ready what a later one will signal. A channel may report a failure to `general` at once.
    alignWorkflows: ({ retire, restarted, mutes }) =>
      heartbeating(async () => {
        const monitors = plannedMonitors(config.current, searchable);
        const alignMonitors = (kind: string): Promise<void> =>
          inParallel(
            monitors.filter((monitor) => monitor.kind === kind),
            WIDTH,
            (monitor) => alignMonitor(monitor, monitor.spec.parent === undefined ? mutes : [], restarted),
          );
        await store.monitors.replace(monitors).catch((error) => log.warn(`The read model failed: ${messageOf(error)}`));
        await alignMonitors('general');
        await inParallel(plannedChannels(config.current), WIDTH, ({ id, spec }) =>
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
        await inParallel(plannedBots(config.current), WIDTH, ({ id, spec }) =>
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
