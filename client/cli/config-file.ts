// Where a command's config comes from: a file, or the flags of `run`.
import { existsSync } from 'node:fs';
import { type Config, parseConfig, parseWhereabouts, type Registry, type Whereabouts } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import type { CommonOptions } from './program';

export const DEFAULT_FILE = 'nightduty.yaml';

/** Apart from a file's default, so that trying out flags never retires what a config file watches. */
const NO_FILE = { data_dir: './data/no-file' };

export function readConfig({ config = DEFAULT_FILE }: CommonOptions, registry: Registry): Config {
  if (config === DEFAULT_FILE && !existsSync(config)) {
    throw new ConfigError([
      `There is no ${DEFAULT_FILE} here. Name a file with --config, or start without one:`,
      '  nightduty run --rpc URL --validator ADDRESS',
    ]);
  }
  return parseConfig(ConfigDocument.read(config), registry, process.env);
}

export function configFromFlags(nodes: string[], validators: string[], registry: Registry): Config {
  const text = JSON.stringify({ ...NO_FILE, chains: { cosmos: { nodes, validators } } }).replaceAll('${', () => '$${');
  try {
    return parseConfig(new ConfigDocument('flags', text), registry, {});
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const flagOf = (_: string, key: string): string => (key === 'nodes' ? '--rpc' : '--validator');
    throw new ConfigError(error.problems.map((problem) => problem.replace(/^.*?chains\.cosmos\.(\w+)\S*:/, flagOf)));
  }
}

/** With no file at all, this finds a nightduty that was started with flags. */
export function readWhereabouts({ config }: CommonOptions): Whereabouts {
  const hasFile = config !== undefined || existsSync(DEFAULT_FILE);
  const document = hasFile
    ? ConfigDocument.read(config ?? DEFAULT_FILE)
    : new ConfigDocument('flags', JSON.stringify(NO_FILE));
  return parseWhereabouts(document, process.env);
}
