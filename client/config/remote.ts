// A config at a URL, and the copy of it that lets nightduty start while the URL is down.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { log } from '../../activities/log';
import { ConfigDocument, ConfigError } from '../../config/document';
import { formatDuration, SECOND } from '../../config/duration';
import { messageOf } from '../../config/text';
import { readBytes, textOf, withinLimit } from '../../config/text-file';
import { YAML_NAME } from '../../config/yaml-folder';
import { cachePath } from '../../worker/embedded/cache';
import { decrypted, MOST_STORED_BYTES } from './encryption';
import { naming } from './local';

const TIMEOUT = 10 * SECOND;

type Parse<T> = (document: ConfigDocument) => T;

export const isUrl = (place: string): boolean => /^https?:\/\//i.test(place);

export class RemoteConfig {
  /** A login, a query and a path may each be the secret, so it shows the host and a file's name at most. */
  readonly name: string;
  private readonly copy: string;
  /** As last fetched and found valid. */
  private fetched: Buffer | undefined;

  constructor(private readonly address: string) {
    const url = URL.canParse(address) ? new URL(address) : undefined;
    // A port that is followed by an @ is the start of a password.
    if (url === undefined || /^[^/]*\/\/[^/?#@]*:\d*[/?#].*@/.test(address)) {
      throw new ConfigError(["The config's URL is not valid. Percent-encode any @ / ? # in a password or a path."]);
    }
    const [, ...steps] = url.pathname.split('/');
    const file = steps.at(-1) ?? '';
    this.name = YAML_NAME.test(file) ? `${url.origin}/${steps.length > 1 ? '…/' : ''}${file}` : url.origin;
    const digest = createHash('sha256').update(url.origin + url.pathname + url.search);
    this.copy = cachePath(`configs/${digest.digest('hex')}`);
  }

  async read<T>(parse: Parse<T>): Promise<T> {
    const bytes = await naming(this.name, () => download(this.address));
    const parsed = parse(await documentOf(this.name, bytes));
    this.fetched = bytes;
    return parsed;
  }

  /** Falls back on the copy, also when the URL gives something that is no valid config. */
  async readOrRecall<T>(parse: Parse<T>, warn: (line: string) => void): Promise<T> {
    try {
      return await this.read(parse);
    } catch (error) {
      if (!(error instanceof ConfigError) || !existsSync(this.copy)) throw error;
      for (const problem of error.problems) warn(problem);
      const bytes = await naming(this.copy, () => readBytes(this.copy, MOST_STORED_BYTES));
      const parsed = parse(await documentOf(this.copy, bytes));
      warn(`Using the copy of ${this.name} that was last in force.`);
      return parsed;
    }
  }

  /** Saves what was last read, as it came: an encrypted config stays so. */
  keepCopy(): void {
    if (this.fetched === undefined) return;
    try {
      const partial = `${this.copy}.${process.pid}`;
      mkdirSync(dirname(this.copy), { recursive: true });
      writeFileSync(partial, this.fetched, { mode: 0o600, flush: true });
      renameSync(partial, this.copy);
    } catch (error) {
      log.warn(`No copy of ${this.name} could be kept, so a start will fail while it is down: ${messageOf(error)}`);
    }
  }
}

async function documentOf(name: string, bytes: Buffer): Promise<ConfigDocument> {
  const text = await naming(name, async () => {
    const plain = textOf(await decrypted(bytes));
    if (/^\s*<(!doctype|html)/i.test(plain)) throw new Error('it is a web page. Give the URL of the raw file');
    return plain;
  });
  return new ConfigDocument(name, text, process.cwd());
}

/** Not through `Endpoint.call`, which gives text and follows no redirect. */
async function download(address: string): Promise<Buffer> {
  const { Endpoint, networkFault } = await import('../../activities/http.js');
  const [{ url, headers }, signal] = [new Endpoint(address), AbortSignal.timeout(TIMEOUT)];
  const failed = (error: Error): never => {
    const late = `no full reply in ${formatDuration(TIMEOUT)}`;
    throw new Error(signal.aborted ? late : (networkFault(error.cause) ?? 'the request failed'));
  };
  const reply = await fetch(url, { headers, signal }).catch(failed);
  const reader = reply.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined;
  try {
    if (reply.status !== 200 || !reader) throw new Error(`HTTP ${reply.status}`);
    if (url.protocol === 'https:' && !reply.url.startsWith('https:')) throw new Error('it redirects to plain HTTP');
    const chunks: Uint8Array[] = [];
    for (let length = 0; length <= MOST_STORED_BYTES;) {
      const { value } = await reader.read().catch(failed);
      if (value === undefined) break;
      chunks.push(value);
      length += value.length;
    }
    return withinLimit(Buffer.concat(chunks), MOST_STORED_BYTES);
  } finally {
    await reader?.cancel().catch(() => {});
  }
}
