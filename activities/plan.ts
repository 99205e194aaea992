// Turns a config into the workflows that it calls for.
import type { ChainConfig, Config } from '../config/config';
import { overridden, type RuleSet } from '../config/rule-settings';
import { chainId, channelId, validatorId } from '../workflows/contract/ids';
import type { ChannelSpec, MonitorSpec } from '../workflows/contract/specs';
import { fingerprintOf } from './live-config';
import { registry, typeOf } from './registry';
import type { MonitorEntry } from './store/monitors';

export interface PlannedMonitor extends MonitorEntry {
  /** Also the workflow's type. */
  kind: 'chain' | 'validator';
  spec: MonitorSpec;
}

export function plannedChannels({ channels }: Config): { id: string; spec: ChannelSpec }[] {
  return Object.entries(channels).map(([name, { options }]) => ({
    id: channelId(name),
    spec: { name, fingerprint: fingerprintOf(options) },
  }));
}

export function plannedMonitors(config: Config, searchable = false): PlannedMonitor[] {
  return Object.entries(config.chains).flatMap(([name, chain]) => monitorsOf(name, chain, config, searchable));
}

function monitorsOf(name: string, chain: ChainConfig, config: Config, searchable: boolean): PlannedMonitor[] {
  const subjects = typeOf(registry.chains, chain).subjects(name, chain.options);
  const rules: Record<string, RuleSet> = {};
  for (const { name: subject, defaults, overrides } of subjects) {
    // A node may share its chain's name. Their rules never do.
    rules[subject] = { ...rules[subject], ...overridden(defaults, config.rules, chain.rules, overrides) };
  }
  const routes = Object.entries(config.channels)
    .filter(([, { chains }]) => chains?.includes(name) ?? true)
    .map(([channel, { severities }]) => ({ channel, severities }));
  const members = subjects
    .filter(({ isValidator }) => isValidator)
    .map(({ name: subject }) => ({ id: validatorId(name, subject), subject }));

  const shared = { chain: name, routes, searchable };
  const ownSpec = { ...shared, target: name, rules, members, fingerprint: fingerprintOf(chain.options) };
  return [
    { id: chainId(name), kind: 'chain', chain: name, subject: name, spec: ownSpec },
    ...members.map(({ id, subject }): PlannedMonitor => {
      const spec = { ...shared, target: `${name}/${subject}`, rules: { [subject]: rules[subject] ?? {} }, members: [] };
      return { id, kind: 'validator', chain: name, subject, spec: { ...spec, parent: chainId(name) } };
    }),
  ];
}
