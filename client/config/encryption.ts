// Files in the age format (https://age-encryption.org/v1), under a passphrase.
import { LIMITS } from '../../config/limits';
import { messageOf } from '../../config/text';
import { encodingOf, readTextFile, withinLimit } from '../../config/text-file';

/** Of a config file, encrypted or not. Armor adds a third, and a shell that saves it as UTF-16 doubles that. */
export const MOST_STORED_BYTES = 3 * LIMITS.configBytes;

const [BINARY, ARMOR] = ['age-encryption.org/', '-----BEGIN AGE ENCRYPTED FILE-----'];

/** Deriving a key is slow by design, and a worker reads its config again and again. */
const opened = new Map<string, Buffer>();
const MOST_OPENED = 100;

const isBinary = (bytes: Buffer): boolean => bytes.toString('latin1', 0, BINARY.length) === BINARY;
const asText = (bytes: Buffer): string => new TextDecoder(encodingOf(bytes)).decode(bytes).trim();

export function isEncrypted(bytes: Buffer): boolean {
  return isBinary(bytes) || asText(bytes.subarray(0, 256)).startsWith(ARMOR);
}

function passphrase(): string {
  const { NIGHTDUTY_PASSPHRASE: given, NIGHTDUTY_PASSPHRASE_FILE: file } = process.env;
  if (given) return given;
  if (!file) throw new Error('it needs a passphrase. Set NIGHTDUTY_PASSPHRASE or NIGHTDUTY_PASSPHRASE_FILE');
  try {
    const text = readTextFile(file, LIMITS.secretFileBytes).replace(/\n+$/, '');
    if (text === '') throw new Error('it is empty');
    return text;
  } catch (error) {
    throw new Error(`the passphrase is not to be had from ${file}, since ${messageOf(error)}`, { cause: error });
  }
}

/** Gives armor, which survives mail, git and a ConfigMap. */
export async function encrypted(bytes: Buffer): Promise<string> {
  const { armor, Encrypter } = await import('age-encryption');
  const encrypter = new Encrypter();
  encrypter.setPassphrase(passphrase());
  return armor.encode(await encrypter.encrypt(bytes));
}

/** What is not encrypted passes through. The message of what it throws completes "cannot be read: …". */
export async function decrypted(bytes: Buffer): Promise<Buffer> {
  if (!isEncrypted(bytes)) return withinLimit(bytes, LIMITS.configBytes);
  const secret = passphrase();
  const key = `${secret}\0${bytes.toString('latin1')}`;
  const plain = opened.get(key) ?? withinLimit(await open(bytes, secret), LIMITS.configBytes);
  if (opened.size >= MOST_OPENED) opened.clear();
  opened.set(key, plain);
  return plain;
}

async function open(bytes: Buffer, secret: string): Promise<Buffer> {
  const { armor, Decrypter } = await import('age-encryption');
  const decrypter = new Decrypter();
  decrypter.addPassphrase(secret);
  try {
    return Buffer.from(await decrypter.decrypt(isBinary(bytes) ? bytes : armor.decode(asText(bytes))));
  } catch (error) {
    const isLocked = messageOf(error).includes('no identity matched');
    const reason = isLocked ? 'the passphrase is wrong, or it was encrypted to a key' : 'it is encrypted, and damaged';
    throw new Error(reason, { cause: error });
  }
}
