// A config in a file or a folder, any file of which may be encrypted.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ConfigDocument, ConfigError } from '../../config/document';
import { LIMITS } from '../../config/limits';
import { formatNumber, messageOf } from '../../config/text';
import { readBytes, textOf } from '../../config/text-file';
import { YamlFile } from '../../config/yaml-file';
import { YAML_NAME, YamlFolder } from '../../config/yaml-folder';
import { decrypted, MOST_STORED_BYTES } from './encryption';

const CHAINS_FOLDERS = ['chains.d', 'chains'];
const MOST_FILES = 2 * LIMITS.chains;

export async function documentAt(path: string): Promise<ConfigDocument> {
  if (!isFolder(path)) return new ConfigDocument(path, await textAt(path));
  const names = await naming(path, () => filesIn(path));
  const files: YamlFile[] = [];
  let bytes = 0;
  for (const name of names) {
    const text = await textAt(name);
    if ((bytes += Buffer.byteLength(text)) > LIMITS.configBytes) {
      throw new ConfigError([
        `The files in ${path} are larger than the limit of ${formatNumber(LIMITS.configBytes)} bytes in all.`,
      ]);
    }
    files.push(new YamlFile(name, text));
  }
  return new ConfigDocument(path, new YamlFolder(path, files), resolve(path));
}

/** Makes whatever `read` throws a problem of the config by this name. */
export async function naming<T>(name: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    throw new ConfigError([`${name} cannot be read: ${messageOf(error)}.`]);
  }
}

function textAt(file: string): Promise<string> {
  return naming(file, async () => textOf(await decrypted(readBytes(file, MOST_STORED_BYTES))));
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Hidden files are those of editors, macOS and Kubernetes. The order is the same on every machine. */
function filesIn(path: string): string[] {
  const files = [path, ...CHAINS_FOLDERS.map((name) => join(path, name)).filter(isFolder)].flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => YAML_NAME.test(name) && !name.startsWith('.'))
      .sort()
      .map((name) => join(folder, name)),
  );
  if (files.length === 0) throw new Error('it is a folder with no .yaml file');
  if (files.length > MOST_FILES) throw new Error(`it holds more than the limit of ${formatNumber(MOST_FILES)} files`);
  return files;
}
