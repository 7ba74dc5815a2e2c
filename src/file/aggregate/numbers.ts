// A portion's slots as arrays that plain loops are quick on.
import { aligned, type LeafType } from '../../common/leaf.js';

export function isSigned({ kind }: LeafType): boolean {
  return kind !== 'uint' && kind !== 'bool';
}

export function floatsIn(values: Uint8Array, { width }: LeafType): Float64Array {
  const { buffer, byteOffset, length } = aligned(values, width);
  if (width === 8) return new Float64Array(buffer, byteOffset, length / 8);
  return new Float64Array(new Float32Array(buffer, byteOffset, length / 4));
}

/** How many 32-bit words an integer has. */
export function wordCountOf({ width }: LeafType): number {
  return Math.ceil(width / 4);
}

/** Integers as 32-bit words, the lowest first. Narrow ones are widened. */
export function wordsIn(values: Uint8Array, type: LeafType): Int32Array {
  const { buffer, byteOffset, length } = aligned(values, Math.min(type.width, 4));
  if (type.width >= 4) return new Int32Array(buffer, byteOffset, length / 4);
  if (type.width === 2)
    return new Int32Array(
      isSigned(type) ? new Int16Array(buffer, byteOffset, length / 2) : new Uint16Array(buffer, byteOffset, length / 2),
    );
  return new Int32Array(isSigned(type) ? new Int8Array(buffer, byteOffset, length) : values);
}
