import * as field from '../../../config/fields';

/** Always in lower case. */
export type Address = `0x${string}`;

export function readAddress(text: string): Address | undefined {
  return /^0x[\da-f]{40}$/i.test(text) ? (text.toLowerCase() as Address) : undefined;
}

export const address = field.scalar('an address: 0x and 40 hex digits', readAddress);
