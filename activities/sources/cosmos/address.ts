import { fromBech32, toBech32 } from '@cosmjs/encoding';

/** An address as bytes, since prefixes vary from chain to chain and say little. */
export interface Address {
  /** In upper case, as RPC replies spell it. */
  hex: string;
  /** Absent for an address that was written in hex. */
  prefix?: string;
}

// CosmJS's default limit of Infinity is refused by the library beneath it.
const LONGEST_BECH32 = 200;

export const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex').toUpperCase();

export function parseAddress(text: string): Address | undefined {
  const [, hex] = /^(?:0x)?([\da-f]{40})$/i.exec(text) ?? [];
  if (hex !== undefined) return { hex: hex.toUpperCase() };
  try {
    const { prefix, data } = fromBech32(text, LONGEST_BECH32);
    return data.length === 20 || data.length === 32 ? { hex: hexOf(data), prefix } : undefined;
  } catch {
    return undefined;
  }
}

export function bech32Of(prefix: string, hex: string): string {
  return toBech32(prefix, Buffer.from(hex, 'hex'), LONGEST_BECH32);
}

/** Whether the form of an address shows it to be a consensus address. Others may turn out to be one too. */
export function isConsensus({ prefix }: Address): boolean {
  return prefix === undefined || prefix.endsWith('cons');
}
