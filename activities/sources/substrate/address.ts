// An account is its public key. SS58 spells one key differently for each network, so text is never compared.
import { createHash } from 'node:crypto';
import { base58 } from '@scure/base';

const KEY_BYTES = 32;

/** The key of an address in SS58 or hex, in hex without `0x`. Nothing when it is neither. */
export function keyOf(address: string): string | undefined {
  if (/^0x[\da-f]{64}$/i.test(address)) return address.slice(2).toLowerCase();
  if (!/^[1-9A-HJ-NP-Za-km-z]{44,51}$/.test(address)) return undefined;
  const bytes = Buffer.from(base58.decode(address));
  const [body, checksum] = [bytes.subarray(0, -2), bytes.subarray(-2)];
  const prefixBytes = (bytes[0] ?? 0) < 64 ? 1 : 2;
  const expected = createHash('blake2b512').update('SS58PRE').update(body).digest().subarray(0, 2);
  return body.length === prefixBytes + KEY_BYTES && checksum.equals(expected)
    ? body.toString('hex', prefixBytes)
    : undefined;
}
