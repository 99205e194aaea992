// A backup as one file: a gzipped tar of the manifest and the databases, which `tar` can open too.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { create, extract, type ReadEntry } from 'tar';
import { codeOf, messageOf } from '../../config/text';
import { sha256Of } from '../../worker/embedded/digest';
import { requireRoom } from './disk';
import { FOREIGN, FORMAT, type Manifest, MANIFEST, parseManifest, READ_MODEL, TEMPORAL, Unusable } from './manifest';

const MOST_MANIFEST_BYTES = 64 * 1024;

async function measure(path: string): Promise<Manifest['files'][typeof READ_MODEL]> {
  return { bytes: statSync(path).size, sha256: await sha256Of(path) };
}

/** Writes the databases in `folder` to `output`. */
export async function pack(
  folder: string,
  about: Omit<Manifest, 'format' | 'files'>,
  output: Writable,
): Promise<Manifest> {
  const files = {
    [READ_MODEL]: await measure(join(folder, READ_MODEL)),
    ...(about.temporal && { [TEMPORAL]: await measure(join(folder, TEMPORAL)) }),
  };
  const manifest = { format: FORMAT, ...about, files };
  writeFileSync(join(folder, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
  const entries = create({ cwd: folder, portable: true, strict: true }, [MANIFEST, ...Object.keys(files)]);
  await pipeline(entries, createGzip({ level: 1 }), output);
  return manifest;
}

/** Unpacks an archive into the empty `folder`, and checks each file against the manifest. */
export async function unpack(input: AsyncIterable<Buffer>, folder: string): Promise<Manifest> {
  const seen = new Set<string>();
  const admit = ({ path, type, size }: ReadEntry): boolean => {
    const isOurs = path === MANIFEST ? size <= MOST_MANIFEST_BYTES : [READ_MODEL, TEMPORAL].includes(path);
    if (!isOurs || type !== 'File' || seen.has(path)) throw new Unusable(FOREIGN);
    requireRoom(folder, size);
    seen.add(path);
    return true;
  };
  try {
    const filter = (_: string, entry: unknown): boolean => admit(entry as ReadEntry);
    const unpacker = extract({ cwd: folder, sync: true, strict: true, preserveOwner: false, filter });
    unpacker.on('error', (error: Error) => {
      throw error;
    });
    for await (const chunk of input) unpacker.write(chunk);
    unpacker.end();
  } catch (error) {
    if (!/^(TAR_(?!ENTRY_ERROR)|Z_)/.test(codeOf(error) ?? '')) throw error;
    throw new Unusable(seen.size === 0 ? FOREIGN : `is damaged: ${messageOf(error)}`);
  }
  if (!seen.has(MANIFEST)) throw new Unusable(FOREIGN);

  const manifest = parseManifest(readFileSync(join(folder, MANIFEST), 'utf8'));
  for (const [name, { sha256 }] of Object.entries(manifest.files)) {
    if (!seen.has(name)) throw new Unusable(`is damaged: it lacks ${name}`);
    if ((await sha256Of(join(folder, name))) !== sha256)
      throw new Unusable(`is damaged: ${name} does not match its digest`);
  }
  return manifest;
}
