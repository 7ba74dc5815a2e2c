// A flat column: all that the layers below Arrow know about data.
import { bitmapBytes, copyBits, filledBitmap, sliceBits } from './bitmap.js';
import { concatBytes, sum, withRoom } from './bytes.js';

/** `opaque` is fixed-width data that has no order here: intervals, half floats and fixed-size binary. */
export type LeafKind = 'bool' | 'int' | 'uint' | 'float' | 'timestamp' | 'decimal' | 'opaque' | 'text' | 'binary';

/** The width of text and binary. */
export const VARIABLE_WIDTH = 0;

export interface LeafType {
  readonly kind: LeafKind;
  /** Bytes a value. A boolean counts as 1, its size inside the kernels. */
  readonly width: number;
  /** Digits after the point, for decimals. */
  readonly scale?: number;
  /** Set for the lengths of lists. */
  readonly isLengths?: true;
}

export interface Leaf {
  readonly type: LeafType;
  readonly rowCount: number;
  /** A set bit is a row with a value. Absent when no row is null. */
  readonly validity?: Uint8Array;
  /** A slot for every row, nulls included; a bitmap for booleans; the joined bytes for variable width. */
  readonly values: Uint8Array;
  /** For variable width: `rowCount + 1` positions. `values` begins at the first, which need not be 0. */
  readonly offsets?: Int32Array;
  /** Set where the buffers were made for this leaf, and nothing else refers to them. */
  readonly ownsBuffers?: true;
}

export function sliceLeaf(leaf: Leaf, start: number, end: number): Leaf {
  if (start === 0 && end === leaf.rowCount) return leaf;
  const { type, values, offsets } = leaf;
  const rowCount = end - start;
  const validity = leaf.validity && sliceBits(leaf.validity, start, rowCount);
  if (offsets) {
    const bytes = values.subarray(offsets[start] - offsets[0], offsets[end] - offsets[0]);
    return { type, rowCount, validity, values: bytes, offsets: offsets.subarray(start, end + 1) };
  }
  if (type.kind === 'bool') return { type, rowCount, validity, values: sliceBits(values, start, rowCount) };
  return { type, rowCount, validity, values: values.subarray(start * type.width, end * type.width) };
}

function concatBitmaps(parts: readonly Leaf[], rowCount: number, bitmapOf: (part: Leaf) => Uint8Array): Uint8Array {
  const joined = new Uint8Array(bitmapBytes(rowCount));
  let row = 0;
  for (const part of parts) {
    copyBits(bitmapOf(part), 0, joined, row, part.rowCount);
    row += part.rowCount;
  }
  return joined;
}

function concatOffsets(parts: readonly Leaf[], rowCount: number): Int32Array {
  const joined = new Int32Array(rowCount + 1);
  let row = 0;
  for (const { offsets } of parts) {
    if (!offsets) continue;
    const shift = joined[row] - offsets[0];
    for (let index = 1; index < offsets.length; index++) joined[++row] = offsets[index] + shift;
  }
  return joined;
}

export function concatLeaves(type: LeafType, parts: readonly Leaf[]): Leaf {
  if (parts.length === 1) return parts[0];
  const rowCount = sum(parts, (part) => part.rowCount);
  const hasNulls = parts.some((part) => part.validity);
  return {
    type,
    rowCount,
    ownsBuffers: true,
    validity: hasNulls
      ? concatBitmaps(parts, rowCount, (part) => part.validity ?? filledBitmap(part.rowCount))
      : undefined,
    values:
      type.kind === 'bool'
        ? concatBitmaps(parts, rowCount, (part) => part.values)
        : concatBytes(parts.map((part) => part.values)),
    offsets: type.width === VARIABLE_WIDTH ? concatOffsets(parts, rowCount) : undefined,
  };
}

/** The buffers behind a leaf, to hand to another thread. */
export function memoryOf({ values, validity, offsets }: Leaf): ArrayBuffer[] {
  return [values, validity, offsets].flatMap((array) => (array?.buffer as ArrayBuffer | undefined) ?? []);
}

/** The size of Arrow's buffers for such rows. `valueBytes` matters for variable width alone. */
export function plainSize(type: LeafType, rowCount: number, nullCount: number, valueBytes: number): number {
  const validityBytes = nullCount > 0 ? bitmapBytes(rowCount) : 0;
  if (type.kind === 'bool') return validityBytes + bitmapBytes(rowCount);
  return validityBytes + (type.width === VARIABLE_WIDTH ? 4 * (rowCount + 1) + valueBytes : rowCount * type.width);
}

/** Bytes that a typed array of this width can view. */
export function aligned(bytes: Uint8Array, width: number): Uint8Array {
  return bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
}

/** The slots of a leaf of codes or lengths, which are never negative and fit 32 bits. */
export function codesIn({ type: { width }, values, rowCount }: Leaf): Uint32Array {
  const { buffer, byteOffset } = aligned(values, Math.min(width, 4));
  if (width === 1) return new Uint32Array(values.subarray(0, rowCount));
  if (width === 2) return new Uint32Array(new Uint16Array(buffer, byteOffset, rowCount));
  const words = new Uint32Array(buffer, byteOffset, (rowCount * width) / 4);
  if (width === 4) return words;
  const lowWords = new Uint32Array(rowCount);
  for (let row = 0; row < rowCount; row++) lowWords[row] = words[2 * row];
  return lowWords;
}

/** A leaf from values as they are stored, with a byte for a boolean. */
export function leafOfValues(type: LeafType, rowCount: number, valueAt: (row: number) => Uint8Array | null): Leaf {
  const validity = new Uint8Array(bitmapBytes(rowCount));
  const offsets = new Int32Array(rowCount + 1);
  const isBitmap = type.kind === 'bool';
  let values = new Uint8Array(isBitmap ? bitmapBytes(rowCount) : rowCount * type.width);
  let hasNulls = false;
  for (let row = 0; row < rowCount; row++) {
    const value = valueAt(row);
    offsets[row + 1] = offsets[row] + (type.width || (value?.length ?? 0));
    hasNulls ||= !value;
    if (!value) continue;
    validity[row >> 3] |= 1 << (row & 7);
    if (isBitmap) values[row >> 3] |= value[0] << (row & 7);
    else {
      values = withRoom(values, offsets[row + 1]);
      values.set(value, offsets[row]);
    }
  }
  const leaf = { type, rowCount, values, validity: hasNulls ? validity : undefined };
  return type.width === VARIABLE_WIDTH ? { ...leaf, offsets, values: values.subarray(0, offsets[rowCount]) } : leaf;
}
