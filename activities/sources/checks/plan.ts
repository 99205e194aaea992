// Works out from the checks which providers and statistics are needed. Each is there once, however many checks share it.
import { isChosen } from '../../../config/patterns';
import { fingerprintOf } from '../../live-config';
import type { CheckOptions, Selector } from './config/checks';
import type { LogOptions } from './config/logs';
import { type Classes, lineageOf, type ResourceOptions } from './config/resources';
import type { Method, Read } from './config/statistics';

export interface StatisticPlan {
  /** The same in every start, so that its state can be found again. */
  key: string;
  resource: ResourceOptions;
  method: Method;
  needsNumber: boolean;
  inputs: Input[];
}

/** One read of one statistic. */
export interface Input {
  statistic: StatisticPlan;
  place: number;
  read: Read;
  provider: ProviderPlan;
}

export interface ProviderPlan {
  key: string;
  /** As in "the metrics port of whale-1". */
  title: string;
  /** The first that need it. All others need the same of it. */
  resource: ResourceOptions;
  read: Read;
  every: number;
  inputs: Input[];
}

export interface CheckPlan {
  check: CheckOptions;
  /** Each resource that it selects, with those of the check's statistics that the resource can give. */
  selected: { resource: ResourceOptions; statistics: Map<string, StatisticPlan> }[];
  /** Those that it judges. None for a check of aggregates alone, which judges them all as one. */
  members: CheckPlan['selected'];
  isOfWhole: boolean;
}

export interface Plan {
  providers: Map<string, ProviderPlan>;
  statistics: Map<string, StatisticPlan>;
  checks: CheckPlan[];
}

export function hasLabels(labels: Record<string, string | undefined>, wanted: Record<string, string>): boolean {
  return Object.entries(wanted).every(([name, pattern]) => {
    const value = Object.hasOwn(labels, name) ? labels[name] : undefined;
    return value === undefined ? pattern.startsWith('!') : isChosen(value, [pattern]);
  });
}

function selects(on: Selector, { name, class: own, labels }: ResourceOptions, classes: Classes): boolean {
  const isOfClass = on.class?.some((wanted) => lineageOf(own, classes).includes(wanted)) ?? true;
  return isOfClass && isChosen(name, on.name) && hasLabels(labels, on.labels);
}

/** What a position belongs to. Credentials are no part of it, so a new password loses no line. */
function streamOf(logs: LogOptions): unknown[] {
  return 'file' in logs ? [logs.file] : 'loki' in logs ? [logs.loki, logs.tenant, logs.query] : [logs.pubsub];
}

/** Nothing when the resource has no such port. */
function providerOf(read: Read, resource: ResourceOptions): { title: string; identity: unknown[] } | undefined {
  const { graphql, http, metrics, logs, username, password, token, ca } = resource;
  const port = (title: string, url: string | undefined, asked?: string): ReturnType<typeof providerOf> =>
    url === undefined ? undefined : { title, identity: [url, asked, username, password, token, ca] };
  if ('logs' in read) return logs && { title: 'log', identity: streamOf(logs) };
  if ('graphql' in read) return port('GraphQL port', graphql, read.graphql.replace(/[ \t]+/g, ' '));
  if ('json' in read) return port('HTTP port', http, read.json);
  if ('metric' in read) return port('metrics port', metrics);
  return { title: `provider ${read.provider}`, identity: [resource.name, read.with] };
}

export function planOf(checks: CheckOptions[], resources: ResourceOptions[], classes: Classes): Plan {
  const plan: Plan = { providers: new Map(), statistics: new Map(), checks: [] };

  function statisticOf(check: CheckOptions, name: string, resource: ResourceOptions): StatisticPlan | undefined {
    const { reads = [], method = { type: 'last' }, across } = check.statistics[name] ?? {};
    const sources = reads.flatMap((read) => {
      const provider = providerOf(read, resource);
      return provider ? { read, ...provider } : [];
    });
    if (sources.length === 0) return undefined;
    const isCompared = across ? across !== 'count' : !check.plugin && (!check.expect || check.value !== undefined);
    const needsNumber = method.type === 'last' ? isCompared : method.type !== 'unchanged_for';
    const key = fingerprintOf([resource.name, method, needsNumber, sources.map(({ read }) => read)]);
    const statistic = plan.statistics.get(key) ?? { key, resource, method, needsNumber, inputs: [] };
    for (const [place, { read, title, identity }] of plan.statistics.has(key) ? [] : sources.entries()) {
      const id = fingerprintOf([title, identity]);
      const provider = plan.providers.get(id) ?? { key: id, title, resource, read, every: Infinity, inputs: [] };
      const input = { statistic, place, read, provider };
      plan.providers.set(id, provider);
      for (const { inputs } of [provider, statistic]) inputs.push(input);
    }
    plan.statistics.set(key, statistic);
    for (const { provider } of statistic.inputs) provider.every = Math.min(provider.every, check.every);
    return statistic;
  }

  for (const check of checks) {
    const named = Object.entries(check.statistics);
    const own = named.filter(([, { across }]) => across === undefined);
    const canJudge = (resource: ResourceOptions): boolean =>
      own.length > 0 && own.every(([, { reads }]) => reads.some((read) => providerOf(read, resource)));
    const selected = resources
      .filter((resource) => selects(check.on, resource, classes))
      .map((resource) => {
        const wanted = named.filter(([, { across }]) => across !== undefined || canJudge(resource));
        const found = wanted.flatMap(([name]) => {
          const statistic = statisticOf(check, name, resource);
          return statistic ? [[name, statistic] as const] : [];
        });
        return { resource, statistics: new Map(found) };
      })
      .filter(({ statistics }) => statistics.size > 0);
    plan.checks.push({
      check,
      selected,
      members: selected.filter(({ resource }) => canJudge(resource)),
      isOfWhole: own.length === 0,
    });
  }
  return plan;
}
