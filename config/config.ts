import { z } from 'zod';
import type { ConfigDocument } from './document';
import { DAY } from './duration';
import * as field from './fields';
import { LIMITS } from './limits';
import { GENERAL } from './names';
import { type ProcessSettings, processShape } from './process-settings';
import { type RuleOverrides, type RuleSet, rulesSchema } from './rule-settings';
import type { Severity } from './severity';
import type { Environment } from './variables';

/** A source or a channel, as far as the config goes: the keys that it adds to those that all of its kind take. */
export interface Kind {
  keys(folder: string): z.ZodRawShape;
  /** Finds what is wrong between keys that are each right by themselves. */
  crossCheck?(options: unknown): field.Fault[];
}

/** What exists to be configured, by `type`. */
export interface Registry {
  chains: Record<string, Kind & { rules: RuleSet }>;
  channels: Record<string, Kind>;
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
  /** The keys of this type of channel. They may hold secrets. */
  options: unknown;
}

export interface Config extends ProcessSettings {
  /** How long the read model keeps signing records and past notifications. */
  retention: number;
  channels: Record<string, ChannelConfig>;
  rules: RuleOverrides;
  chains: Record<string, ChainConfig>;
}

const CONSOLE_ONLY: Record<string, ChannelConfig> = { console: { type: 'console', options: {} } };

export function parseConfig(document: ConfigDocument, registry: Registry, env: Environment): Config {
  return document.parse((data) => configSchema(registry, document.folder, chainNamesIn(data)), env);
}

/** Where a running nightduty keeps its state. */
export type Whereabouts = Pick<ProcessSettings, 'data_dir' | 'temporal'>;

/** Reads just enough to find a running nightduty, whatever state the rest of the file is in. */
export function parseWhereabouts(document: ConfigDocument, env: Environment): Whereabouts {
  const { data_dir, temporal } = processShape(document.folder);
  return document.parsePart(['data_dir', 'temporal'], field.section({ data_dir, temporal }), env);
}

function configSchema(registry: Registry, folder: string, chainNames: string[]): z.ZodType<Config> {
  const everyRule = Object.fromEntries(Object.values(registry.chains).flatMap(({ rules }) => Object.entries(rules)));
  const chainName = field.oneOf([...chainNames, GENERAL], 'chain');

  const chain = byType(registry.chains, 'cosmos', (kind, type) =>
    field
      .section({ type: z.unknown().optional(), ...kind.keys(folder), rules: rulesSchema(kind.rules) })
      .transform(({ rules, ...keys }, context): ChainConfig => ({
        type,
        rules,
        options: optionsOf(kind, type, keys, context),
      })),
  );
  const channel = byType(registry.channels, undefined, (kind, type) =>
    field
      .section({
        type: z.unknown().optional(),
        ...kind.keys(folder),
        severities: field.severities().optional(),
        chains: field
          .list(chainName, 'chains', LIMITS.chains)
          .refine((names) => names.length > 0, 'is empty. Leave it out to mean every chain.')
          .optional(),
      })
      .transform(({ severities, chains, ...keys }, context): ChannelConfig => {
        return { type, severities, chains, options: optionsOf(kind, type, keys, context) };
      }),
  );

  return field.section({
    ...processShape(folder),
    retention: field.duration(DAY).default(90 * DAY),
    channels: field
      .named(channel, 'channels', LIMITS.channels)
      .prefault({})
      .transform((channels) => (Object.keys(channels).length > 0 ? channels : CONSOLE_ONLY)),
    rules: rulesSchema(everyRule),
    chains: field
      .named(chain, 'chains', LIMITS.chains)
      .refine((chains) => !(GENERAL in chains), { path: [GENERAL], error: 'is a reserved name. Choose another.' })
      .prefault({}),
  });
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
  const schemas = new Map(Object.entries(kinds).map(([type, kind]) => [type, schemaOf(kind, type)]));
  const unknownType = z
    .looseObject({ type: field.oneOf([...schemas.keys()], 'type') }, { error: 'must be a mapping with a type.' })
    .pipe(z.never());
  return field.chosen((input) => {
    const type = valueAt(input, 'type') ?? fallback;
    return (typeof type === 'string' && schemas.get(type.trim().toLowerCase())) || unknownType;
  });
}

function valueAt(mapping: unknown, key: string): unknown {
  if (!field.isMapping(mapping)) return undefined;
  return Object.entries(mapping).find(([written]) => written.toLowerCase() === key)?.[1];
}

function chainNamesIn(data: unknown): string[] {
  const chains = valueAt(data, 'chains');
  return field.isMapping(chains) ? Object.keys(chains) : [];
}
