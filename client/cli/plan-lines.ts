// The plan of the checks, as `check` shows it.
import { plannedChecks } from '../../activities/plan';
import type { Outline } from '../../activities/sources/checks/observe';
import type { Config } from '../../config/config';
import { GENERAL } from '../../config/names';
import { count } from '../../config/text';
import { table } from './render';

type OfChain = Outline & { chain: string };

export function outlinesOf(config: Config, isOnline: boolean): Promise<OfChain[]> {
  const outlines = plannedChecks(config).map(async ({ chain, options }) => {
    const { outlineOf } = await import('../../activities/sources/checks/observe.js');
    const outline = await outlineOf(options, isOnline);
    // A built-in check that has nothing to do is no mistake of the user's.
    return { ...outline, chain, warnings: chain === GENERAL ? outline.warnings : [] };
  });
  return Promise.all(outlines);
}

/** Rows that differ only in their resource become one. */
function grouped(rows: { cells: string[]; resources: string[] }[]): string[] {
  const groups = new Map<string, { cells: string[]; resources: string[]; times: number }>();
  for (const { cells, resources } of rows) {
    const { resources: before = [], times = 0 } = groups.get(String(cells)) ?? {};
    groups.set(String(cells), { cells, resources: [...new Set([...before, ...resources])], times: times + 1 });
  }
  const lines = [...groups.values()].map(({ cells, resources, times }) => [
    `${times} ×`,
    ...cells,
    `on ${resources.slice(0, 3).join(', ')}${resources.length > 3 ? ` and ${resources.length - 3} more` : ''}`,
  ]);
  return table(lines, '  ');
}

export function planLines({ chain, providers, statistics }: OfChain): string[] {
  return [
    `The checks of ${chain} need ${count(providers.length, 'provider')}:`,
    ...grouped(providers.map(({ provider, every, resources }) => ({ cells: [provider, `every ${every}`], resources }))),
    `and ${count(statistics.length, 'statistic')}:`,
    ...grouped(
      statistics.map(({ statistic, checks, resource }) => ({
        cells: [statistic, `for ${checks.join(', ')}`],
        resources: [resource],
      })),
    ),
  ];
}
