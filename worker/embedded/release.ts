// Takes the Temporal CLI out of Temporal's own release archive.
import { createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { extract } from 'tar';
import { EnvHttpProxyAgent, fetch } from 'undici';
import { MEGABYTE } from '../../activities/http';
import { MINUTE } from '../../config/duration';
import { codeOf, messageOf } from '../../config/text';
import { verifyDigest } from './digest';

const ARCHITECTURES: Record<string, string> = { x64: 'amd64', arm64: 'arm64' };

/** `release` is the URL of the folder that holds the archives and their checksums. Gives a path inside `scratch`. */
export async function fetchRelease(release: string, version: string, scratch: string): Promise<string> {
  const name = `temporal_cli_${version}_${process.platform}_${ARCHITECTURES[process.arch] ?? process.arch}.tar.gz`;
  const [checksums, archive] = [join(scratch, 'checksums.txt'), join(scratch, name)];
  await download(release, checksums, MEGABYTE);
  const lines = (await readFile(checksums, 'utf8')).split('\n').map((line) => line.trim().split(/\s+\*?/));
  const digest = lines.find(([, file]) => file === name)?.[0];
  if (digest === undefined) throw new Error(`the release has no ${name}`);

  await download(release, archive, 300 * MEGABYTE);
  await verifyDigest(archive, digest);
  await extract({ file: archive, cwd: scratch }, ['temporal']);
  return join(scratch, 'temporal');
}

async function download(folder: string, path: string, mostBytes: number): Promise<void> {
  const dispatcher = new EnvHttpProxyAgent();
  async function* capped(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    let length = 0;
    for await (const chunk of body) {
      if ((length += chunk.length) > mostBytes) throw new Error('it is larger than expected');
      yield chunk;
    }
  }
  try {
    const { ok, status, body } = await fetch(`${folder}/${basename(path)}`, {
      dispatcher,
      signal: AbortSignal.timeout(15 * MINUTE),
    });
    if (!ok || body === null) throw new Error(`HTTP ${status}`);
    await pipeline(capped(body), createWriteStream(path));
  } catch (error) {
    const reason = codeOf((error as Error).cause) ?? messageOf(error);
    throw new Error(`${basename(path)} could not be downloaded: ${reason}`, { cause: error });
  } finally {
    await dispatcher.destroy();
  }
}
