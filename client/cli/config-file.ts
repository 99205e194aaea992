// Where a command's config comes from: a file, a folder, a URL, an old tool's file, or the flags of `run`.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { LiveConfig } from '../../activities/live-config';
import { log } from '../../activities/log';
import { type Config, parseConfig, parseWhereabouts, type Registry, type Whereabouts } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';
import { documentAt } from '../config/local';
import { isUrl, RemoteConfig } from '../config/remote';
import { toolOf } from '../import/tools';
import type { CommonOptions } from './program';

export const DEFAULT_FILE = 'nightduty.yaml';

/** Apart from a file's default, so that trying out flags never retires what a config file watches. */
export const NO_FILE = { data_dir: './data/no-file' };

/** The variable is for a URL with credentials, which a command line would show to every user of the machine. */
function placeOf({ config }: CommonOptions): string | undefined {
  const named = config ?? (process.env.NIGHTDUTY_CONFIG || undefined);
  return named ?? [DEFAULT_FILE, `${DEFAULT_FILE}.age`].find((file) => existsSync(file));
}

/** What messages call the config. It holds no credential. */
export function nameOfConfig(options: CommonOptions): string {
  const place = placeOf(options) ?? DEFAULT_FILE;
  return isUrl(place) ? new RemoteConfig(place).name : place;
}

export async function readConfig(options: CommonOptions, registry: Registry): Promise<Config> {
  const place = placeOf(options) ?? DEFAULT_FILE;
  if (place === DEFAULT_FILE && !existsSync(place)) {
    throw new ConfigError([
      `There is no ${DEFAULT_FILE} here. Name a file with --config, or start without one:`,
      '  nightduty run --rpc URL --validator ADDRESS',
    ]);
  }
  const parse = (document: ConfigDocument): Config => parseConfig(document, registry, process.env);
  if (isUrl(place)) return fitting(await new RemoteConfig(place).read(parse));
  return fitting((await ofOldTool(place)) ?? parse(await documentAt(place)));
}

/** Refuses a config whose workflows Temporal could not hold. */
async function fitting(config: Config): Promise<Config> {
  const problems = (await import('../../activities/plan-size.js')).sizeProblems(config);
  if (problems.length > 0) throw new ConfigError(problems);
  return config;
}

/** The config of a worker, which reads it again whenever it is asked to. */
export async function readLiveConfig(options: CommonOptions, registry: Registry): Promise<LiveConfig> {
  const place = placeOf(options) ?? DEFAULT_FILE;
  if (!isUrl(place)) {
    const read = (): Promise<Config> => readConfig({ config: place }, registry);
    const first = await read();
    return new LiveConfig(resolve(place), () => first, read);
  }
  const remote = new RemoteConfig(place);
  const parse = (document: ConfigDocument): Config => parseConfig(document, registry, process.env);
  const first = await fitting(await remote.readOrRecall(parse, log.warn));
  const config = new LiveConfig(
    remote.name,
    () => first,
    () => remote.read(parse).then(fitting),
  );
  remote.keepCopy();
  config.onChange(() => remote.keepCopy());
  return config;
}

async function ofOldTool(path: string): Promise<Config | undefined> {
  const tool = toolOf(path);
  if (tool === undefined) return undefined;
  const { convert } = await import('../import/index.js');
  return (await convert(tool, { path, password: process.env.PASSWORD }, { dataDir: NO_FILE.data_dir })).config;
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
export async function readWhereabouts(options: CommonOptions): Promise<Whereabouts> {
  const place = placeOf(options);
  const parse = (document: ConfigDocument): Whereabouts => parseWhereabouts(document, process.env);
  if (place === undefined) return parse(new ConfigDocument('flags', JSON.stringify(NO_FILE)));
  if (isUrl(place)) return new RemoteConfig(place).readOrRecall(parse, log.warn);
  return (await ofOldTool(place)) ?? parse(await documentAt(place));
}
