import { condition, continueAsNew, log, proxyActivities } from '@temporalio/workflow';
import { EVERYTHING, GENERAL } from '../config/names';
import { HOUR, MINUTE } from '../config/duration';
import type { Activities } from './contract/activities';
import type { Signals } from './contract/signals';
import type { MonitorSpec } from './contract/specs';
import { type ApplyResult, type FleetStatus, type MonitorStatus, STILL_IN_FORCE } from './contract/status';
import { Refusal } from './shell/inbox';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { isHistoryFull, reasonFor } from './shell/runs';

const { loadPlan, alignWorkflows, findStopped, pruneReadModel } = proxyActivities<Activities>({
  startToCloseTimeout: '10m',
  heartbeatTimeout: '5s',
  retry: { maximumAttempts: 5, maximumInterval: '2s' },
});

const INSPECT_EVERY = 5 * MINUTE;
const RETRY_AFTER = MINUTE / 4;

const SPEC: MonitorSpec = { chain: GENERAL, target: EVERYTHING, rules: {}, routes: [], members: [], searchable: false };

interface FleetState {
  monitor: MonitorInput;
  /** Every workflow that may be running, including those of an alignment that did not finish. */
  workflows: string[];
  requests: Signals['apply'][];
  applied: ApplyResult[];
  /** The last alignment failed part of the way. */
  isUnfinished?: boolean;
  inspectAt: number;
  pruneAt: number;
}

/** Keeps the other workflows in line with the config, and holds the mutes that cover everything. */
export async function fleet(carried?: FleetState): Promise<void> {
  const state = carried ?? {
    monitor: { spec: SPEC },
    workflows: [],
    requests: [],
    applied: [],
    inspectAt: Date.now() + INSPECT_EVERY,
    pruneAt: 0,
  };
  const monitor = new Monitor(state.monitor);
  let isBusy = false;

  const running = monitor.run({
    handlers: {
      apply: (request) => void state.requests.push(request),
      repair: () => void (state.inspectAt = 0),
      configure: () => {
        throw new Refusal('the fleet has no rules. Signal a chain or a validator, or run nightduty apply.');
      },
      retire: () => {
        throw new Refusal('the fleet does not retire.');
      },
    },
    status: (): Omit<FleetStatus, keyof MonitorStatus> => ({ workflows: state.workflows, applied: state.applied }),
    isBusy: () => isBusy,
  });

  async function work(): Promise<void> {
    while (!isHistoryFull()) {
      const hasWork = (): boolean => state.requests.length > 0 || state.inspectAt <= Date.now();
      await condition(hasWork, Math.max(1, state.inspectAt - Date.now()), { summary: 'Look for stopped workflows' });
      if (isHistoryFull()) return;
      isBusy = true;
      const request = state.requests.shift();
      if (request === undefined) await inspect(state);
      else state.applied = [...state.applied, await apply(state, monitor, request)].slice(-5);
      isBusy = false;
    }
  }
  void work();
  await running;
  await continueAsNew<typeof fleet>({ ...state, monitor: monitor.state });
}

async function apply(state: FleetState, monitor: Monitor, input: Signals['apply']): Promise<ApplyResult> {
  const { request, fingerprint, restarted = false } = input;
  try {
    const plan = await loadPlan({ fingerprint });
    if ('problems' in plan) return { request, problems: [...plan.problems, STILL_IN_FORCE] };

    const [before, after] = [new Set(state.workflows), new Set(plan.workflows)];
    const added = plan.workflows.filter((id) => !before.has(id));
    const retired = state.workflows.filter((id) => !after.has(id));
    state.workflows.push(...added);
    await alignWorkflows({ retire: retired, restarted, mutes: monitor.state.mutes });
    [state.workflows, state.isUnfinished] = [plan.workflows, false];
    monitor.assign({ ...SPEC, members: plan.monitors.map((id) => ({ id })) });
    monitor.briefMembers();
    return { request, added: added.slice(0, 100), retired: retired.slice(0, 100), need_restart: plan.needRestart };
  } catch (error) {
    [state.isUnfinished, state.inspectAt] = [true, Date.now() + RETRY_AFTER];
    return { request, problems: [`Not every workflow could be updated: ${reasonFor(error)}`, 'It is tried again.'] };
  }
}

/** Brings back what someone has terminated, and keeps the read model within its retention. */
async function inspect(state: FleetState): Promise<void> {
  state.inspectAt = Date.now() + INSPECT_EVERY;
  try {
    const stopped = await findStopped(state.workflows);
    if (stopped.length > 0) log.warn(`Starting stopped workflows again: ${stopped.slice(0, 10).join(', ')}`);
    if (stopped.length > 0 || state.isUnfinished) {
      state.requests.push({ request: 'repair', restarted: true });
    } else if (state.pruneAt <= Date.now()) {
      state.pruneAt = Date.now() + HOUR;
      await pruneReadModel();
    }
  } catch (error) {
    log.warn(`The routine inspection failed: ${reasonFor(error)}`);
  }
}
