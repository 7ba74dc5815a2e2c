// Arrays of non-null values in kernel memory, and the operations that both families of levels share.
import { bytesOf } from '../common/bytes.js';
import { invalid } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, allocateZeroed, checked, copyIn, kernels, readU32, type Span, scoped, span } from './heap.js';

export interface Values extends Span {
  readonly count: number;
  /** Bytes a value, or `VARIABLE_WIDTH`. */
  readonly width: number;
  /** For variable width: points to `count + 1` u32 offsets, from 0 to `byteLength`. */
  readonly offsets: number;
}

export function fixedValues(pointer: number, count: number, width: number): Values {
  return { pointer, byteLength: count * width, count, width, offsets: 0 };
}

export function allocateValues(count: number, width: number): Values {
  return fixedValues(allocate(count * width), count, width);
}

export function stringValues(pointer: number, byteLength: number, count: number, offsets: number): Values {
  return { pointer, byteLength, count, width: VARIABLE_WIDTH, offsets };
}

export function allocateOffsets(count: number): number {
  return allocate(4 * (count + 1));
}

/** `bytes` begins at the first of the offsets, which need not be 0. */
export function copyInStrings(bytes: Uint8Array, offsets: Int32Array): Values {
  const count = offsets.length - 1;
  const staged = copyIn(bytesOf(offsets)).pointer;
  if (kernels().rebaseOffsets(staged, count) < 0 || readU32(staged, count) !== bytes.length) {
    throw invalid('its offsets fall, or point outside its data');
  }
  return stringValues(copyIn(bytes).pointer, bytes.length, count, staged);
}

/** The bytes of one value. */
export function valueAt(values: Values, index: number): Span {
  if (values.width !== VARIABLE_WIDTH) return span(values.pointer + index * values.width, values.width);
  const start = readU32(values.offsets, index);
  return span(values.pointer + start, readU32(values.offsets, index + 1) - start);
}

/** Values `start` up to `end`, in the same memory. The offsets of strings are changed in place. */
export function sliceValues(values: Values, start: number, end: number): Values {
  const { pointer, width } = values;
  if (width !== VARIABLE_WIDTH) return fixedValues(pointer + start * width, end - start, width);
  const offsets = values.offsets + 4 * start;
  const base = readU32(offsets);
  if (base > 0) kernels().rebaseOffsets(offsets, end - start);
  return stringValues(pointer + base, readU32(offsets, end - start), end - start, offsets);
}

export type Order = 'signed' | 'unsigned' | 'float';

/** The smallest and the largest of at least one value. Strings are ordered by their bytes. */
export function extremes(values: Values, order: Order): [minimum: Span, maximum: Span] {
  const { pointer, count, width } = values;
  const result = allocate(8);
  if (width === VARIABLE_WIDTH) kernels().stringExtremes(values.offsets, pointer, count, result);
  else if (order === 'float') kernels().floatExtremes(pointer, count, width, result);
  else if (width > 8) kernels().wideExtremes(pointer, count, width, result);
  else kernels().integerExtremes(pointer, count, width, Number(order === 'signed'), result);
  return [valueAt(values, readU32(result, 0)), valueAt(values, readU32(result, 1))];
}

/** Distinct values, and for each original value the u32 number of its entry. */
export interface Dictionary {
  readonly entries: Values;
  readonly codes: Values;
}

/** The size of a hash table that `maxEntries` fill by half at most, as a power of two. */
export function slotBitsFor(maxEntries: number): number {
  return 33 - Math.clz32(maxEntries);
}

/** The strings that u32 `codes` name. They may take at most `capacity` bytes. */
export function gatherStrings(entries: Values, codes: Values, capacity: number): Values {
  const offsets = allocateOffsets(codes.count);
  const output = allocate(capacity);
  const size = kernels().gatherStrings(
    entries.offsets,
    entries.pointer,
    entries.count,
    codes.pointer,
    codes.count,
    offsets,
    output,
    capacity,
  );
  return stringValues(output, checked(size, 'the list of dictionary codes'), codes.count, offsets);
}

/** Entries are in order of first appearance. Gives nothing when there would be more than `maxEntries`. */
export function buildStringDictionary(strings: Values, maxEntries: number): Dictionary | undefined {
  const codes = allocateValues(strings.count, 4);
  const firstIndexes = allocate(4 * maxEntries);
  const slotBits = slotBitsFor(maxEntries);
  const entryCount = scoped(() => {
    const slots = allocateZeroed(4 << slotBits);
    const entries = allocate(16 * maxEntries);
    const { offsets, pointer, count } = strings;
    return kernels().numberStrings(
      offsets,
      pointer,
      count,
      maxEntries,
      slots,
      slotBits,
      entries,
      codes.pointer,
      firstIndexes,
    );
  });
  if (entryCount < 0) return undefined;
  return { entries: gatherStrings(strings, fixedValues(firstIndexes, entryCount, 4), strings.byteLength), codes };
}

/** The same for values of 4 or 8 bytes. It also gives up when `headStart` entries come with few repeats. */
export function buildNumberDictionary(
  { pointer, count, width }: Values,
  maxEntries: number,
  headStart: number = maxEntries,
): Dictionary | undefined {
  const entries = allocate(maxEntries * width);
  const codes = allocateValues(count, 4);
  const slotBits = slotBitsFor(maxEntries);
  const entryCount = scoped(() =>
    kernels().numberValues(
      pointer,
      count,
      width,
      maxEntries,
      headStart,
      allocateZeroed(4 << slotBits),
      slotBits,
      entries,
      codes.pointer,
    ),
  );
  return entryCount < 0 ? undefined : { entries: fixedValues(entries, entryCount, width), codes };
}

/** Signed integers of 4 to 32 bytes as 8-byte ones, if they all fit. */
export function resizeTo64(values: Values): Values | undefined {
  const output = allocateValues(values.count, 8);
  return kernels().resizeTo64(values.pointer, values.count, values.width, output.pointer) ? output : undefined;
}

export function resizeFrom64(values: Values, width: number): Values {
  const output = allocateValues(values.count, width);
  kernels().resizeFrom64(values.pointer, values.count, width, output.pointer);
  return output;
}

/** Strings of 1 to 19 digits as u64s, if all of them are. */
export function parseDigits(strings: Values, { allowLeadingZero }: { allowLeadingZero: boolean }): Values | undefined {
  const numbers = allocateValues(strings.count, 8);
  const parsed = kernels().parseDigits(
    strings.offsets,
    strings.pointer,
    strings.count,
    Number(allowLeadingZero),
    numbers.pointer,
  );
  return parsed ? numbers : undefined;
}

/** Prints u64s, each zero-padded to the length that `offsets` gives it. */
export function printDigits(numbers: Values, offsets: number): Values {
  const frontMargin = 16;
  const byteLength = readU32(offsets, numbers.count);
  const output = allocate(frontMargin + byteLength) + frontMargin;
  kernels().printDigits(numbers.pointer, numbers.count, offsets, output);
  return stringValues(output, byteLength, numbers.count, offsets);
}

/** Up to `most` values of 4 or 8 bytes, from all over the array. */
export function sampleOf(values: Values, most: number): Values {
  if (values.count <= most) return values;
  const sample = allocateValues(most, values.width);
  kernels().sampleValues(values.pointer, values.count, values.width, most, sample.pointer);
  return sample;
}
