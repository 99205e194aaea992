// Protobuf by field number, for the few messages that CosmJS has no type for.
import { BinaryReader, BinaryWriter, WireType } from 'cosmjs-types/binary';

const tagOf = (number: number): number => (number << 3) | WireType.Bytes;

/** Every value of one field that holds bytes, a string or a message. */
export function fieldsOf(message: Uint8Array | undefined, number: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  for (const reader = new BinaryReader(message ?? new Uint8Array()); reader.pos < reader.len;) {
    const tag = reader.uint32();
    if (tag === tagOf(number)) found.push(reader.bytes());
    else reader.skipType(tag & 7);
  }
  return found;
}

export function stringOf(message: Uint8Array | undefined, number: number): string {
  return Buffer.from(fieldsOf(message, number).at(-1) ?? []).toString();
}

/** A message whose fields, from the first on, are these strings. */
export function messageWith(...strings: string[]): Uint8Array {
  return strings
    .reduce((writer, one, index) => writer.uint32(tagOf(index + 1)).string(one), BinaryWriter.create())
    .finish();
}
