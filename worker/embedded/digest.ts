import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path, { highWaterMark: 1024 * 1024 }), hash);
  return hash.digest('hex');
}

export async function verifyDigest(path: string, expected: string): Promise<void> {
  const found = await sha256Of(path);
  if (found !== expected)
    throw new Error(`${basename(path)} has the SHA-256 digest ${found}, and ${expected} was expected`);
}
