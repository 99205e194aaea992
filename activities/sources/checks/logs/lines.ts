// Splits a piece of a log file into lines.
import { LIMITS } from '../../../../config/limits';
import { cut } from './source';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** Enough for a line at the limit, in any encoding. */
export const PIECE = 8 * LIMITS.logLine;

/** Just after the last LF or CR. Zero when there is none. */
function endOfLastLine(bytes: Buffer, encoding: Encoding): number {
  const width = encoding === 'utf-8' ? 1 : 2;
  for (let at = bytes.length - (bytes.length % width) - width; at >= 0; at -= width) {
    const unit = encoding === 'utf-16be' ? bytes.readUIntBE(at, width) : bytes.readUIntLE(at, width);
    if (unit === 10 || unit === 13) return at + width;
  }
  return 0;
}

export interface Split {
  lines: string[];
  /** How many of the bytes are done with. */
  used: number;
  /** They end inside a line that was too long, and whose beginning has been given. */
  isSkipping: boolean;
}

/** A half-written line is left for later, unless `isEnd` says that nothing will follow. */
export function splitLines(bytes: Buffer, encoding: Encoding, wasSkipping: boolean, isEnd: boolean): Split {
  const end = endOfLastLine(bytes, encoding);
  const isEndless = end === 0 && bytes.length >= PIECE;
  const used = isEnd || isEndless ? bytes.length : end;
  if (used === 0) return { lines: [], used, isSkipping: wasSkipping };
  // A file that was truncated under a writer who keeps its place begins with zeros.
  const text = new TextDecoder(encoding).decode(bytes.subarray(0, used)).replace(/^\0+/, '');
  const lines = text
    .split(/[\r\n]/)
    .slice(wasSkipping ? 1 : 0)
    .map(cut);
  return { lines: lines.filter(Boolean), used, isSkipping: isEndless && (wasSkipping || text !== '') };
}
