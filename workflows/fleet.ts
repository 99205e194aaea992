import { condition, continueAsNew, log, proxyActivities } from '@temporalio/workflow';
import { EVERYTHING, GENERAL } from '../config/names';
import { HOUR, MINUTE } from '../config/duration';
import type { Activities } from './contract/activities';
import { MONITOR_FAILING } from './contract/findings';
import type { Signals } from './contract/signals';
import type { MonitorSpec } from './contract/specs';
import { type ApplyResult, type FleetStatus, type MonitorStatus, STILL_IN_FORCE } from './contract/status';
import { describeDifference, holding, sharing, watching, WORKERS } from './contract/workers';
import { Crew, type CrewState, emptyCrew } from './crew';
import { Refusal } from './shell/inbox';
import { Monitor } from './shell/monitor';
import type { MonitorInput } from './shell/monitor-state';
import { reportTrouble } from './shell/post';
import { isHistoryFull, reasonFor } from './shell/runs';

const INSPECT_EVERY = 5 * MINUTE;
const RETRY_AFTER = MINUTE / 4;

/** Enough for many workers that start at once. */
const RESULTS_KEPT = 20;

const SPEC: MonitorSpec = { chain: GENERAL, target: EVERYTHING, rules: {}, routes: [], members: [], searchable: false };

interface FleetState {
  monitor: MonitorInput;
  /** Every workflow that may be running, including those of an alignment that did not finish. */
  workflows: string[];
  requests: Signals['apply'][];
  applied: ApplyResult[];
  /** The last alignment failed part of the way. */
  isUnfinished?: boolean;
  crew: CrewState;
  /** The queues of the workers that the sources were last shared out among. */
  placedOn: string;
  /** Since when some worker has had another config. */
  differsSince?: number;
  inspectAt: number;
  pruneAt: number;
}

/** Keeps the other workflows in line with the config, and holds the mutes that cover everything. */
export async function fleet(carried?: FleetState): Promise<void> {
  const state: FleetState = carried ?? {
    monitor: { spec: SPEC },
    workflows: [],
    requests: [],
    applied: [],
    crew: emptyCrew(),
    placedOn: '',
    inspectAt: Date.now() + INSPECT_EVERY,
    pruneAt: 0,
  };
  const monitor = new Monitor(state.monitor);
  const crew = new Crew(state.crew, (fingerprint) => state.requests.push({ request: 'handover', fingerprint }));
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
    status: (): Omit<FleetStatus, keyof MonitorStatus> => ({
      workflows: state.workflows,
      applied: state.applied,
      roster: crew.roster,
    }),
    isBusy: () => isBusy,
  });

  async function work(): Promise<void> {
    while (!isHistoryFull()) {
      const hasWork = (): boolean => state.requests.length > 0 || crew.hasChanged || state.inspectAt <= Date.now();
      await condition(hasWork, Math.max(1, state.inspectAt - Date.now()), { summary: 'Look for stopped workflows' });
      if (isHistoryFull()) return;
      isBusy = true;
      const request = state.requests.shift();
      const result = request && (await answer(state, monitor, crew, request));
      if (crew.hasChanged) await settle(state, crew);
      else if (request === undefined) await inspect(state);
      if (result) state.applied = [...state.applied, result].slice(-RESULTS_KEPT);
      isBusy = false;
    }
  }
  void work();
  await running;
  await continueAsNew<typeof fleet>({ ...state, monitor: monitor.state });
}

/** On a worker that has the config in force, where workers may differ. */
function activities({ crew }: FleetState): Activities {
  const [worker] = watching(crew);
  return proxyActivities<Activities>({
    taskQueue: worker?.queue,
    scheduleToStartTimeout: worker && '10s',
    startToCloseTimeout: '10m',
    heartbeatTimeout: '5s',
    retry: { maximumAttempts: 5, maximumInterval: '2s' },
  });
}

const queuesIn = ({ crew }: FleetState): string =>
  watching(crew)
    .map(({ queue }) => queue)
    .join();

/** Whether a worker can say what the config in force calls for. */
const canPlan = ({ crew }: FleetState): boolean => sharing(crew).length === 0 || holding(crew).length > 0;

async function answer(state: FleetState, monitor: Monitor, crew: Crew, input: Signals['apply']): Promise<ApplyResult> {
  const { request, worker } = input;
  let { fingerprint, restarted = false } = input;
  if (worker !== undefined) {
    // After a fleet was terminated, the next one knows of no config.
    const admission = restarted || state.crew.inForce === undefined ? await crew.admit(worker) : undefined;
    if (admission === undefined) crew.note(worker);
    else if ('problems' in admission) return { request, ...admission };
    if (!admission?.applies) return { request };
    if (admission.isAlone) crew.enforce(worker.config);
    else [fingerprint, restarted] = [worker.config, false];
  }
  if (fingerprint === undefined) return { request, ...(await align(state, monitor, crew, restarted)) };

  const adoption = await crew.adopt(fingerprint);
  if ('problems' in adoption) return { request, problems: [...adoption.problems, STILL_IN_FORCE] };
  crew.enforce(fingerprint);
  const { needRestart, behind } = adoption;
  return {
    request,
    ...(await align(state, monitor, crew, restarted)),
    need_restart: needRestart,
    ...(behind.length > 0 && { behind }),
  };
}

async function align(
  state: FleetState,
  monitor: Monitor,
  crew: Crew,
  restarted: boolean,
): Promise<Omit<ApplyResult, 'request'>> {
  try {
    const plan = await activities(state).loadPlan(state.crew.inForce);
    crew.enforce(plan.config);
    const [before, after] = [new Set(state.workflows), new Set(plan.workflows)];
    const added = plan.workflows.filter((id) => !before.has(id));
    const retired = state.workflows.filter((id) => !after.has(id));
    state.workflows.push(...added);
    const [workers, placedOn] = [watching(state.crew), queuesIn(state)];
    state.placedOn = '';
    await activities(state).alignWorkflows({
      config: plan.config,
      workers,
      retire: retired,
      restarted,
      mutes: monitor.state.mutes,
    });
    [state.workflows, state.isUnfinished, state.placedOn] = [plan.workflows, false, placedOn];
    monitor.assign({ ...SPEC, members: plan.monitors.map((id) => ({ id })) });
    monitor.briefMembers();
    return { added: added.slice(0, 100), retired: retired.slice(0, 100) };
  } catch (error) {
    [state.isUnfinished, state.inspectAt] = [true, Date.now() + RETRY_AFTER];
    return { problems: [`Not every workflow could be updated: ${reasonFor(error)}`, 'It is tried again.'] };
  }
}

/** Follows a change among the workers: tells them, shares out the sources, and reports those that differ. */
async function settle(state: FleetState, crew: Crew): Promise<void> {
  crew.brief();
  if (sharing(state.crew).length === 0) return;
  const lines = describeDifference(state.crew);
  if (lines.length > 0 || state.differsSince !== undefined) {
    const since = (state.differsSince = lines.length > 0 ? (state.differsSince ?? Date.now()) : undefined);
    const wrong = since === undefined ? undefined : { since, lines, recovery: 'Every worker has the config in force' };
    await reportTrouble({ rule: MONITOR_FAILING, subject: WORKERS, wrong });
  }
  const placedOn = queuesIn(state);
  if (placedOn === state.placedOn || placedOn === '') return;
  try {
    await activities(state).placeSources(state.workflows, watching(state.crew));
    state.placedOn = placedOn;
  } catch (error) {
    log.warn(`The sources could not be shared out, and it is tried again: ${reasonFor(error)}`);
    [state.placedOn, crew.hasChanged] = ['', true];
  }
}

/** Brings back what someone has terminated, and keeps the read model within its retention. */
async function inspect(state: FleetState): Promise<void> {
  state.inspectAt = Date.now() + INSPECT_EVERY;
  if (!canPlan(state)) return;
  try {
    const stopped = await activities(state).findStopped(state.workflows);
    if (stopped.length > 0) log.warn(`Starting stopped workflows again: ${stopped.slice(0, 10).join(', ')}`);
    if (stopped.length > 0 || state.isUnfinished) {
      state.requests.push({ request: 'repair', restarted: true });
    } else if (state.pruneAt <= Date.now()) {
      state.pruneAt = Date.now() + HOUR;
      await activities(state).pruneReadModel();
    }
  } catch (error) {
    log.warn(`The routine inspection failed: ${reasonFor(error)}`);
  }
}
