// What `check` says of the checks: their plan, and with --online one try of each provider.
import { formatDuration } from '../../../config/duration';
import { CHECKS } from '../../../config/names';
import { count } from '../../../config/text';
import { inParallel } from '../../waiting';
import type { Observation } from '../chain-type';
import type { ChecksOptions } from './config';
import { Figures } from './figures';
import { Inventory } from './inventory';
import { logSourceOf } from './logs';
import { LogError } from './logs/source';
import { type Plan, planOf, type ProviderPlan } from './plan';
import { Plugins } from './plugins';
import { describeStatistic, formatValue } from './wording';

export interface Outline {
  providers: { provider: string; resources: string[]; every: string; statistics: number }[];
  statistics: { resource: string; statistic: string; checks: string[] }[];
  warnings: string[];
  /** Whether every plug-in is. */
  isLoaded: boolean;
  observations: Observation[];
}

const namesIn = ({ inputs }: ProviderPlan): string[] => [
  ...new Set(inputs.map(({ statistic }) => statistic.resource.name)),
];

/** Pods are listed only when it is online. */
export async function outlineOf(options: ChecksOptions, isOnline: boolean): Promise<Outline> {
  const inventory = new Inventory(options);
  const places = inventory.places.filter((_, index) => isOnline || 'file' in (options.discoveries[index] ?? {}));
  await Promise.all(places.map((place) => inventory.list(place)));
  const plan = planOf(options.checks, inventory.resources, options.classes);

  const uses = new Map<object, { statistic: string; checks: string[] }>();
  for (const { check, selected } of plan.checks) {
    for (const planned of selected.flatMap(({ statistics }) => [...statistics.values()])) {
      const statistic = describeStatistic({ reads: planned.inputs.map(({ read }) => read), method: planned.method });
      uses.set(planned, { statistic, checks: [...new Set([...(uses.get(planned)?.checks ?? []), check.name])] });
    }
  }
  const failed = options.plugins.filter(({ problem }) => problem !== undefined);
  const warnings = [
    ...failed.map(({ name, problem }) => `the plug-in ${name} cannot be loaded: ${problem}`),
    ...places.flatMap(({ discovery, problem }) =>
      problem ? `the resources in ${discovery.what} cannot be listed: ${problem}` : [],
    ),
    ...plan.checks
      .filter(({ selected }) => selected.length === 0 && inventory.isWhole)
      .map(({ check }) => `the check ${check.name} selects no resource that has what it reads.`),
  ];
  const ofPlaces = places.map(({ discovery, problem, resources = [] }) => ({
    subject: CHECKS,
    ok: !problem,
    found: `${discovery.what}: ${problem ?? count(resources.length, 'resource')}`,
  }));
  return {
    providers: [...plan.providers.values()].map((one) => ({
      provider: one.title,
      resources: namesIn(one),
      every: one.every < 1000 ? `${one.every} ms` : formatDuration(one.every),
      statistics: new Set(one.inputs.map(({ statistic }) => statistic)).size,
    })),
    statistics: [...plan.statistics.values()].map((one) => ({
      resource: one.resource.name,
      statistic: '',
      checks: [],
      ...uses.get(one),
    })),
    warnings,
    isLoaded: failed.length === 0,
    observations: isOnline ? [...ofPlaces, ...(await tryProviders(plan, options))] : [],
  };
}

async function tryProviders(plan: Plan, options: ChecksOptions): Promise<Observation[]> {
  const [plugins, figures] = [new Plugins(options), new Figures({})];
  figures.follow(plan, true);
  const providers = [...plan.providers.values()];
  await inParallel(providers, 16, async (provider) => {
    const { logs } = provider.resource;
    if ('logs' in provider.read && logs) {
      const source = logSourceOf(logs, {});
      const readTwice = async (): Promise<void> => {
        // The first read of a file only finds its place.
        if ((await source.read()).isBehind && 'file' in logs) await source.read();
        figures.takeLines(provider, [], { after: 0, now: Date.now(), isBehind: false });
      };
      await readTwice().catch((error: unknown) => {
        if (!(error instanceof LogError)) throw error;
        figures.fail(provider, error.message);
      });
      return source.close();
    }
    const port = plugins.portOf(() => provider);
    const { reply, problem } = await port.ask().finally(() => port.close());
    if (problem === undefined) figures.takeReply(provider, reply, Date.now());
    else figures.fail(provider, problem);
  }).finally(() => plugins.close());

  return providers.map((provider) => {
    const problem = provider.inputs.map((input) => figures.problemOf(input)).find(Boolean);
    const values = provider.inputs.flatMap(({ statistic, read }) => {
      const value = statistic.method.type === 'last' ? figures.read(statistic, Date.now())?.value : undefined;
      return value === undefined || (typeof value === 'object' && value !== null)
        ? []
        : `${describeStatistic({ reads: [read], method: statistic.method })} is ${formatValue(value)}`;
    });
    const found = problem
      ? `cannot be read: ${problem}`
      : ['can be read', ...[...new Set(values)].slice(0, 5)].join(', ');
    return { subject: provider.resource.name, ok: !problem, found: `its ${provider.title} ${found}` };
  });
}
