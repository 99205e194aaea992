// Keeps each provider of the plan running, and hands what it gives to the statistics.
import { SECOND } from '../../../config/duration';
import { fingerprintOf } from '../../live-config';
import { pause } from '../../waiting';
import type { Watch } from '../watch';
import type { LogOptions } from './config/logs';
import type { Figures } from './figures';
import { logSourceOf } from './logs';
import { LogError } from './logs/source';
import type { Plan, ProviderPlan } from './plan';
import type { Port } from './ports';

/** It is stored as JSON, so a released field keeps its meaning. */
export interface LogMemory {
  /** When it was last read to its end. */
  readAt?: number;
  position: object;
}

interface Lane {
  plan: ProviderPlan;
  /** A lane is started afresh when this changes. */
  setup: string;
  stopper: AbortController;
  ended?: Promise<void>;
}

export interface Surroundings {
  figures: Figures;
  /** By provider. */
  logs: Record<string, LogMemory>;
  watch: Pick<Watch, 'afterSave'>;
  portOf(current: () => ProviderPlan): Port;
  onChange(): void;
  /** A fault of our own. */
  onCrash(error: unknown): void;
}

export class Providers {
  private readonly lanes = new Map<string, Lane>();

  constructor(private readonly around: Surroundings) {}

  /** `isWhole` says that the plan lacks no resource, so that what it does not name can be forgotten. */
  follow({ providers }: Plan, isWhole: boolean): void {
    const { logs } = this.around;
    for (const [key, plan] of providers) {
      const options = 'logs' in plan.read ? plan.resource.logs : undefined;
      const [known, setup] = [this.lanes.get(key), options ? fingerprintOf({ ...options, labels: undefined }) : ''];
      if (known?.setup === setup) {
        known.plan = plan;
        continue;
      }
      known?.stopper.abort();
      const lane: Lane = { plan, setup, stopper: new AbortController() };
      this.lanes.set(key, lane);
      lane.ended = Promise.resolve(known?.ended)
        .then(() => (options ? this.keepReading(lane, options) : this.keepAsking(lane)))
        .catch((error: unknown) => void (lane.stopper.signal.aborted || this.around.onCrash(error)));
    }
    for (const [key, lane] of this.lanes) {
      if (providers.has(key)) continue;
      lane.stopper.abort();
      this.lanes.delete(key);
    }
    for (const key of Object.keys(logs)) if (isWhole && !providers.has(key)) delete logs[key];
  }

  stop(): void {
    for (const { stopper } of this.lanes.values()) stopper.abort();
  }

  private async keepAsking(lane: Lane): Promise<void> {
    const { around } = this;
    const [{ signal }, port] = [lane.stopper, around.portOf(() => lane.plan)];
    try {
      while (!signal.aborted) {
        const startedAt = performance.now();
        const { reply, problem } = await port.ask(signal);
        signal.throwIfAborted();
        if (problem === undefined) around.figures.takeReply(lane.plan, reply, Date.now());
        else around.figures.fail(lane.plan, problem);
        around.onChange();
        await pause(Math.max(lane.plan.every / 10, startedAt + lane.plan.every - performance.now()), signal);
      }
    } finally {
      await port.close();
    }
  }

  private async keepReading(lane: Lane, options: LogOptions): Promise<void> {
    const { around } = this;
    const { figures, watch } = around;
    const { signal } = lane.stopper;
    const memory = (around.logs[lane.plan.key] ??= { position: {} });
    const source = logSourceOf(options, memory.position, (then) => watch.afterSave(then));
    try {
      while (!signal.aborted) {
        let wait = 'file' in options ? Math.min(lane.plan.every, SECOND) : lane.plan.every;
        try {
          const [startedAt, before] = [Date.now(), figures.providers.get(lane.plan.key)];
          const batch = await source.read(signal);
          const matches = await figures.match(lane.plan, batch.lines);
          signal.throwIfAborted();
          // No await lies between these two, so a checkpoint holds both or neither.
          figures.takeLines(lane.plan, matches, {
            after: memory.readAt ?? startedAt,
            now: Date.now(),
            isBehind: batch.isBehind,
          });
          batch.commit(matches.map(({ line }) => line));
          if (!batch.isBehind) memory.readAt = startedAt;
          if (batch.isBehind || batch.mayHaveMore) wait = batch.lines.length > 0 ? 0 : 20;
          if (matches.length > 0 || before?.problem !== null || before.isBehind) around.onChange();
        } catch (error) {
          if (!(error instanceof LogError)) throw error;
          figures.fail(lane.plan, error.message);
          around.onChange();
        }
        await pause(wait, signal);
      }
    } finally {
      await source.close();
    }
  }
}
