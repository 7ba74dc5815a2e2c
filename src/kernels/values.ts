// Arrays of non-null values in kernel memory, and the operations that both families of levels share.
import { bytesOf } from '../common/bytes.js';
import { invalid } from '../common/errors.js';
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { allocate, allocateZeroed, copyIn, kernels, readI64, readU32, type Span, span } from './heap.js';

export interface Values extends Span {
  readonly count: number;
  /** Bytes a value, or `VARIABLE_WIDTH`. */
  readonly width: number;
  /** For variable width: points to `count + 1` u32 offsets, from 0 to `byteLength`. */
  readonly offsets: number;
}

/**
 * All sizes in kernel memory fit 31 bits, and `| 0` tells the engine so. Otherwise one number that it holds as a double
 * would make it box that field in every later array.
 */
function valuesOf(pointer: number, byteLength: number, count: number, width: number, offsets: number): Values {
  return { pointer: pointer | 0, byteLength: byteLength | 0, count: count | 0, width: width | 0, offsets: offsets | 0 };
}

export function fixedValues(pointer: number, count: number, width: number): Values {
  return valuesOf(pointer, count * width, count, width, 0);
}

export function allocateValues(count: number, width: number): Values {
  return fixedValues(allocate(count * width), count, width);
}

/** An array of any width that has no values. */
export function noValues(width: number): Values {
  return valuesOf(allocate(0), 0, 0, width, allocateZeroed(4));
}

/** Copies fixed-width values into kernel memory. By default each element of the array is one value. */
export function copyInValues(
  array: ArrayBufferView & { readonly BYTES_PER_ELEMENT: number },
  width: number = array.BYTES_PER_ELEMENT,
): Values {
  return fixedValues(copyIn(bytesOf(array)).pointer, array.byteLength / width, width);
}

export function stringValues(pointer: number, byteLength: number, count: number, offsets: number): Values {
  return valuesOf(pointer, byteLength, count, VARIABLE_WIDTH, offsets);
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

export interface Range {
  readonly minimum: bigint;
  readonly maximum: bigint;
}

/** The least and the greatest of at least one value of 4 or 8 bytes, read as signed integers. */
export function rangeOf({ pointer, count, width }: Values): Range {
  const result = allocate(16);
  kernels().signedRange(pointer, count, width, result);
  return { minimum: readI64(result), maximum: readI64(result, 1) };
}

export type Order = 'signed' | 'unsigned' | 'float';

/** The smallest and the largest of at least one value. Strings are ordered by their bytes. */
export function extremes(values: Values, order: Order): [minimum: Span, maximum: Span] {
  const { pointer, count, width } = values;
  const result = allocate(32);
  if (order === 'signed' && (width === 4 || width === 8)) {
    kernels().signedRange(pointer, count, width, result);
    return [span(result, width), span(result + 8, width)];
  }
  if (order === 'float' && count * width > 32 && kernels().narrowFloatExtremes(pointer, count, width, result))
    return extremes(fixedValues(result, 32 / width, width), order);
  if (width === VARIABLE_WIDTH) kernels().stringExtremes(values.offsets, pointer, count, result);
  else if (order === 'float') kernels().floatExtremes(pointer, count, width, result);
  else if (width > 8) kernels().wideExtremes(pointer, count, width, result);
  else kernels().integerExtremes(pointer, count, width, Number(order === 'signed'), result);
  return [valueAt(values, readU32(result, 0)), valueAt(values, readU32(result, 1))];
}

/** Strings of one length, from their joined bytes. */
export function evenStrings(pointer: number, count: number, length: number): Values {
  const offsets = allocateOffsets(count);
  kernels().evenOffsets(count, length, offsets);
  return stringValues(pointer, count * length, count, offsets);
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
