import { mkdir, open, rename, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as field from '../../../config/fields';
import { pathIn } from '../../../config/process-settings';
import { codeOf } from '../../../config/text';
import { channelType, DELIVERED } from '../channel';

const BYTES = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };

const size = field.scalar('a size of at least 1kB, such as 10MB', (text) => {
  const [, amount, unit = ''] = /^(\d{1,12}(?:\.\d{1,3})?) ?([kmg]i?b|b)$/.exec(text.toLowerCase()) ?? [];
  const bytes = Number(amount) * BYTES[unit as keyof typeof BYTES];
  return bytes >= 1000 ? bytes : undefined;
});

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

/** `alerts.log` becomes `alerts.log.1`, that becomes `alerts.log.2`, and the one past `keep` is overwritten. */
async function rotate(path: string, keep: number): Promise<void> {
  for (let age = keep; age >= 1; age -= 1) {
    await rename(age === 1 ? path : `${path}.${age - 1}`, `${path}.${age}`).catch(unlessMissing);
  }
}

// The file is opened for each message, so that it may be moved or deleted at any time.
async function append(path: string, line: string): Promise<void> {
  const file = await open(path, 'a+');
  try {
    const stats = await file.stat();
    const last = stats.size > 0 ? (await file.read(Buffer.alloc(1), 0, 1, stats.size - 1)).buffer.toString() : '\n';
    // A crash or a full disk can leave half a line, which must not swallow this one.
    await file.appendFile(last === '\n' ? line : `\n${line}`);
    if (stats.isFile()) await file.datasync();
  } finally {
    await file.close();
  }
}

export const logChannel = channelType({
  keys: (folder) => ({
    path: pathIn(folder),
    max_size: size.default(10 * BYTES.mb),
    keep: field.integer(1, 100).default(5),
  }),

  async send({ path, max_size, keep }, { notifications: [notification] }) {
    const line = `${JSON.stringify(notification)}\n`;
    await mkdir(dirname(path), { recursive: true });
    const stats = await stat(path).catch(unlessMissing);
    if (stats?.isFile() && stats.size > 0 && stats.size + Buffer.byteLength(line) > max_size) await rotate(path, keep);
    await append(path, line);
    return DELIVERED;
  },
});
