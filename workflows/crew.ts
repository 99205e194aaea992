// The fleet's dealings with its workers: who is there, and what each has in its config.
import { CancellationScope, condition, proxyActivities } from '@temporalio/workflow';
import { MINUTE } from '../config/duration';
import type { Activities, Refused } from './contract/activities';
import { holding, type Roster, sharing, type WorkerInfo } from './contract/workers';
import { reasonFor } from './shell/runs';

const REMEMBERED = 100;

/** How long after its start a worker counts as part of a rolling update. */
const ROLLING = 10 * MINUTE;

export interface CrewState extends Roster {
  /** The configs that were in force before. */
  former: string[];
  /** The config that each seat last had. */
  seats: Pick<WorkerInfo, 'seat' | 'config'>[];
}

export const emptyCrew = (): CrewState => ({ version: 0, workers: [], since: 0, former: [], seats: [] });

/** What a start calls for. */
export type Admission = Refused | { isAlone: boolean; applies: boolean };

/** With no worker named, any one answers. */
function activitiesOn(worker: WorkerInfo | undefined, startToCloseTimeout: '5m' | '3650d'): Activities {
  return proxyActivities<Activities>({
    taskQueue: worker?.queue,
    scheduleToStartTimeout: worker && (worker.canShare ? '10s' : '4s'),
    startToCloseTimeout,
    heartbeatTimeout: '10s',
    retry: { maximumAttempts: 1 },
  });
}

export class Crew {
  /** The workers have yet to hear of a change. A new run tells them in any case, to go on hearing from them. */
  hasChanged = true;
  private readonly scopes = new Map<WorkerInfo, CancellationScope>();

  /** `onHandover` gets the config of a worker that has come to replace the last one with the config in force. */
  constructor(
    readonly state: CrewState,
    private readonly onHandover: (config: string) => void,
  ) {}

  get roster(): Roster {
    const { version, workers, inForce, since } = this.state;
    return { version, workers, inForce, since };
  }

  /** Takes in a worker that has just started. Its config is applied only if no one knows better. */
  async admit(worker: WorkerInfo): Promise<Admission> {
    const { state } = this;
    for (const earlier of state.workers.filter(({ seat }) => seat === worker.seat)) this.drop(earlier);
    const written = await Promise.all(state.workers.map((other) => this.askForConfig(other)));
    const [other] = state.workers;
    if (other && !(other.canShare && worker.canShare)) {
      const who = worker.canShare ? 'That one has' : 'This one has';
      return {
        problems: [
          `Another nightduty, ${other.name}, already runs in this Temporal namespace. ${who} an SQLite database, which workers cannot share.`,
          'Give both the same "database: postgres://…", or each a namespace of its own. See docs/cluster.md.',
        ],
      };
    }
    const isUnchanged = state.seats.some(({ seat, config }) => seat === worker.seat && config === worker.config);
    this.note(worker);
    const isInForce = worker.config === state.inForce;
    if (other)
      return { isAlone: false, applies: !isInForce && written.flat().every((config) => config === worker.config) };
    state.since = worker.startedAt;
    const hasMissedAnApply = worker.canShare && !isInForce && isUnchanged && state.former.includes(worker.config);
    return { isAlone: true, applies: !hasMissedAnApply };
  }

  /** Takes in what a running worker says of itself. */
  note(worker: WorkerInfo): void {
    const { state } = this;
    const known = state.workers.find(({ queue }) => queue === worker.queue);
    if (known) known.config = worker.config;
    else state.workers.push(worker);
    const others = state.seats.filter(({ seat }) => seat !== worker.seat);
    state.seats = [...others, { seat: worker.seat, config: worker.config }].slice(-REMEMBERED);
    this.hasChanged = true;
  }

  /** Has every worker take a config into use. It is refused only when none can. */
  async adopt(config: string): Promise<Refused | { needRestart: string[]; behind: string[] }> {
    const workers = sharing(this.state);
    const needRestart = new Set<string>();
    const refusals = new Map<WorkerInfo | undefined, string[]>();
    const asked = workers.length > 0 ? workers : [undefined];
    await Promise.all(
      asked.map(async (worker) => {
        const answer = await activitiesOn(worker, '5m')
          .adoptConfig(config)
          .catch((error): Refused => ({ problems: [`The worker did not answer: ${reasonFor(error)}`] }));
        if ('problems' in answer) {
          refusals.set(
            worker,
            answer.problems.map((line) => (worker ? `${worker.name}: ${line}` : line)),
          );
          return;
        }
        for (const key of answer.needRestart) needRestart.add(key);
        if (worker && this.state.workers.includes(worker)) this.note({ ...worker, config });
      }),
    );
    if (refusals.size === asked.length) return { problems: [...refusals.values()].flat().slice(0, 200) };
    const behind = sharing(this.state).filter((worker) => worker.config !== config);
    return {
      needRestart: [...needRestart],
      behind: behind.flatMap((worker) => refusals.get(worker)?.slice(0, 3) ?? []),
    };
  }

  enforce(config: string): void {
    const { state } = this;
    if (state.inForce !== undefined && state.inForce !== config)
      state.former = [...state.former, state.inForce].slice(-REMEMBERED);
    [state.inForce, this.hasChanged] = [config, true];
  }

  /** Tells each worker the roster, by an activity that lasts until the next one, and so shows that the worker lives. */
  brief(): void {
    [this.state.version, this.hasChanged] = [Math.max(this.state.version + 1, Date.now()), false];
    for (const worker of sharing(this.state)) {
      const scope = this.scopes.get(worker) ?? new CancellationScope();
      this.scopes.set(worker, scope);
      scope
        .run(() => activitiesOn(worker, '3650d').attend(this.roster))
        .then(
          (end) => end === 'left' && this.seeOff(worker),
          () => this.drop(worker),
        );
    }
  }

  /** The config that it would get if it read again: one, which is empty if it cannot. None if the worker is gone. */
  private async askForConfig(worker: WorkerInfo): Promise<string[]> {
    let written: string[] = [];
    activitiesOn(worker, '5m')
      .peekAtConfig()
      .then(
        (config) => (written = [config ?? '']),
        () => this.drop(worker),
      );
    await condition(() => written.length > 0 || !this.state.workers.includes(worker));
    return written;
  }

  private seeOff(worker: WorkerInfo): void {
    const { state } = this;
    const wasHolder = holding(state).includes(worker);
    this.drop(worker);
    const newest = sharing(state).at(-1);
    if (!wasHolder || holding(state).length > 0 || newest === undefined) return;
    if (Date.now() - newest.startedAt < ROLLING && !state.former.includes(newest.config))
      this.onHandover(newest.config);
  }

  /** One that lives after all finds its activity cancelled, and reports back. */
  private drop(worker: WorkerInfo): void {
    if (!this.state.workers.includes(worker)) return;
    [this.state.workers, this.hasChanged] = [this.state.workers.filter((other) => other !== worker), true];
    this.scopes.get(worker)?.cancel();
    this.scopes.delete(worker);
  }
}
