// Turns a unit's minimum and maximum into JavaScript values.
import { dataViewOf } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';

/**
 * A value as it is stored. Integers of 8 bytes or more are bigints, decimals are unscaled, and times are in their
 * type's unit.
 */
export type StoredValue = number | bigint | boolean | string | Uint8Array;

const textDecoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function integerOf(bytes: Uint8Array, { kind }: LeafType): bigint {
  const unsigned = bytes.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
  return kind === 'uint' || kind === 'bool' ? unsigned : BigInt.asIntN(8 * bytes.length, unsigned);
}

export function floatOf(bytes: Uint8Array): number {
  return bytes.length === 4 ? dataViewOf(bytes).getFloat32(0, true) : dataViewOf(bytes).getFloat64(0, true);
}

export function storedValueOf(bytes: Uint8Array, type: LeafType): StoredValue {
  if (type.kind === 'bool') return bytes[0] !== 0;
  if (type.kind === 'float') return floatOf(bytes);
  if (type.kind === 'text') return textDecoder.decode(new Uint8Array(bytes));
  if (type.kind === 'binary' || type.kind === 'opaque') return new Uint8Array(bytes);
  return type.width < 8 ? Number(integerOf(bytes, type)) : integerOf(bytes, type);
}
