// A module's reply comes as protobuf, as REST's JSON or as Amino's. Each field here reads all three spellings, so that
// one schema serves for every way of asking.
import { createHash } from 'node:crypto';
import { fromBech32 } from '@cosmjs/encoding';
import type * as Stargate from '@cosmjs/stargate';
import type * as TendermintRpc from '@cosmjs/tendermint-rpc';
import { PubKey } from 'cosmjs-types/cosmos/crypto/ed25519/keys';
import { z } from 'zod';
import { isMapping } from '../../../../config/fields';
import { oneLine } from '../../../../config/text';
import { hexOf, parseAddress } from '../address';
import { lenient } from '../replies';

/** One, as an 18-place decimal. */
export const ONE = 10n ** 18n;

const LATEST = 8.64e15;

// These take 0.3 s and 10 MB to load, and few chains need them. A schema leaves no room for an await.
/* eslint-disable @typescript-eslint/no-require-imports */
const stargate = (): typeof Stargate => require('@cosmjs/stargate') as typeof Stargate;
const tendermintRpc = (): typeof TendermintRpc => require('@cosmjs/tendermint-rpc') as typeof TendermintRpc;
/* eslint-enable @typescript-eslint/no-require-imports */

/** Gives JSON the keys that CosmJS gives protobuf. */
export function camelCased(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(camelCased);
  if (!isMapping(json)) return json;
  const camel = (key: string): string => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(json).map(([key, value]) => [camel(key), camelCased(value)]));
}

export const big = z.union([z.bigint(), z.int(), z.string().regex(/^-?\d{0,80}$/)]).transform(BigInt);
export const whole = big.transform(Number);
export const bytes = z.union([z.instanceof(Uint8Array), z.base64().transform((text) => Buffer.from(text, 'base64'))]);
export const text = (limit: number): z.ZodType<string> => z.string().transform((written) => oneLine(written, limit));
export const denom = z.string().regex(/^[a-z][\w/:.-]{0,127}$/i);

/** An address in bech32, as its bytes in hex. */
export const address = z
  .string()
  .transform((written) => parseAddress(written)?.hex)
  .pipe(z.string());

const digits = z.string().regex(/^\d{0,100}$/);
const asText = (written: Uint8Array): string => Buffer.from(written).toString();

/** Times `ONE`. Protobuf leaves the point out, and some REST gateways pass those digits on in base64. */
export const decimal: z.ZodType<bigint> = z.union([
  digits.transform(BigInt),
  z
    .string()
    .regex(/^\d{1,80}\.\d{1,18}$/)
    .transform((written) => BigInt(written.replace(/\.(\d+)/, (_, places: string) => places.padEnd(18, '0')))),
  z.instanceof(Uint8Array).transform(asText).pipe(digits).transform(BigInt),
  bytes
    .transform(asText)
    .pipe(digits)
    .transform((written) => BigInt(stargate().decodeCosmosSdkDecFromProto(written || '0').atomics)),
]);

const seconds = z
  .object({ seconds: whole, nanos: z.number() })
  .transform((one) => one.seconds * 1000 + Math.ceil(one.nanos / 1e6));

/** In milliseconds, rounded up. A time that is unset is zero. */
export const time: z.ZodType<number> = z
  .union([
    seconds,
    z
      .string()
      .transform((iso) => Date.parse(iso) + Number(/\.\d{3}0*[1-9]/.test(iso)))
      .pipe(z.number()),
  ])
  .transform((ms) => Math.min(Math.max(0, ms), LATEST));

/** In milliseconds. Amino counts nanoseconds. */
export const duration: z.ZodType<number> = z.union([
  seconds,
  z.templateLiteral([z.number(), 's']).transform((written) => parseFloat(written) * 1000),
  whole.transform((nanoseconds) => nanoseconds / 1e6),
]);

export interface ConsensusKey {
  /** In base64. */
  key: string;
  /** In hex, if the key is of a type whose address can be computed. */
  consensus?: string;
}

function keyOf(type: string, key: Uint8Array): ConsensusKey {
  const isHashed = /ed25519|sr25519|bls12_?381/i.test(type);
  const isBitcoinStyle = /(?<!eth_?)secp256k1(?!_?eth)/i.test(type) && key.length === 33;
  const hashed = isHashed ? createHash('sha256').update(key).digest().subarray(0, 20) : undefined;
  const found = isBitcoinStyle ? tendermintRpc().rawSecp256k1PubkeyToRawAddress(key) : hashed;
  return { key: Buffer.from(key).toString('base64'), consensus: found && hexOf(found) };
}

const AMINO_TYPES: Record<string, string> = { '1624DE6420': 'ed25519', EB5AE98721: 'secp256k1' };

export const consensusKey: z.ZodType<ConsensusKey | undefined> = lenient(
  z.union([
    // Every key type wraps its bytes in the same one-field message.
    z
      .object({ typeUrl: z.string(), value: bytes.refine(({ length }) => length > 0) })
      .transform(({ typeUrl, value }) => keyOf(typeUrl, PubKey.decode(value).key)),
    z.object({ '@type': z.string(), key: bytes }).transform((one) => keyOf(one['@type'], one.key)),
    z.object({ type: z.string(), value: bytes }).transform(({ type, value }) => keyOf(type, value)),
    z.string().transform((written) => {
      const { data } = fromBech32(written, 300);
      return keyOf(AMINO_TYPES[hexOf(data.subarray(0, 5))] ?? '', data.subarray(5));
    }),
  ]),
);
