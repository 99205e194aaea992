// A log file, and the files that it has been rotated into.
import { createHash } from 'node:crypto';
import { open, readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../../../config/text';
import { MEGABYTE } from '../../../http';
import { log } from '../../../log';
import { LogError } from './source';

/** How many bytes before a position are kept as a digest, to know the file again under any name. */
const MARK = 256;
const LARGEST_UNPACKED = 256 * MEGABYTE;

export class LogFile {
  private unpacked: Promise<Buffer> | undefined;

  private constructor(
    readonly path: string,
    readonly inode: string,
    readonly size: number,
    readonly changedAt: number,
  ) {}

  /** Nothing when there is no such file. */
  static async at(path: string): Promise<LogFile | undefined> {
    const stats = await stat(path, { bigint: true }).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (stats && !stats.isFile()) throw new LogError('it is no regular file');
    return stats ? new LogFile(path, String(stats.ino), Number(stats.size), Number(stats.mtimeNs) / 1e6) : undefined;
  }

  isAsIt(was: LogFile | undefined): boolean {
    return (
      this.path === was?.path && this.inode === was.inode && this.size === was.size && this.changedAt === was.changedAt
    );
  }

  /** Fewer at its end. Nothing when another file has taken its name meanwhile. */
  async bytes(offset: number, length: number): Promise<Buffer | undefined> {
    if (this.path.endsWith('.gz')) return (await (this.unpacked ??= this.unpack())).subarray(offset, offset + length);
    const handle = await open(this.path, 'r');
    try {
      if (String((await handle.stat({ bigint: true })).ino) !== this.inode) return undefined;
      const wanted = Math.max(0, Math.min(length, this.size - offset));
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(wanted), 0, wanted, offset);
      return buffer.subarray(0, bytesRead);
    } finally {
      await handle.close();
    }
  }

  async markAt(offset: number): Promise<string | undefined> {
    const before = await this.bytes(startOfMark(offset), offset - startOfMark(offset));
    return before && markOf(before);
  }

  private async unpack(): Promise<Buffer> {
    try {
      if (this.size > LARGEST_UNPACKED) throw new Error('it is too large');
      return await promisify(gunzip)(await readFile(this.path), { maxOutputLength: LARGEST_UNPACKED });
    } catch (error) {
      // It must not hold up the present.
      log.warn(`The lines in ${this.path} are not counted, as it cannot be unpacked: ${messageOf(error)}`);
      return Buffer.alloc(0);
    }
  }
}

export const startOfMark = (offset: number): number => Math.max(0, offset - MARK);

export const markOf = (before: Buffer): string =>
  createHash('sha256').update(before.subarray(-MARK)).digest('base64').slice(0, 16);

/** Such as `a.log.1`, `a.log.2.gz`, `a.log-20261224`, `a-2026-12-24T03.log` and `a.log.old`. The oldest first. */
export async function rotatedFrom(path: string): Promise<LogFile[]> {
  const [base, extension] = [basename(path), extname(path)];
  const stem = base.slice(0, base.length - extension.length);
  const isRotated = (name: string): boolean =>
    (name.startsWith(base) && /^[._-](old|bak|\d[\dT_.:-]*)$/.test(name.slice(base.length))) ||
    (name.startsWith(stem) &&
      name.endsWith(extension) &&
      /^[._-]\d{4}-?\d\d-?\d\d[\dT_.:-]*$/.test(name.slice(stem.length, name.length - extension.length)));
  const names = new Set(await readdir(dirname(path)).catch(() => []));
  // While one is being compressed, both are there.
  const own = [...names].filter((name) =>
    name.endsWith('.gz') ? isRotated(name.slice(0, -3)) && !names.has(name.slice(0, -3)) : isRotated(name),
  );
  const files = await Promise.all(own.map((name) => LogFile.at(join(dirname(path), name)).catch(() => undefined)));
  const age = ({ path: name }: LogFile): number => Number(/\.(\d{1,3})(\.gz)?$/.exec(name)?.[1] ?? 0);
  return files
    .filter((file) => file !== undefined)
    .sort((a, b) => a.changedAt - b.changedAt || age(b) - age(a) || a.path.localeCompare(b.path));
}
