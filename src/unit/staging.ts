// Moves a unit's rows into kernel memory, which is called staging them, and back out.
import { bitmapBytes } from '../common/bitmap.js';
import type { Allocator } from '../common/buffers.js';
import { int32sOf, unclearedBytes } from '../common/bytes.js';
import { type Leaf, type LeafType, VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, copyIn, kernels, type Span, span, view } from '../kernels/heap.js';
import {
  allocateOffsets,
  allocateValues,
  copyInStrings,
  fixedValues,
  stringValues,
  type Values,
} from '../kernels/values.js';

/** Rows in kernel memory: their validity and their non-null values. A boolean takes one byte. */
export interface Staged {
  readonly rowCount: number;
  /** The validity bitmap is present exactly when some row is null. */
  readonly validity?: Span;
  readonly values: Values;
}

export function stageValidity({ validity, rowCount }: Leaf): Span | undefined {
  if (!validity) return undefined;
  const staged = copyIn(validity.subarray(0, bitmapBytes(rowCount)));
  if (rowCount % 8 !== 0) view(staged)[staged.byteLength - 1] &= (1 << (rowCount % 8)) - 1;
  return kernels().countSetBits(staged.pointer, rowCount) < rowCount ? staged : undefined;
}

export function stageSlots({ type, rowCount, values, offsets }: Leaf): Values {
  if (offsets) return copyInStrings(values, offsets);
  const { pointer } = copyIn(values);
  if (type.kind !== 'bool') return fixedValues(pointer, rowCount, type.width);
  const bytes = allocateValues(rowCount, 1);
  kernels().bitsToBytes(pointer, rowCount, bytes.pointer);
  return bytes;
}

/** Keeps only the values of the rows that are not null. */
export function withoutNulls(slots: Values, validity: Span): Values {
  const rowCount = slots.count;
  const count = kernels().countSetBits(validity.pointer, rowCount);
  if (slots.width !== VARIABLE_WIDTH) {
    const values = allocateValues(count, slots.width);
    kernels().dropNulls(slots.pointer, slots.width, validity.pointer, rowCount, values.pointer);
    return values;
  }
  const offsets = allocateOffsets(count);
  const output = allocate(slots.byteLength);
  const size = kernels().dropNullStrings(slots.offsets, slots.pointer, validity.pointer, rowCount, offsets, output);
  return stringValues(output, size, count, offsets);
}

export function stage(leaf: Leaf): Staged {
  const validity = stageValidity(leaf);
  const slots = stageSlots(leaf);
  return { rowCount: leaf.rowCount, validity, values: validity ? withoutNulls(slots, validity) : slots };
}

/** Spreads the values out to one slot for every row. The slot of a null holds zeros or the empty string. */
export function withNullSlots({ rowCount, validity, values }: Staged): Values {
  if (!validity) return values;
  if (values.width === VARIABLE_WIDTH) {
    const offsets = allocateOffsets(rowCount);
    kernels().insertNullOffsets(values.offsets, validity.pointer, rowCount, offsets);
    return stringValues(values.pointer, values.byteLength, rowCount, offsets);
  }
  const slots = allocateValues(rowCount, values.width);
  kernels().insertNulls(values.pointer, values.width, validity.pointer, rowCount, slots.pointer);
  return slots;
}

export function copyTo(allocator: Allocator, source: Span): Uint8Array {
  const bytes = allocator(source.byteLength);
  bytes.set(view(source));
  return bytes;
}

export function unstage(staged: Staged, type: LeafType, allocator: Allocator = unclearedBytes): Leaf {
  const { rowCount } = staged;
  const validity = staged.validity && copyTo(allocator, staged.validity);
  const slots = withNullSlots(staged);
  if (slots.width === VARIABLE_WIDTH) {
    const offsets = int32sOf(copyTo(allocator, span(slots.offsets, 4 * (rowCount + 1))));
    return { type, rowCount, validity, values: copyTo(allocator, slots), offsets };
  }
  if (type.kind !== 'bool') return { type, rowCount, validity, values: copyTo(allocator, slots) };
  const bitmap = span(allocate(bitmapBytes(rowCount)), bitmapBytes(rowCount));
  kernels().bytesToBits(slots.pointer, rowCount, bitmap.pointer);
  return { type, rowCount, validity, values: copyTo(allocator, bitmap) };
}
