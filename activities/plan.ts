// Turns a config into the workflows that it calls for.
import type { ChainConfig, ChannelConfig, ChecksConfig, Config } from '../config/config';
import { scheduleOf } from '../config/maintenance';
import { ANY_SUBJECT, CHECKS, EVERYTHING, GENERAL, splitTarget } from '../config/names';
import type { ProbeConfig } from '../config/probes';
import { overridden, type RuleOverrides, type RuleSet } from '../config/rule-settings';
import type { Manner } from '../workflows/contract/delivery';
import { botId, chainId, channelId, CHECKS_ID, GENERAL_ID, probeId, validatorId } from '../workflows/contract/ids';
import type { BotSpec, ChannelSpec, MaintenanceWindow, MonitorSpec, Route } from '../workflows/contract/specs';
import { fingerprintOf } from './live-config';
import { registry, typeOf } from './registry';
import type { ChecksOptions } from './sources/checks/config';
import type { MonitorEntry } from './store/monitors';

export interface PlannedMonitor extends MonitorEntry {
  /** Also the workflow's type: `general`, `chain`, `validator`, or the type of a probe. */
  kind: string;
  spec: MonitorSpec;
}

export function plannedChannels({ channels }: Config): { id: string; spec: ChannelSpec }[] {
  const counts = Object.values(channels).map(rateCountOf);
  return Object.entries(channels).map(([name, channel], index) => {
    const sharers = counts.filter((count) => count !== undefined && count === counts[index]).length;
    const spec = specOf(name, channel);
    return { id: channelId(name), spec: sharers > 1 ? { ...spec, manner: shareOf(spec.manner, sharers) } : spec };
  });
}

/** Names the count that the service keeps of this channel's messages. */
function rateCountOf(channel: ChannelConfig): string | undefined {
  const ratedBy = typeOf(registry.channels, channel).ratedBy?.(channel.options);
  return ratedBy === undefined ? undefined : fingerprintOf([channel.type, ratedBy]);
}

/** A fixed share needs no word between the channels' workflows. */
function shareOf(manner: Manner | undefined, sharers: number): Manner {
  const rates = manner?.rates?.map(({ most, per }) =>
    most < sharers ? { most: 1, per: Math.ceil((per * sharers) / most) } : { most: Math.floor(most / sharers), per },
  );
  return { ...manner, rates };
}

function specOf(name: string, channel: ChannelConfig): ChannelSpec {
  const manner = typeOf(registry.channels, channel).manner?.(channel.options);
  return { name, fingerprint: fingerprintOf(channel.options), manner, public: channel.public };
}

/** One for each account that takes commands, however many channels share it. */
export function plannedBots({ channels }: Config): { id: string; spec: BotSpec }[] {
  const bots = new Map<string, ChannelSpec[]>();
  for (const [name, channel] of Object.entries(channels)) {
    const account = typeOf(registry.channels, channel).bot?.accountOf(channel.options);
    if (account === undefined) continue;
    const id = botId(channel.type, fingerprintOf(account));
    bots.set(id, [...(bots.get(id) ?? []), specOf(name, channel)]);
  }
  return [...bots].map(([id, specs]) => ({ id, spec: { channels: specs } }));
}

/** Each set of checks that some source runs: those built into a chain, and then the user's own. */
export function plannedChecks({ chains, checks }: Config): { chain: string; options: ChecksOptions }[] {
  const builtIn = Object.entries(chains).flatMap(([chain, one]) => {
    const options = typeOf(registry.chains, one).checksOf?.(one.options);
    return options ? { chain, options } : [];
  });
  return checks ? [...builtIn, { chain: GENERAL, options: checks.options as ChecksOptions }] : builtIn;
}

interface Planning {
  config: Config;
  windows: MaintenanceWindow[];
  searchable: boolean;
}

export function plannedMonitors(config: Config, searchable = false): PlannedMonitor[] {
  const windows = config.maintenance.flatMap((window) => {
    const { targets = [EVERYTHING], severities, reason } = window;
    const schedule = scheduleOf(window, Date.now());
    return targets.map((target) => ({ target, severities, reason, schedule }));
  });
  const planning = { config, windows, searchable };
  const chains = Object.entries(config.chains).flatMap(([name, chain]) => monitorsOf(name, chain, planning));
  const owners = [...chains, generalMonitor(planning)];
  const probes = config.probes.map((probe) => probeMonitor(probe, planning));
  for (const { id, chain, subject } of probes)
    owners.find((one) => one.id === chainId(chain))?.spec.members.push({ id, subject });
  const checks = config.checks ? [checksMonitor(config.checks, planning)] : [];
  const covers = config.checks && [
    ...config.checks.subjects.map(({ name }) => name),
    ...(config.checks.isOpen ? [ANY_SUBJECT] : []),
  ];
  if (covers) owners.at(-1)?.spec.members.push({ id: CHECKS_ID, subject: CHECKS, covers });
  return [...owners, ...probes, ...checks];
}

/** Whether it runs a source of its own, and is no chain. */
export function isProbe({ kind }: MonitorEntry): boolean {
  return kind in registry.probes || kind === CHECKS;
}

function monitorsOf(name: string, chain: ChainConfig, planning: Planning): PlannedMonitor[] {
  const { config, searchable } = planning;
  const subjects = typeOf(registry.chains, chain).subjects(name, chain.options);
  const rules: Record<string, RuleSet> = {};
  for (const { name: subject, defaults, overrides } of subjects) {
    // A node may share its chain's name. Their rules never do.
    rules[subject] = { ...rules[subject], ...rulesFrom(defaults, config, chain.rules, overrides) };
  }
  const members = subjects
    .filter(({ isValidator }) => isValidator)
    .map(({ name: subject }) => ({ id: validatorId(name, subject), subject }));
  const windows = windowsOn(name, planning);

  const shared = { chain: name, routes: routesOf(name, config), searchable };
  const maintenance = windowsOf(
    Object.keys(rules).filter((one) => !members.some(({ subject }) => subject === one)),
    windows,
  );
  const own = { ...shared, target: name, rules, members, maintenance, fingerprint: fingerprintOf(chain.options) };
  return [
    { id: chainId(name), kind: 'chain', chain: name, subject: name, spec: own },
    ...members.map(({ id, subject }): PlannedMonitor => {
      const spec = {
        ...shared,
        target: `${name}/${subject}`,
        rules: { [subject]: rules[subject] ?? {} },
        maintenance: windowsOf([subject], windows),
        members: [],
        parent: chainId(name),
      };
      return { id, kind: 'validator', chain: name, subject, spec };
    }),
  ];
}

function generalMonitor(planning: Planning): PlannedMonitor {
  const { config, searchable } = planning;
  const channels = Object.entries(config.channels);
  const rules = Object.fromEntries(
    channels.map(([name, channel]) => [name, rulesFrom(registry.channelRules, config, channel.rules)]),
  );
  // A channel hears of another's failure if that could cost alerts about one of its own chains.
  const routes = channels.map(([channel, own]): Route => {
    const { chains } = own;
    const concerns = (other: ChannelConfig): boolean =>
      chains?.some((chain) => chain === GENERAL || (other.chains?.includes(chain) ?? true)) ?? true;
    const subjects = channels.filter(([name, other]) => name !== channel && concerns(other)).map(([name]) => name);
    return { ...routeTo(channel, own), subjects };
  });
  const maintenance = windowsOf(Object.keys(rules), windowsOn(GENERAL, planning));
  const spec = { chain: GENERAL, target: GENERAL, rules, routes, maintenance, members: [], searchable };
  return { id: GENERAL_ID, kind: 'general', chain: GENERAL, subject: GENERAL, spec };
}

function probeMonitor(probe: ProbeConfig, planning: Planning): PlannedMonitor {
  const { config, searchable } = planning;
  const { type, chain, subject } = probe;
  const defaults = typeOf(registry.probes, probe).rules;
  const spec = {
    chain,
    target: `${chain}/${subject}`,
    rules: { [subject]: rulesFrom(defaults, config, config.chains[chain]?.rules ?? {}, probe.rules) },
    routes: routesOf(chain, config),
    maintenance: windowsOf([subject], windowsOn(chain, planning)),
    members: [],
    fingerprint: fingerprintOf(probe.options),
    searchable,
  };
  return { id: probeId(probe), kind: type, chain, subject, spec };
}

function checksMonitor(
  { rules: defaults, paces, subjects, options }: ChecksConfig,
  planning: Planning,
): PlannedMonitor {
  const { config, searchable } = planning;
  // A check may bear the name of a built-in rule. The top of the config then speaks of that rule, and in its unit.
  const builtIn = [...Object.values(registry.chains), ...Object.values(registry.probes)].map(({ rules }) => rules);
  const isForCheck = ([name]: [string, unknown]): boolean =>
    builtIn.every(
      ({ [name]: other }) =>
        !other || (other.unit === defaults[name]?.unit && !other.lowerIsWorse === !defaults[name].lowerIsWorse),
    );
  const shared = rulesFrom(
    defaults,
    { ...config, rules: Object.fromEntries(Object.entries(config.rules).filter(isForCheck)) },
    paces,
  );
  const own = subjects
    .filter(({ rules }) => Object.keys(rules).length > 0)
    .map(({ name, rules }) => [name, overridden(shared, rules)] as const);
  const spec = {
    chain: GENERAL,
    target: `${GENERAL}/${CHECKS}`,
    rules: { [ANY_SUBJECT]: shared, [CHECKS]: shared, ...Object.fromEntries(own) },
    routes: routesOf(GENERAL, config),
    maintenance: windowsOn(GENERAL, planning).map((window) =>
      window.subject === CHECKS ? { ...window, subject: undefined } : window,
    ),
    members: [],
    fingerprint: fingerprintOf(options),
    searchable,
  };
  return { id: CHECKS_ID, kind: CHECKS, chain: GENERAL, subject: CHECKS, spec };
}

function routesOf(chain: string, { channels }: Config): Route[] {
  return Object.entries(channels)
    .filter(([, { chains }]) => chains?.includes(chain) ?? true)
    .map(([name, channel]) => routeTo(name, channel));
}

function routeTo(channel: string, { severities, after, public: isPublic, reports = true }: ChannelConfig): Route {
  return { channel, severities, after, reports: isPublic ? 'only' : reports ? undefined : 'none' };
}

function rulesFrom(defaults: RuleSet, { flapping, limit, rules }: Config, ...levels: RuleOverrides[]): RuleSet {
  const pace = Object.fromEntries(Object.keys(defaults).map((rule) => [rule, { flapping, limit }]));
  return overridden(defaults, pace, rules, ...levels);
}

function windowsOf(subjects: string[], windows: MaintenanceWindow[]): MaintenanceWindow[] {
  return windows.filter(({ subject }) => subject === undefined || subjects.includes(subject));
}

function windowsOn(chain: string, { windows }: Planning): MaintenanceWindow[] {
  return windows.flatMap((window) => {
    const target = window.target === EVERYTHING ? chain : window.target;
    const parts = splitTarget(target);
    return parts.chain === chain ? { ...window, target, subject: parts.subject } : [];
  });
}
