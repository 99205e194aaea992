// The config that `init` is putting together, and its checking by the schemas that will read it.
import { registry } from '../../activities/registry';
import { type Config, parseConfig } from '../../config/config';
import { ConfigDocument, ConfigError } from '../../config/document';

/** Values are as a config has them, so `${NAME}` stands for a variable. */
export type ChannelDraft = { type: string } & Record<string, string | string[]>;

export interface Draft {
  name: string;
  chainId?: string;
  nodes: string[];
  validators: { address: string; moniker?: string }[];
  channel: ChannelDraft;
}

/** Keeps a stranger's text from naming a variable or a file. */
export const literal = (text: string): string => text.replaceAll('${', () => '$${');

export function dataOf({ name, chainId, nodes, validators, channel }: Draft): object {
  const chain = { chain_id: chainId && literal(chainId), nodes, validators: validators.map(({ address }) => address) };
  return { channels: { [channel.type]: channel }, chains: { [name]: chain } };
}

/** Throws a `ConfigError` whose problems start with the path of the key, since there is no file yet to point into. */
export function parsed(data: object, file: string): Config {
  try {
    return parseConfig(new ConfigDocument(file, JSON.stringify(data)), registry, process.env);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(error.problems.map((problem) => problem.replace(/^.*?:\d+:\d+ {2}/, '')));
  }
}

/** What is wrong at or under `path`, without the path. */
export function faultAt(path: string, data: object, file: string): string | undefined {
  try {
    parsed(data, file);
    return undefined;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const own = error.problems.find((problem) => problem.startsWith(path) && /^\W/.test(problem.slice(path.length)));
    return own?.replace(/^\S*: /, '');
  }
}
