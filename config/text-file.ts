import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, formatNumber, messageOf } from './text';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

/** Reads a text file however an editor saved it. The message of what it throws completes "cannot be read: …". */
export function readTextFile(path: string, limit: number): string {
  return textOf(readBytes(path, limit));
}

export function readBytes(path: string, limit: number): Buffer {
  return withinLimit(readAtMost(path, limit + 1), limit);
}

export function withinLimit(bytes: Buffer, limit: number): Buffer {
  if (bytes.length > limit) throw new Error(`it is larger than the limit of ${formatNumber(limit)} bytes`);
  return bytes;
}

export function textOf(bytes: Buffer): string {
  return decodeText(bytes).replace(/\r\n?/g, '\n');
}

// Reads to the end instead of trusting the size, so that pipes work and an endless device is refused.
function readAtMost(path: string, most: number): Buffer {
  const buffer = Buffer.allocUnsafe(most);
  let length = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    for (let read = -1; read !== 0 && length < most; length += read) {
      read = readSync(descriptor, buffer, length, most - length, null);
    }
    return Buffer.from(buffer.subarray(0, length));
  } catch (error) {
    throw new Error(REASONS[codeOf(error) ?? ''] ?? messageOf(error), { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function decodeText(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const lenient = new TextDecoder(encoding).decode(bytes);
  const damage = lenient.search(/[\0\ufffd]/);
  if (damage === -1) return lenient;
  const line = lenient.slice(0, damage).split('\n').length;
  throw new Error(`line ${line} is neither UTF-8 nor UTF-16 text. Save the file as UTF-8`);
}

// Without a byte-order mark, UTF-16 shows in the zero byte of its first character.
export function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
