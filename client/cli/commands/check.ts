import { plannedMonitors } from '../../../activities/plan';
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
import { DEFAULT_FILE, readConfig } from '../config-file';
import { EXIT } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

export async function check(options: CommonOptions & { online?: boolean }): Promise<void> {
  let config: Config;
  try {
    config = readConfig(options, registry);
    temporalTarget(config.temporal, process.env);
  } catch (error) {
    if (options.json && error instanceof ConfigError) print(options, { ok: false, problems: error.problems }, []);
    throw error;
  }
  const validators = plannedMonitors(config).filter(({ kind }) => kind === 'validator').length;
  const counts = {
    chains: Object.keys(config.chains).length,
    validators,
    channels: Object.keys(config.channels).length,
  };
  const warnings = warningsAbout(config);
  const sources = options.online ? await observeAll(config) : [];
  const ok = sources.every((one) => one.ok);
  const contents = [count(counts.chains, 'chain'), count(validators, 'validator'), count(counts.channels, 'channel')];

  print(options, { ok, ...counts, warnings, ...(options.online && { sources }) }, [
    `${options.config ?? DEFAULT_FILE} is valid: ${contents.join(', ')}.`,
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...table(sources.map((one) => [one.ok ? 'ok' : 'FAILED', `${one.chain}/${one.subject}`, one.found])),
  ]);
  if (!ok) process.exitCode = EXIT.failed;
}

/** What is allowed, but would leave someone unpaged. */
function warningsAbout(config: Config): string[] {
  const monitors = plannedMonitors(config);
  const chains = monitors.filter(({ kind }) => kind === 'chain');
  if (chains.length === 0) return ['no chain is watched.'];
  const unheardAlerts = chains.flatMap(({ chain, spec: { routes } }) => {
    const unheard = SEVERITIES.filter(
      (severity) => severity !== 'info' && !routes.some((route) => route.severities?.includes(severity) ?? true),
    );
    return unheard.length > 0 ? `no channel takes ${unheard.join(' or ')} alerts about ${chain}.` : [];
  });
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

async function observeAll({ chains }: Config): Promise<(Observation & { chain: string })[]> {
  const found = new Map<string, Observation[]>();
  await inParallel(Object.entries(chains), 16, async ([name, chain]) =>
    found.set(name, await typeOf(registry.chains, chain).observe(chain.options)),
  );
  return Object.keys(chains).flatMap((chain) => found.get(chain)?.map((one) => ({ chain, ...one })) ?? []);
}
