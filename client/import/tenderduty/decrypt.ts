// tenderduty's encrypted form: base64 of a salt, an IV, AES-256-CBC, and an HMAC-SHA-256 of those three.
import { createDecipheriv, createHmac, timingSafeEqual } from 'node:crypto';

const [SALT, IV, MAC, KEY] = [32, 16, 32, 32];

/** A config has colons, and base64 has none. */
export const isEncrypted = (text: string): boolean => /^[A-Za-z\d+/=\s]{128,}$/.test(text);

/** Nothing when the password is wrong or the text has been changed. */
export async function decrypt(text: string, password: string): Promise<string | undefined> {
  const bytes = Buffer.from(text, 'base64');
  if (bytes.length <= SALT + IV + MAC) return undefined;
  const { argon2idAsync } = await import('@noble/hashes/argon2.js');
  const keys = await argon2idAsync(password, bytes.subarray(0, SALT), { t: 1, m: 65_536, p: 1, dkLen: 2 * KEY });
  const mac = createHmac('sha256', keys.subarray(KEY)).update(bytes.subarray(0, -MAC)).digest();
  if (!timingSafeEqual(mac, bytes.subarray(-MAC))) return undefined;
  const cipher = createDecipheriv('aes-256-cbc', keys.subarray(0, KEY), bytes.subarray(SALT, SALT + IV));
  return new TextDecoder().decode(Buffer.concat([cipher.update(bytes.subarray(SALT + IV, -MAC)), cipher.final()]));
}
