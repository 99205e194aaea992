// Follows a log file through rotation and truncation, also when they happened while nobody looked.
import { codeOf } from '../../../../config/text';
import { encodingOf } from '../../../../config/text-file';
import type { FileLog } from '../config/logs';
import { type Encoding, PIECE, splitLines } from './lines';
import { LogFile, markOf, rotatedFrom, startOfMark } from './rotation';
import { type Batch, LogError, type LogSource } from './source';

/** It is stored as JSON, so a released field keeps its meaning. */
export interface FilePosition {
  /** When the file was last written, as of the last read. Rotated files that are newer have not been read. */
  changedAt?: number;
  /** Absent until there is a file with something in it. */
  within?: { inode: string; offset: number; mark: string; encoding: Encoding; isSkipping?: boolean };
}

const NOTHING: Batch = { lines: [], isBehind: false, commit: () => {} };
/** The files moved while they were being read. */
const AGAIN: Batch = { ...NOTHING, isBehind: true };

const REASONS: Record<string, string> = { EACCES: 'permission is denied', ENOTDIR: 'there is no such file' };

export class FileSource implements LogSource {
  /** The file as it was when it was last read to its end. */
  private exhausted: LogFile | undefined;
  /** The rotated file that is being read. It is kept, since a compressed one is unpacked whole. */
  private rotated: LogFile | undefined;
  private hasLooked = false;

  constructor(
    private readonly options: FileLog,
    private readonly position: FilePosition,
  ) {}

  async read(): Promise<Batch> {
    try {
      const live = await LogFile.at(this.options.file);
      if (live?.isAsIt(this.exhausted)) return NOTHING;
      const batch = this.position.changedAt === undefined ? await this.begin(live) : await this.goOn(live);
      this.hasLooked = true;
      return batch;
    } catch (error) {
      const code = codeOf(error);
      if (code === 'ENOENT') return AGAIN;
      throw code === undefined ? error : new LogError(REASONS[code] ?? code);
    }
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** The first look is a baseline: what is in the file by then is not news. */
  private async begin(live: LogFile | undefined): Promise<Batch> {
    if (!live?.size || this.options.from_start) {
      const rotated = await rotatedFrom(this.options.file);
      this.position.changedAt = rotated.at(-1)?.changedAt ?? 0;
      return AGAIN;
    }
    const [head, mark] = [await live.bytes(0, 2), await live.markAt(live.size)];
    if (head === undefined || mark === undefined) return AGAIN;
    const within = { inode: live.inode, offset: live.size, mark, encoding: encodingOf(head) };
    return { ...NOTHING, commit: () => Object.assign(this.position, { changedAt: live.changedAt, within }) };
  }

  private async goOn(live: LogFile | undefined): Promise<Batch> {
    const { within, changedAt = 0 } = this.position;
    const holdsPosition = async (file: LogFile): Promise<boolean> =>
      within !== undefined && (await file.markAt(within.offset)) === within.mark;
    const isStillLive = live !== undefined && live.inode === within?.inode && (await holdsPosition(live));
    // After a downtime it may have been copied, truncated, and filled again with lines that look the same.
    if (isStillLive && this.hasLooked) return this.readFrom(live, within, true);

    const files = (await rotatedFrom(this.options.file)).map((file) =>
      this.rotated && file.isAsIt(this.rotated) ? this.rotated : file,
    );
    // Compression may round the time down to the second.
    const recent = files.filter(
      (file) =>
        file.changedAt >= changedAt ||
        (file.path.endsWith('.gz') && file.changedAt === Math.floor(changedAt / 1000) * 1000),
    );
    const candidates = [...files.filter(({ inode }) => inode === within?.inode), ...recent];
    let holder: LogFile | undefined;
    for (const file of candidates) holder ??= (await holdsPosition(file)) ? file : undefined;
    if (holder === undefined && isStillLive) return this.readFrom(live, within, true);

    const later = holder ? files.slice(files.indexOf(holder) + 1) : files.filter((file) => file.changedAt > changedAt);
    // Its writer may go on in the old file until it has opened the new one.
    const next = [...later, live].find((file) => file?.size);
    const rest = holder && (await this.readFrom(holder, within, false, next !== undefined));
    if (rest && (rest.isBehind || rest.lines.length > 0)) return rest;
    if (next) return this.readFrom(next, undefined, next === live, next !== live);
    if (live === undefined) throw new LogError('there is no such file');
    return NOTHING;
  }

  private async readFrom(
    file: LogFile,
    within: FilePosition['within'],
    isLive: boolean,
    isClosed = false,
  ): Promise<Batch> {
    this.rotated = isLive ? undefined : file;
    const offset = within?.offset ?? 0;
    const start = startOfMark(offset);
    const read = await file.bytes(start, offset - start + PIECE);
    if (read === undefined || (within && markOf(read.subarray(0, offset - start)) !== within.mark)) return AGAIN;
    const bytes = read.subarray(offset - start);
    const [encoding, isAll] = [within?.encoding ?? encodingOf(bytes), bytes.length < PIECE];
    const { lines, used, isSkipping } = splitLines(bytes, encoding, within?.isSkipping ?? false, isAll && isClosed);
    const commit = (): void => {
      if (isLive && isAll) this.exhausted = file;
      // With not one whole line in it, the file has nothing to be known again by.
      if (offset + used === 0 && isLive) return;
      const mark = markOf(read.subarray(0, offset - start + used));
      Object.assign(this.position, {
        changedAt: file.changedAt,
        within: { inode: file.inode, offset: offset + used, mark, encoding, isSkipping },
      });
    };
    return { lines: lines.map((text) => ({ text })), isBehind: !isAll || (isClosed && (used > 0 || !within)), commit };
  }
}
