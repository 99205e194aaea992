// Writes the config, with its secrets and its schema beside it. No file is ever overwritten.
import { existsSync, lstatSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { Document, isScalar, visit } from 'yaml';
import { messageOf, oneLine } from '../../config/text';
import { schemaText } from '../cli/commands/schema';
import { isSecret } from './channel';
import { type ChannelDraft, dataOf, type Draft } from './draft';

const SCHEMA_FILE = 'nightduty.schema.json';

const isThere = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

export function refuseTaken(file: string): void {
  if (isThere(file))
    throw new Error(`${file} exists, and init overwrites nothing. Move it away, or name another with --config.`);
  if (!existsSync(dirname(file))) throw new Error(`The folder ${dirname(file)} does not exist.`);
}

/** Anything in a URL but its scheme, host and port may be a key. */
const mayHoldKey = (url: string): boolean => !/^\w+:\/\/[^/?@]+\/?$/.test(url);

/** Puts a reference to a file in the place of each secret. */
function withoutSecrets(draft: Draft, folder: string): [Draft, Map<string, string>] {
  const secrets = new Map<string, string>();
  function hide(name: string, value: string): string {
    if (value.includes('${')) return value;
    secrets.set(name, value);
    return `\${file:${folder}/${name}}`;
  }
  const nodes = draft.nodes.map((url, index) => (mayHoldKey(url) ? hide(`node-${index + 1}`, url) : url));
  const keys = Object.entries(draft.channel).map(([key, value]) => [
    key,
    typeof value === 'string' && isSecret(key) && mayHoldKey(value)
      ? hide(`${draft.channel.type}-${key}`, value)
      : value,
  ]);
  return [{ ...draft, nodes, channel: Object.fromEntries(keys) as ChannelDraft }, secrets];
}

function textOf(draft: Draft): string {
  const document = new Document(dataOf(draft));
  document.commentBefore = ` yaml-language-server: $schema=./${SCHEMA_FILE}`;
  visit(document.contents, (_, node) => {
    if (!isScalar(node)) return;
    const moniker = draft.validators.find(({ address }) => address === node.value)?.moniker;
    if (moniker) node.comment = ` ${oneLine(moniker, 70)}`;
  });
  return document.toString({ lineWidth: 0, singleQuote: true });
}

function freeFolderBeside(file: string): string {
  const stem = `${parse(file).name.replace(/[^\w.-]/g, '_')}.secrets`;
  let name = stem;
  for (let number = 2; isThere(join(dirname(file), name)); number += 1) name = `${stem}-${number}`;
  return join(dirname(file), name);
}

/** Writes all or nothing. Gives a line about each thing that it wrote. */
export function writeFiles(written: Draft, file: string): string[] {
  const [folder, schemaFile] = [freeFolderBeside(file), join(dirname(file), SCHEMA_FILE)];
  const [draft, secrets] = withoutSecrets(written, basename(folder));
  const made = new Map<string, string>();
  try {
    if (secrets.size > 0) {
      mkdirSync(folder, { mode: 0o700 });
      made.set(folder, 'its secrets, which only you can read and git ignores');
      for (const [name, value] of secrets.set('.gitignore', '*'))
        writeFileSync(join(folder, name), `${value}\n`, { flag: 'wx', mode: 0o600 });
    }
    if (!isThere(schemaFile)) {
      writeFileSync(schemaFile, schemaText(), { flag: 'wx' });
      made.set(schemaFile, 'for completion in an editor');
    }
    writeFileSync(file, textOf(draft), { flag: 'wx' });
  } catch (error) {
    for (const path of made.keys()) rmSync(path, { recursive: true });
    throw new Error(`${file} cannot be written: ${messageOf(error)}.`, { cause: error });
  }
  return [`Wrote ${file}.`, ...[...made].map(([path, purpose]) => `Beside it is ${basename(path)}: ${purpose}.`)];
}
