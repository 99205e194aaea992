import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Store } from '../../../activities/store/store';
import type { Whereabouts } from '../../../config/config';
import { codeOf, count } from '../../../config/text';
import { convert } from '../../import';
import type { Subscribed } from '../../import/draft';
import { environmentFile } from '../../import/secrets';
import { subscribeAll } from '../../import/subscribe';
import type { Tool } from '../../import/tools';
import { readWhereabouts } from '../config-file';
import { UsageError } from '../exit';
import type { CommonOptions } from '../program';
import { print } from '../render';

interface ImportOptions extends CommonOptions {
  secrets?: string;
  subscriptions?: boolean;
  dataDir?: string;
  cc?: string;
  password?: string;
}

export async function importConfig(options: ImportOptions, tool: Tool, path: string): Promise<void> {
  const { secrets: file, cc } = options;
  if (options.subscriptions && tool !== 'missed-blocks-checker')
    throw new UsageError('Only missed-blocks-checker has subscriptions.');
  if ((cc ?? options.password) !== undefined && tool !== 'tenderduty')
    throw new UsageError('--cc and --password are for tenderduty.');
  if (file !== undefined && existsSync(file))
    throw new UsageError(`${file} exists, and is left as it is. Name a new file.`);

  // Wherever the config is saved, it must find the subscriptions.
  const dataDir = options.dataDir ?? (options.subscriptions && options.config === undefined ? 'data' : undefined);
  const { yaml, secrets, config, report, subscriptions } = await convert(
    tool,
    { path, cc, password: process.env.PASSWORD || options.password },
    { secrets: file !== undefined, dataDir: dataDir && resolve(dataDir) },
  );
  const environment = environmentFile(secrets);
  const said = [...report];
  if (options.subscriptions && subscriptions) {
    said.push(
      ...(await copy(await subscriptions(), options.config === undefined ? config : await readWhereabouts(options))),
    );
  }
  if (file !== undefined) {
    writeSecrets(file, environment);
    said.push(
      `Wrote ${count(Object.keys(secrets).length, 'secret')} to ${file}. nightduty needs them in its environment.`,
    );
  }
  print(options, { config: yaml, report: said }, [yaml.trimEnd()]);
  process.stderr.write(said.map((line) => `${line}\n`).join(''));
}

async function copy(subscribed: Subscribed, { data_dir, database }: Whereabouts): Promise<string[]> {
  mkdirSync(data_dir, { recursive: true, mode: 0o700 });
  const store = await Store.open(data_dir, database);
  try {
    return await subscribeAll(store, subscribed);
  } finally {
    await store.close();
  }
}

function writeSecrets(file: string, text: string): void {
  try {
    writeFileSync(file, text, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    throw new Error(`${file} cannot be written: ${codeOf(error)}.`, { cause: error });
  }
}
