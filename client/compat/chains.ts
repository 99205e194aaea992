// The Cosmos chains, which are all that the old tools knew.
import type { CosmosOptions } from '../../activities/sources/cosmos/config';
import { BlockTimes } from '../../activities/sources/cosmos/record';
import type { Labels } from '../../config/compat';
import type { ChainOverview } from '../overview';
import type { WebDependencies } from '../web/routes';
import type { Incident } from '../web/schemas';

/** Enough for a typical interval. */
const TIMES_READ = 32;

/** The old tools took a node that lags for a well one. */
const DOWN = /^(has been down|is on another chain|is syncing)/;

export interface CompatChain extends Omit<ChainOverview, 'nodes'> {
  /** What the old tool called it. */
  label: string;
  options: CosmosOptions;
  /** Without those of a provider. */
  nodes: { name: string; label: string; isDown: boolean; problem: string | null }[];
  incidents: Incident[];
  times: BlockTimes;
}

export function labelOf(labels: Labels, target: string): string | undefined {
  return Object.hasOwn(labels, target) ? labels[target] : undefined;
}

export async function readChains({ config, store, health }: WebDependencies, labels: Labels): Promise<CompatChain[]> {
  const { chains, incidents } = await health.overview();
  const found: CompatChain[] = [];
  for (const chain of chains) {
    const configured = config.current.chains[chain.name];
    if (configured?.type !== 'cosmos') continue;
    const [options, times, height] = [configured.options as CosmosOptions, new BlockTimes(), chain.height ?? 0];
    times.track.load(await store.progress.pages(chain.name, times.track.name, height - TIMES_READ, height));
    found.push({
      ...chain,
      label: labelOf(labels, chain.name) ?? chain.name,
      options,
      nodes: options.nodes.map(({ name }) => {
        const problem = chain.nodes.find((node) => node.name === name)?.problem ?? null;
        return {
          name,
          label: labelOf(labels, `${chain.name}/${name}`) ?? name,
          isDown: DOWN.test(problem ?? ''),
          problem,
        };
      }),
      incidents: incidents.filter((incident) => incident.chain === chain.name),
      times,
    });
  }
  return found;
}
