import { LIMITS } from '../../../config/limits';
import { messageOf } from '../../../config/text';
import { readBytes, withinLimit } from '../../../config/text-file';
import { decrypted, encrypted, isEncrypted, MOST_STORED_BYTES } from '../../config/encryption';
import { UsageError } from '../exit';
import type { CommonOptions } from '../program';

export function encrypt(_: CommonOptions, file: string): Promise<void> {
  return convert(file, 'encrypted', (bytes) => {
    if (isEncrypted(bytes)) throw new Error('it is encrypted already');
    return encrypted(withinLimit(bytes, LIMITS.configBytes));
  });
}

export function decrypt(_: CommonOptions, file: string): Promise<void> {
  return convert(file, 'decrypted', (bytes) => {
    if (!isEncrypted(bytes)) throw new Error('it is not in the age format');
    return decrypted(bytes);
  });
}

async function convert(file: string, done: string, change: (bytes: Buffer) => Promise<string | Buffer>): Promise<void> {
  try {
    const bytes = readBytes(file, MOST_STORED_BYTES);
    if (bytes.length === 0) throw new Error('it is empty');
    process.stdout.write(await change(bytes));
  } catch (error) {
    throw new UsageError(`${file} cannot be ${done}: ${messageOf(error)}.`);
  }
}
