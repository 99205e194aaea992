// Finds, fetches and parses tenderduty's config and its folder of chains.
import { dirname, join } from 'node:path';
import { isScalar, LineCounter, parseAllDocuments, visit } from 'yaml';
import { Endpoint, HttpError } from '../../../activities/http';
import { ConfigError } from '../../../config/document';
import { SECOND } from '../../../config/duration';
import { LIMITS } from '../../../config/limits';
import { oneLine } from '../../../config/text';
import { readUrl } from '../../../config/url';
import { dataOf, notValidYaml, YAML_OPTIONS } from '../../../config/yaml-file';
import type { Place } from '../draft';
import type { Entry } from '../entry';
import { type Input, isFile, isFolder, namesIn, readText } from '../input';
import { CHAINS_FOLDER } from '../tools';
import { decrypt, isEncrypted } from './decrypt';

const MOST_REDIRECTS = 5;

export async function readMain({ path, password }: Place, input: Input): Promise<Entry> {
  const url = readUrl(path);
  // The rest of a URL may be a secret.
  const name = url === undefined ? path : `The config at ${new URL(url).origin}`;
  const text = url === undefined ? readText(path) : await download(url, name);
  if (!isEncrypted(text)) {
    // The password is also what shows that the config is the operator's own.
    if (url && password) throw new ConfigError([`${name} is not encrypted, though a password is given.`]);
    return input.add(parse(text, name, input));
  }
  if (!password) throw new ConfigError([`${name} is encrypted. Put its password in PASSWORD, or give --password.`]);
  const plain = await decrypt(text, password);
  if (plain === undefined)
    throw new ConfigError([`${name} cannot be decrypted: the password is wrong, or it is damaged.`]);
  return input.add(parse(plain, name, input));
}

/** By name. A file replaces the chain of its name in the main config. */
export function readChains(top: Entry, { path, cc }: Place, input: Input): Map<string, Entry> {
  const written = top.at('chains');
  const keys = written.members();
  const chains = new Map(keys.map((entry) => [entry.key, entry]));
  const folder = (cc === undefined ? [join(dirname(path), CHAINS_FOLDER), CHAINS_FOLDER] : [cc]).find(isFolder);
  if (cc !== undefined && folder === undefined) input.skip(cc, 'there is no such folder');
  for (const name of folder === undefined ? [] : namesIn(folder)) {
    const file = join(folder ?? '', name);
    if (!name.endsWith('.yml') || !isFile(file)) {
      input.skip(file, 'tenderduty read only the files that end in .yml');
      continue;
    }
    const [chain = ''] = name.split('.');
    chains.get(chain)?.drop(`${file} takes its place`);
    chains.set(chain, input.add(parse(readText(file), file, input), file));
  }
  return chains;
}

async function download(url: string, name: string, redirects = 0): Promise<string> {
  const refusal = (why: string): ConfigError => new ConfigError([`${name} cannot be fetched: ${why}.`]);
  const { status, headers, body } = await new Endpoint(url)
    .call({ timeoutMs: 20 * SECOND, mostBytes: LIMITS.configBytes })
    .catch((error: unknown) => Promise.reject(error instanceof HttpError ? refusal(error.message) : (error as Error)));
  if (status === 200) return body;
  const { location } = headers;
  const next = typeof location === 'string' && URL.canParse(location, url) && readUrl(new URL(location, url).href);
  if (!next || status < 300 || status > 399) throw refusal(`HTTP ${status}`);
  if (redirects === MOST_REDIRECTS) throw refusal('too many redirects');
  return download(next, name, redirects + 1);
}

/** As Go reads it: only the first document, and of a key that is given twice only the last. */
function parse(text: string, name: string, input: Input): unknown {
  const lineCounter = new LineCounter();
  const place = (offset = 0): string => `${name}:${lineCounter.linePos(offset).line}`;
  const [document, ...others] = parseAllDocuments(text, { ...YAML_OPTIONS, lineCounter });
  if (document === undefined) return {};
  const [error] = document.errors;
  if (error) throw new ConfigError([`${place(error.pos[0])}  ${notValidYaml(error)}`]);
  for (const { range } of others) input.skip(place(range[0]), 'tenderduty read only the first document of a file');
  try {
    visit(document, {
      Map(_, { items }) {
        const seen = new Map<unknown, number | undefined>();
        for (const { key } of items) {
          if (!isScalar(key) || typeof key.value !== 'string') continue;
          const earlier = `${place(seen.get(key.value))} ${oneLine(key.value, 80)}`;
          if (seen.has(key.value)) input.skip(earlier, 'it is given again further down');
          seen.set(key.value, key.range?.[0]);
        }
      },
    });
    return dataOf(document);
  } catch (failure) {
    throw new ConfigError([`${name}  ${notValidYaml(failure)}`]);
  }
}
