import { isProbe, plannedMonitors } from '../../../activities/plan';
import { registry, typeOf } from '../../../activities/registry';
import type { Observation } from '../../../activities/sources/chain-type';
import { inParallel } from '../../../activities/waiting';
import type { Config } from '../../../config/config';
import { ConfigError } from '../../../config/document';
import { SEVERITIES } from '../../../config/severity';
import { count } from '../../../config/text';
import { temporalTarget } from '../../../worker/connection';
import { CHANNEL_FAILING } from '../../../workflows/contract/findings';
import type { MonitorSpec } from '../../../workflows/contract/specs';
import { settingsOf, takes } from '../../../workflows/incidents/state';
import { countsOf, describeCounts } from '../../counts';
import { nameOfConfig, readConfig } from '../config-file';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { outlinesOf, planLines } from '../plan-lines';
import { print, table } from '../render';

export async function check(options: CommonOptions & { online?: boolean }): Promise<void> {
  let config: Config;
  try {
    config = await readConfig(options, registry);
    temporalTarget(config.temporal, process.env);
  } catch (error) {
    if (options.json && error instanceof ConfigError) print(options, { ok: false, problems: error.problems }, []);
    throw error;
  }
  const counts = countsOf(config);
  const outlines = await outlinesOf(config, options.online === true);
  const warnings = [...warningsAbout(config), ...probeWarnings(config), ...outlines.flatMap((one) => one.warnings)];
  const ofChecks = outlines.flatMap(({ chain, observations }) => observations.map((one) => ({ chain, ...one })));
  const sources = options.online ? [...(await observeAll(config)), ...ofChecks] : [];
  const plan = outlines.map(({ chain, providers, statistics }) => ({ chain, providers, statistics }));
  const ok = sources.every((one) => one.ok) && outlines.every(({ isLoaded }) => isLoaded);

  print(options, { ok, ...counts, warnings, plan, ...(options.online && { sources }) }, [
    `${nameOfConfig(options)} is valid: ${describeCounts(counts)}, ${count(counts.channels, 'channel')}.`,
    ...outlines.flatMap(planLines),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...table(sources.map((one) => [one.ok ? 'ok' : 'FAILED', `${one.chain}/${one.subject}`, one.found])),
  ]);
  if (!ok) process.exitCode = EXIT.failed;
}

/** What is allowed, but would leave someone unpaged. */
function warningsAbout(config: Config): string[] {
  const monitors = plannedMonitors(config);
  const watched = monitors.filter((monitor) => monitor.kind === 'chain' || isProbe(monitor));
  if (watched.length === 0) return ['nothing is watched.'];
  const unheardAlerts = [...new Map(watched.map(({ chain, spec }) => [chain, spec.routes]))].flatMap(
    ([chain, routes]) => {
      const unheard = SEVERITIES.filter(
        (severity) =>
          severity !== 'info' && !routes.some((route) => takes(route, { rule: '', subject: chain }, severity)),
      );
      return unheard.length > 0 ? `no channel takes ${unheard.join(' or ')} alerts about ${chain}.` : [];
    },
  );
  return [
    ...unheardAlerts,
    ...monitors.filter(({ kind }) => kind === 'general').flatMap(({ spec }) => unheardFailures(spec, config)),
  ];
}

function unheardFailures({ rules, routes }: MonitorSpec, { heartbeat }: Config): string[] {
  // A lone channel has nobody to tell, which is plain to see.
  if (heartbeat !== undefined || routes.length < 2) return [];
  return Object.keys(rules).flatMap((subject) => {
    const key = { rule: CHANNEL_FAILING, subject };
    const severity = settingsOf(rules, key)?.severity;
    if (severity === undefined || routes.some((route) => takes(route, key, severity))) return [];
    return `if the channel ${subject} fails, no other is told. Set heartbeat, or let one take ${severity} alerts.`;
  });
}

function probeWarnings({ probes }: Config): string[] {
  return Object.entries(registry.probes).flatMap(
    ([type, kind]) =>
      kind.warnings?.(probes.filter((probe) => probe.type === type).map(({ options }) => options)) ?? [],
  );
}

async function observeAll({ chains, probes }: Config): Promise<(Observation & { chain: string })[]> {
  const tries = [
    ...Object.entries(chains).map(([chain, one]) => ({
      chain,
      observe: () => typeOf(registry.chains, one).observe(one.options),
    })),
    ...probes.map((one) => ({
      chain: one.chain,
      observe: async () => [{ subject: one.subject, ...(await typeOf(registry.probes, one).observe(one.options)) }],
    })),
  ];
  const found = new Map<object, Observation[]>();
  await inParallel(tries, 16, async (one) => found.set(one, await one.observe()));
  return tries.flatMap((one) => found.get(one)?.map((observation) => ({ chain: one.chain, ...observation })) ?? []);
}
