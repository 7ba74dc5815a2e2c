// Operations on arrays that several encodings share.
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, kernels, readU32, type Span, scoped } from '../kernels/heap.js';
import { allocateValues, fixedValues, type Values } from '../kernels/values.js';

export function repeated(value: Span, count: number): Values {
  const output = allocateValues(count, value.byteLength);
  kernels().repeatBytes(value.pointer, value.byteLength, output.pointer, output.byteLength);
  return output;
}

/** Returns the u32 indexes that sort signed values in ascending order. There must be at least one value. */
export function sortOrder(values: Values): Values {
  const { pointer, count, width } = values;
  const order = allocateValues(count, 4);
  scoped(() => kernels().sortOrder(pointer, count, width, allocate(16 * count), order.pointer));
  return order;
}

/** Copies every `step`-th item of `width` bytes, starting at `pointer`. */
export function strided(pointer: number, step: number, count: number, width: number): Values {
  const output = allocateValues(count, width);
  kernels().copyStrided(pointer, step * width, output.pointer, width, count, width);
  return output;
}

export function lengthsOf({ offsets, count }: Values): Values {
  const lengths = allocateValues(count, 4);
  kernels().subtract(offsets + 4, offsets, count, 4, lengths.pointer);
  return lengths;
}

export function asBytes({ pointer, byteLength }: Span): Values {
  return fixedValues(pointer, byteLength, 1);
}

export function isVariable(width: number): boolean {
  return width === VARIABLE_WIDTH;
}

/** Counts how many of `count` ascending u32s are at most `value`. */
export function countAtMost(pointer: number, count: number, value: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (readU32(pointer, middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** These control characters are rare in text. */
const MARKS: readonly number[] = [0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0e, 0x0f, 0xff, 0xfe];

/** Finds a byte that none of these strings contains, so that it can serve as a separator or a placeholder. */
export function unusedByteOf({ pointer, byteLength }: Span): number | undefined {
  return MARKS.find((byte) => !kernels().containsByte(pointer, byteLength, byte));
}
