// Splits a piece of a log file into lines.
import { LIMITS } from '../../../../config/limits';
import { cut } from './source';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** Enough for a line at the limit, in any encoding. */
export const PIECE = 8 * LIMITS.logLine;

const NEWLINES = { 'utf-8': Buffer.from([10]), 'utf-16le': Buffer.from([10, 0]), 'utf-16be': Buffer.from([0, 10]) };

export interface Split {
  lines: string[];
  /** How many of the bytes are done with. */
  used: number;
  /** They end inside a line that was too long, and whose beginning has been given. */
  isSkipping: boolean;
}

/** A half-written line is left for later, unless `isEnd` says that nothing will follow. */
export function splitLines(bytes: Buffer, encoding: Encoding, wasSkipping: boolean, isEnd: boolean): Split {
  const newline = NEWLINES[encoding];
  let last = bytes.lastIndexOf(newline);
  while (last > 0 && last % newline.length !== 0) last = bytes.lastIndexOf(newline, last - 1);
  const isEndless = last === -1 && bytes.length >= PIECE;
  const used = isEnd || isEndless ? bytes.length : last === -1 ? 0 : last + newline.length;
  if (used === 0) return { lines: [], used, isSkipping: wasSkipping };
  // A file that was truncated under a writer who keeps its place begins with zeros.
  const text = new TextDecoder(encoding).decode(bytes.subarray(0, used)).replace(/^\0+/, '');
  const lines = text
    .split('\n')
    .slice(wasSkipping ? 1 : 0)
    .map((line) => cut(line.endsWith('\r') ? line.slice(0, -1) : line));
  return { lines: lines.filter(Boolean), used, isSkipping: isEndless && (wasSkipping || text !== '') };
}
