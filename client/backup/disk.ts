import { chownSync, closeSync, fsyncSync, openSync, statfsSync, statSync } from 'node:fs';
import { formatBytes } from '../../config/text';

/** A running server may be on the same disk, and pages nobody once that is full. */
const SPARE_BYTES = 32 * 1024 * 1024;

export function requireRoom(folder: string, bytes: number): void {
  const { bavail, bsize, blocks } = statfsSync(folder);
  const [needed, free] = [bytes + SPARE_BYTES, bavail * bsize];
  // A mounted object store may report no size at all.
  if (blocks > 0 && free < needed)
    throw new Error(`${folder} has ${formatBytes(free)} free, and ${formatBytes(needed)} are needed`);
}

/** Makes a file, or the names in a folder, survive a power cut. */
export function flush(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** What root restores must belong to the user whose folder it is, or the service could not open it. */
export function handToOwnerOf(folder: string, path: string): void {
  const { uid, gid } = statSync(folder);
  if (process.getuid?.() === 0 && uid !== 0) chownSync(path, uid, gid);
}

/** The present moment, for the name of a file: `20261221T100000.250Z`. */
export const timestamp = (): string => new Date().toISOString().replace(/[-:]/g, '');
