import { z } from 'zod';
import type { ConfigDocument } from './document';
import { DAY, MINUTE, SECOND } from './duration';
import * as field from './fields';
import { LIMITS } from './limits';
import { maintenance, type MaintenanceConfig } from './maintenance';
import { CHECKS, GENERAL, splitTarget } from './names';
import {
  accountKeys,
  type ListedProbe,
  type ProbeConfig,
  type ProbeKind,
  probeLists,
  probeOn,
  takeProbes,
  tooManyProbes,
} from './probes';
import { type ProcessSettings, processShape } from './process-settings';
import { paceShape, type RuleOverride, type RuleOverrides, type RuleSet, rulesSchema } from './rule-settings';
import type { Severity } from './severity';
import { meantBy, suggest } from './suggest';
import { url } from './url';
import type { Environment } from './variables';

/** A source or a channel, as far as the config goes: the keys that it adds to those that all of its kind take. */
export interface Kind {
  keys(folder: string): z.ZodRawShape;
  /** Finds what is wrong between keys that are each right by themselves. */
  crossCheck?(options: unknown): field.Fault[];
}

/** What exists to be configured, by `type`. */
export interface Registry {
  chains: Record<string, Kind & { rules: RuleSet; subjects(chain: string, options: unknown): { name: string }[] }>;
  probes: Record<string, ProbeKind>;
  /** `severities` are those that it takes when the config names none. */
  channels: Record<string, Kind & { severities?: Severity[] }>;
  /** The rules that are about a channel of any type. */
  channelRules: RuleSet;
  /** Checks and plug-ins bring rules of their own, so they are read before the rest of the file. */
  ownChecks(written: { checks: unknown; plugins: unknown }, folder: string): OwnChecks;
}

/** What the checks and plug-ins of one file add to it. */
export interface OwnChecks {
  /** The top-level keys that are theirs. */
  keys: z.ZodRawShape;
  rules: RuleSet;
  /** False when a plug-in could not be loaded. A setting for one of its rules must then not stop all the rest. */
  areRulesKnown: boolean;
  /** Takes their keys, as parsed. Gives nothing when there is nothing to run. */
  finish(
    keys: Record<string, unknown>,
    channels: Config['channels'],
    context: z.RefinementCtx,
  ): ChecksConfig | undefined;
}

export interface ChecksConfig {
  rules: RuleSet;
  /** What a check says of its own flapping and limit, which goes before the top of the file. */
  paces: RuleOverrides;
  /** The resources that the file itself names. */
  subjects: { name: string; rules: RuleOverrides }[];
  /** Others are discovered while it runs. */
  isOpen: boolean;
  /** They may hold secrets. */
  options: unknown;
}

export interface ChainConfig {
  type: string;
  rules: RuleOverrides;
  /** The keys of this type of chain. They may hold secrets. */
  options: unknown;
}

export interface ChannelConfig {
  type: string;
  chains?: string[];
  severities?: Severity[];
  after?: number;
  /** Strangers read it, so it takes only the reports on a whole set. */
  public?: boolean;
  /** False when it is spared those reports. */
  reports?: boolean;
  rules: RuleOverrides;
  /** The keys of this type of channel. They may hold secrets. */
  options: unknown;
}

/** `flapping` and `limit` hold for every rule that does not set its own. */
export interface Config extends ProcessSettings, Pick<RuleOverride, 'flapping' | 'limit'> {
  /** How long the read model keeps signing records and past notifications. */
  retention: number;
  channels: Record<string, ChannelConfig>;
  rules: RuleOverrides;
  chains: Record<string, ChainConfig>;
  /** Those of every chain, and then those of `general`. */
  probes: ProbeConfig[];
  checks?: ChecksConfig;
  maintenance: MaintenanceConfig[];
  heartbeat?: { url: string; every: number };
}

const CONSOLE_ONLY: Record<string, ChannelConfig> = { console: { type: 'console', rules: {}, options: {} } };

export function parseConfig(document: ConfigDocument, registry: Registry, env: Environment): Config {
  return document.parse((data) => configSchema(registry, document.folder, data), env);
}

/** Where a running nightduty keeps its state. */
export type Whereabouts = Pick<ProcessSettings, 'data_dir' | 'temporal' | 'database'>;

/** Reads just enough to find a running nightduty, whatever state the rest of the file is in. */
export function parseWhereabouts(document: ConfigDocument, env: Environment): Whereabouts {
  const { data_dir, temporal, database } = processShape(document.folder);
  return document.parsePart(['data_dir', 'temporal', 'database'], field.section({ data_dir, temporal, database }), env);
}

export function configSchema(registry: Registry, folder: string, data: unknown): z.ZodType<Config> {
  const own = registry.ownChecks({ checks: valueAt(data, 'checks'), plugins: valueAt(data, 'plugins') }, folder);
  const rulesOf = (kinds: Record<string, { rules: RuleSet }>): RuleSet =>
    Object.fromEntries(Object.values(kinds).flatMap(({ rules }) => Object.entries(rules)));
  const probeRules = rulesOf(registry.probes);
  const lists = probeLists(registry.probes, folder);
  const chainName = field.oneOf([...chainNamesIn(data), GENERAL], 'chain');

  const chain = byType(registry.chains, 'cosmos', (kind, type) =>
    field
      .section({
        type: z.unknown().optional(),
        ...kind.keys(folder),
        ...lists,
        rules: rulesSchema({ ...kind.rules, ...probeRules }),
      })
      .transform(({ rules, ...rest }, context): ChainConfig & { listed: ListedProbe[] } => {
        const [listed, keys] = takeProbes(registry.probes, rest);
        return { type, rules, listed, options: optionsOf(kind, type, keys, context) };
      }),
  );
  const channel = byType(registry.channels, undefined, (kind, type) =>
    field
      .section({
        type: z.unknown().optional(),
        ...kind.keys(folder),
        severities: field.severities().optional(),
        chains: field.someOf(chainName, 'chains', LIMITS.chains, 'every chain').optional(),
        after: field.duration(SECOND).optional(),
        public: field.flag().optional(),
        reports: field.flag().optional(),
        rules: rulesSchema(registry.channelRules),
      })
      .transform(
        (
          { severities = kind.severities, chains, after, public: isPublic, reports, rules, ...keys },
          context,
        ): ChannelConfig => {
          if (isPublic && reports === false)
            context.addIssue({
              code: 'custom',
              path: ['reports'],
              message: 'leaves a public channel nothing to take.',
            });
          return {
            type,
            severities,
            chains,
            after,
            public: isPublic,
            reports,
            rules,
            options: optionsOf(kind, type, keys, context),
          };
        },
      ),
  );

  const whole = field.section({
    ...processShape(folder),
    ...paceShape(),
    retention: field.duration(DAY).default(90 * DAY),
    channels: field
      .named(channel, 'channels', LIMITS.channels)
      .prefault({})
      .transform((channels) => (Object.keys(channels).length > 0 ? channels : CONSOLE_ONLY)),
    rules: rulesSchema(
      { ...own.rules, ...rulesOf(registry.chains), ...probeRules, ...registry.channelRules },
      own.areRulesKnown,
    ),
    chains: field
      .named(chain, 'chains', LIMITS.chains)
      .refine((chains) => !(GENERAL in chains), { path: [GENERAL], error: 'is a reserved name. Choose another.' })
      .prefault({}),
    ...lists,
    ...accountKeys(registry.probes),
    ...own.keys,
    maintenance,
    heartbeat: field.shortFor('url', field.section({ url, every: field.duration(SECOND).default(MINUTE) })).optional(),
  });
  return whole.transform((written, context): Config => {
    const [general, top] = takeProbes(registry.probes, written);
    const config: Config = { ...top, chains: {}, probes: [], checks: own.finish(top, top.channels, context) };
    for (const [name, { listed, ...rest }] of Object.entries(top.chains)) {
      config.chains[name] = rest;
      config.probes.push(...listed.map((probe) => probeOn(name, probe, top)));
    }
    config.probes.push(...general.map((probe) => probeOn(GENERAL, probe, top)));
    const faults = [...tooManyProbes(registry.probes, config.probes), ...spellTargets(config, registry)];
    for (const fault of faults) context.addIssue({ code: 'custom', ...fault });
    return config;
  });
}

/** Gives each target of a maintenance window the spelling of what it means. */
function spellTargets(config: Config, registry: Registry): field.Fault[] {
  const faults: field.Fault[] = [];
  for (const [place, window] of config.maintenance.entries()) {
    window.targets = window.targets?.map((written, index) => {
      const known = targetsLike(written, config, registry);
      const target = meantBy(written, known);
      const path = ['maintenance', place, 'targets', index];
      if (!target) faults.push({ path, message: `unknown target. ${suggest(written, known)}` });
      return target ?? written;
    });
  }
  return faults;
}

/** The subjects of the chain that `written` begins with, or else the chains. */
function targetsLike(written: string, { chains, channels, probes, checks }: Config, registry: Registry): string[] {
  const [names, { chain, subject }] = [[...Object.keys(chains), GENERAL], splitTarget(written)];
  const name = meantBy(chain, names);
  if (name === undefined || subject === undefined) return names;
  const config = chains[name];
  const own = config && registry.chains[config.type]?.subjects(name, config.options).map((one) => one.name);
  const probed = probes.filter((probe) => probe.chain === name).map((probe) => probe.subject);
  const resources =
    name === GENERAL && checks
      ? [CHECKS, ...checks.subjects.map((one) => one.name), ...(checks.isOpen ? [subject] : [])]
      : [];
  return [...new Set([...(own ?? Object.keys(channels)), ...probed, ...resources])].map((one) => `${name}/${one}`);
}

/** The type is among the options so that their fingerprint changes with it. */
function optionsOf(kind: Kind, type: string, keys: object, context: z.RefinementCtx): object {
  for (const fault of kind.crossCheck?.(keys) ?? []) context.addIssue({ code: 'custom', ...fault });
  return { ...keys, type };
}

/** A mapping whose `type` decides which other keys it takes. */
function byType<K, T>(
  kinds: Record<string, K>,
  fallback: string | undefined,
  schemaOf: (kind: K, type: string) => z.ZodType<T>,
): z.ZodType<T> {
  // Each is made when it is first needed.
  const schemas = new Map(Object.entries(kinds).map(([type, kind]) => [type, z.lazy(() => schemaOf(kind, type))]));
  const unknownType = z
    .looseObject({ type: field.oneOf([...schemas.keys()], 'type') }, { error: 'must be a mapping with a type.' })
    .pipe(z.never());
  return field.chosen(
    (input) => {
      const type = valueAt(input, 'type') ?? fallback;
      return (typeof type === 'string' && schemas.get(type.trim().toLowerCase())) || unknownType;
    },
    [...schemas.keys()].map((type) => ({ type })),
  );
}

function valueAt(mapping: unknown, key: string): unknown {
  if (!field.isMapping(mapping)) return undefined;
  return Object.entries(mapping).find(([written]) => written.toLowerCase() === key)?.[1];
}

function chainNamesIn(data: unknown): string[] {
  const chains = valueAt(data, 'chains');
  return field.isMapping(chains) ? Object.keys(chains) : [];
}
