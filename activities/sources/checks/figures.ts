// All statistics, and the state of the providers that feed them.
import { setImmediate as breathe } from 'node:timers/promises';
import { parseJson } from '../../../config/text';
import type { Json } from '../../plugins/api';
import { Metrics } from '../prometheus/parse';
import type { Read } from './config/statistics';
import type { LogLine } from './logs/source';
import { matcherOf } from './pattern';
import { hasLabels, type Input, type Plan, type ProviderPlan, type StatisticPlan } from './plan';
import { type Reading, Statistic, type StatisticMemory } from './statistic';
import { numberOf, textOf, valueAt } from './values';

/** The longest that matching lines keeps other work waiting, but for one line. */
const SLICE = 10;
const MOST_ROUTES = 10_000;

export interface ProviderState {
  /** Why its last try failed, or null. */
  problem: string | null;
  isBehind?: boolean;
}

export interface Match {
  line: LogLine;
  statistic: Statistic;
  value?: Json;
}

type LogInput = Input & { read: Extract<Read, { logs: string }> };

function valueFor(read: Read, reply: unknown): Json | undefined {
  if ('metric' in read) {
    const series =
      reply instanceof Metrics ? reply.all(read.metric).filter(({ labels }) => hasLabels(labels, read.labels)) : [];
    return series.length > 0 ? numberOf(series.reduce((sum, { value }) => sum + value, 0)) : undefined;
  }
  return valueAt(reply, read.path) ?? ('graphql' in read ? valueAt({ data: reply }, read.path ?? 'data') : undefined);
}

function placeOf(read: Read): string {
  return 'metric' in read ? `the metric ${read.metric}` : (read.path ?? 'the top');
}

export class Figures {
  /** A provider that has not been tried is absent. */
  readonly providers = new Map<string, ProviderState>();
  readonly statistics = new Map<string, Statistic>();
  private readonly matchers = new Map<string, (line: string) => boolean>();
  /** By the labels of a line: the inputs that it is for. */
  private readonly routes = new WeakMap<ProviderPlan, Map<string, LogInput[]>>();

  /** `memory` is by statistic. */
  constructor(private readonly memory: Record<string, StatisticMemory>) {}

  /** `isWhole` says that the plan lacks no resource, so that what it does not name can be forgotten. */
  follow({ statistics, providers }: Plan, isWhole: boolean): void {
    for (const [key, plan] of statistics) {
      const statistic = this.statistics.get(key) ?? new Statistic(plan, (this.memory[key] ??= {}));
      statistic.plan = plan;
      this.statistics.set(key, statistic);
    }
    for (const key of this.providers.keys()) if (!providers.has(key)) this.providers.delete(key);
    for (const key of Object.keys(this.memory).filter((one) => !statistics.has(one))) {
      this.statistics.delete(key);
      if (isWhole) delete this.memory[key];
    }
  }

  fail({ key }: ProviderPlan, problem: string): void {
    this.providers.set(key, { problem });
  }

  takeReply(provider: ProviderPlan, reply: unknown, now: number): void {
    this.providers.set(provider.key, { problem: null });
    for (const { statistic: plan, place, read } of provider.inputs) {
      const [statistic, value] = [this.statistics.get(plan.key), valueFor(read, reply)];
      if (statistic === undefined) continue;
      const isUsable = value !== undefined && (!plan.needsNumber || numberOf(value) !== undefined);
      statistic.lacks[place] = isUsable
        ? undefined
        : `its reply has no ${value === undefined ? 'value' : 'number'} at ${placeOf(read)}`;
      if (isUsable) statistic.takeValue(place, value, now);
    }
  }

  /** Changes nothing, so that the matches and the log's position can be taken in together. */
  async match(provider: ProviderPlan, lines: LogLine[]): Promise<Match[]> {
    const matches: Match[] = [];
    let sliceEnd = performance.now() + SLICE;
    for (const line of lines) {
      const results = new Map<string, boolean>();
      let json: unknown;
      for (const { statistic: plan, read } of this.inputsFor(provider, line)) {
        if (performance.now() > sliceEnd) sliceEnd = await breathe().then(() => performance.now() + SLICE);
        if (!results.has(read.logs)) results.set(read.logs, this.matcherOf(read.logs)(line.text));
        const statistic = this.statistics.get(plan.key);
        if (
          !results.get(read.logs) ||
          !statistic ||
          (matches.at(-1)?.line === line && matches.at(-1)?.statistic === statistic)
        )
          continue;
        const fields = Object.entries(read.fields);
        if (fields.length > 0 || read.path !== undefined) json ??= parseJson(line.text);
        const value = read.path === undefined ? undefined : valueAt(json, read.path);
        const hasFields = fields.every(([path, wanted]) =>
          hasLabels({ [path]: textOf(valueAt(json, path)) }, { [path]: wanted }),
        );
        if (hasFields && (read.path === undefined || value !== undefined)) matches.push({ line, statistic, value });
      }
    }
    return matches;
  }

  /** A line was written after `after`, when the log was last read to its end, whatever time it bears. */
  takeLines(
    provider: ProviderPlan,
    matches: Match[],
    { after, now, isBehind }: { after: number; now: number; isBehind: boolean },
  ): void {
    this.providers.set(provider.key, { problem: null, isBehind });
    for (const { statistic } of provider.inputs) this.statistics.get(statistic.key)?.begin(now);
    for (const { line, statistic, value } of matches)
      statistic.takeLine(value, line.text, Math.min(now, Math.max(after, line.at ?? timeIn(line.text) ?? now)), now);
  }

  /** Nothing while it is unknown. */
  read({ key, inputs }: StatisticPlan, now: number): Reading | undefined {
    const statistic = this.statistics.get(key);
    let isBehind = false;
    for (const { provider, place } of inputs) {
      const state = this.providers.get(provider.key);
      if (state?.problem !== null || statistic?.lacks[place] !== undefined) return undefined;
      isBehind ||= state.isBehind === true;
    }
    return statistic?.read(now, isBehind);
  }

  /** Why an input gives nothing: null when it gives something, undefined until it has been tried. */
  problemOf({ provider, statistic, place }: Input): string | null | undefined {
    const problem = this.providers.get(provider.key)?.problem;
    return problem === null ? (this.statistics.get(statistic.key)?.lacks[place] ?? null) : problem;
  }

  private matcherOf(pattern: string): (line: string) => boolean {
    const matcher = this.matchers.get(pattern) ?? matcherOf(pattern);
    this.matchers.set(pattern, matcher);
    return matcher;
  }

  private inputsFor(provider: ProviderPlan, { labels }: LogLine): LogInput[] {
    const all = provider.inputs as LogInput[];
    if (labels === undefined) return all;
    const [routes = new Map<string, LogInput[]>(), key] = [this.routes.get(provider), JSON.stringify(labels)];
    const inputs =
      routes.get(key) ?? all.filter(({ statistic }) => hasLabels(labels, statistic.resource.logs?.labels ?? {}));
    if (routes.size >= MOST_ROUTES) routes.clear();
    this.routes.set(provider, routes.set(key, inputs));
    return inputs;
  }
}

/** The first time that stands near the beginning of a line. One without a zone is UTC. */
function timeIn(text: string): number | undefined {
  const [, day, time, zone = 'Z'] =
    /(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?/.exec(text.slice(0, 100)) ?? [];
  return Date.parse(`${day}T${time}${zone}`) || undefined;
}
