// How much a config holds.
import { plannedMonitors } from '../activities/plan';
import type { ChecksOptions } from '../activities/sources/checks/config';
import type { Config } from '../config/config';
import { count, formatNumber } from '../config/text';

export type Counts = Record<'chains' | 'validators' | 'hosts' | 'repos' | 'checks' | 'channels', number>;

export function countsOf(config: Config): Counts {
  const kinds = plannedMonitors(config).map(({ kind }) => kind);
  const of = (kind: string): number => kinds.filter((one) => one === kind).length;
  const checks = (config.checks?.options as ChecksOptions | undefined)?.checks.length ?? 0;
  const channels = Object.keys(config.channels).length;
  return { chains: of('chain'), validators: of('validator'), hosts: of('host'), repos: of('repo'), checks, channels };
}

/** What is watched. */
export function describeCounts({ chains, validators, hosts, repos, checks }: Counts): string {
  const repositories = `${formatNumber(repos)} ${repos === 1 ? 'repository' : 'repositories'}`;
  const parts = [
    count(chains, 'chain'),
    chains && count(validators, 'validator'),
    hosts && count(hosts, 'host'),
    repos && repositories,
    checks && count(checks, 'check'),
  ];
  return parts.filter(Boolean).join(', ');
}
