// Lets `run` start from the config and the flags of a tool that nightduty replaces.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Place } from '../import/draft';
import { CHAINS_FOLDER, type Tool, toolOf } from '../import/tools';
import { DEFAULT_FILE, NO_FILE } from './config-file';
import { UsageError } from './exit';
import type { CommonOptions } from './program';

export interface TenderdutyFlags {
  f?: string;
  cc?: string;
  state?: string;
  password?: string;
  encrypt?: boolean;
  decrypt?: boolean;
  exampleConfig?: boolean;
}

export interface OldConfig {
  tool: Tool;
  place: Place;
  dataDir: string;
}

const TENDERDUTY_FILE = 'config.yml';

/** Nothing when the command line means a config of nightduty's own. */
export function oldConfigOf(options: CommonOptions & TenderdutyFlags, env: NodeJS.ProcessEnv): OldConfig | undefined {
  const { config, f, cc, state, password } = options;
  if (options.exampleConfig) throw new UsageError('`nightduty init` writes a config to start from.');
  if (options.encrypt)
    throw new UsageError('Convert the config with `nightduty import`, and then use `nightduty encrypt`.');
  if (options.decrypt)
    throw new UsageError('`nightduty import tenderduty FILE` reads an encrypted file, given its PASSWORD.');
  if (config !== undefined && f !== undefined) throw new UsageError('Give either --config or -f.');

  // As in tenderduty, CONFIG holds only while -f has its default, and PASSWORD holds always.
  const ofTenderduty = (f ?? TENDERDUTY_FILE) === TENDERDUTY_FILE ? env.CONFIG || TENDERDUTY_FILE : (f ?? '');
  // It looked for its chains in the working folder, wherever its config was.
  const chains = cc ?? (existsSync(CHAINS_FOLDER) ? CHAINS_FOLDER : undefined);
  const place = { path: config ?? ofTenderduty, cc: chains, password: env.PASSWORD || password };
  // The folder of tenderduty's state is one that can be written to.
  const dataDir = join(dirname(state ?? '.'), NO_FILE.data_dir);
  if ((f ?? cc ?? state ?? password) !== undefined) return { tool: 'tenderduty', place, dataDir };

  const hasOwn = Boolean(env.NIGHTDUTY_CONFIG) || existsSync(DEFAULT_FILE) || existsSync(`${DEFAULT_FILE}.age`);
  if (config === undefined && hasOwn) return undefined;
  const tool = config === undefined && env.CONFIG && env.PASSWORD ? 'tenderduty' : toolOf(place.path);
  return tool && { tool, place, dataDir };
}
