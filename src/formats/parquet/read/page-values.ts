// The encodings of the values in a Parquet page. Values come out in kernel memory, a byte each for booleans.

import { MAX_CODEC_BYTES } from '../../../codecs/codec.js';
import { ByteReader, bytesOf } from '../../../common/bytes.js';
import { corrupt, unsupported } from '../../../common/errors.js';
import { VARIABLE_WIDTH } from '../../../common/leaf.js';
import {
  after,
  allocate,
  checked,
  copyIn,
  expectSize,
  kernels,
  readU32,
  type Span,
  view,
} from '../../../kernels/heap.js';
import { allocateOffsets, allocateValues, fixedValues, stringValues, type Values } from '../../../kernels/values.js';
import { PageEncoding, Physical } from '../structures.js';

const LENGTH_BYTES = 4;
const MAX_CODE_BITS = 32;
const WORD = 2 ** 32;

/** A column's physical type, and the bytes that one value of it takes. */
export interface Stored {
  readonly physical: number;
  readonly width: number;
}

/** Gives u32s. */
export function decodeHybrid({ pointer, byteLength }: Span, bitWidth: number, count: number): Values {
  if (bitWidth > MAX_CODE_BITS) throw corrupt(`its codes are ${bitWidth} bits wide`);
  const output = allocateValues(count, 4);
  checked(kernels().hybridDecode(pointer, byteLength, bitWidth, output.pointer, count), 'a list of runs');
  return output;
}

export function asSingleBytes({ pointer, count }: Values): Values {
  kernels().narrowFrom32(pointer, count, 1, pointer);
  return fixedValues(pointer, count, 1);
}

function expectAtLeast(input: Span, byteLength: number): void {
  if (input.byteLength < byteLength) throw corrupt('it holds fewer values than its header says');
}

function decodePlain(input: Span, { physical, width }: Stored, count: number): Values {
  if (physical === Physical.BOOLEAN) {
    expectAtLeast(input, count / 8);
    const output = allocateValues(count, 1);
    kernels().bitsToBytes(input.pointer, count, output.pointer);
    return output;
  }
  expectAtLeast(input, count * (width || LENGTH_BYTES));
  if (width !== VARIABLE_WIDTH) return fixedValues(input.pointer, count, width);
  const offsets = allocateOffsets(count);
  const output = allocate(input.byteLength);
  const size = kernels().splitByteArrays(input.pointer, input.byteLength, count, offsets, output);
  return stringValues(output, checked(size, 'a list of strings'), count, offsets);
}

function readSigned64(reader: ByteReader): bigint {
  let folded = 0n;
  for (let shift = 0n; shift < 70n; shift += 7n) {
    const byte = reader.u8();
    folded |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return (folded >> 1n) ^ -(folded & 1n);
  }
  throw corrupt('a delta is out of range');
}

/** Up to 32 bits from any bit position. Bits past the end are zeros. */
function bitsAt(bytes: Uint8Array, bit: number, bitCount: number): number {
  const at = Math.floor(bit / 8);
  const shift = bit % 8;
  const first = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> shift;
  const joined = shift === 0 ? first : first | (bytes[at + 4] << (32 - shift));
  return (bitCount >= 32 ? joined : joined & ((1 << bitCount) - 1)) >>> 0;
}

/** DELTA_BINARY_PACKED, as integers of 4 or 8 bytes, and the input that follows. Sums are kept in two 32-bit halves. */
function decodeDeltas(input: Span, width: number, count: number): { values: Values; rest: Span } {
  const reader = new ByteReader(view(input), 'a list of deltas');
  const blockValues = reader.varint(WORD);
  const partCount = reader.varint(blockValues);
  const partValues = blockValues / partCount;
  if (!(partValues > 0 && partValues % 8 === 0) || reader.varint() !== count)
    throw corrupt('a list of deltas has an impossible header');
  const stride = width / 4;
  const words = new Uint32Array(stride * count + 2);
  const first = readSigned64(reader);
  let low = Number(BigInt.asUintN(32, first));
  let high = Number(BigInt.asUintN(32, first >> 32n));
  words.set([low, high]);
  for (let index = 1; index < count; ) {
    const least = readSigned64(reader);
    const leastLow = Number(BigInt.asUintN(32, least));
    const leastHigh = Number(BigInt.asUintN(32, least >> 32n));
    for (const bitWidth of reader.bytes(partCount)) {
      if (index === count) break;
      if (bitWidth > 64) throw corrupt(`deltas are ${bitWidth} bits wide`);
      const packed = reader.bytes(Math.min(reader.remaining, (partValues * bitWidth) / 8));
      const end = Math.min(count, index + partValues);
      if (8 * packed.length < (end - index) * bitWidth) throw corrupt('a list of deltas ends too early');
      for (let bit = 0; index < end; index++, bit += bitWidth) {
        const lowSum = low + leastLow + bitsAt(packed, bit, bitWidth);
        const highDelta = bitWidth > 32 ? bitsAt(packed, bit + 32, bitWidth - 32) : 0;
        low = lowSum >>> 0;
        high = (high + leastHigh + highDelta + Math.floor(lowSum / WORD)) >>> 0;
        words[stride * index] = low;
        words[stride * index + 1] = high;
      }
    }
  }
  const rest = after(input, reader.position, 'a list of deltas');
  return { values: fixedValues(copyIn(bytesOf(words)).pointer, count, width), rest };
}

function decodeDeltaLengths(input: Span, count: number): Values {
  const { values: lengths, rest } = decodeDeltas(input, 4, count);
  const offsets = allocateOffsets(count);
  checked(kernels().lengthsToOffsets(lengths.pointer, count, rest.byteLength, offsets), 'a list of lengths');
  return stringValues(rest.pointer, readU32(offsets, count), count, offsets);
}

/** DELTA_BYTE_ARRAY: how much each string shares with the one before, and then the rests. */
function decodePrefixed(input: Span, width: number, count: number): Values {
  const { values: prefixes, rest } = decodeDeltas(input, 4, count);
  const rests = decodeDeltaLengths(rest, count);
  const totals = allocateOffsets(count);
  checked(kernels().lengthsToOffsets(prefixes.pointer, count, MAX_CODEC_BYTES, totals), 'a list of prefixes');
  const capacity = rests.byteLength + readU32(totals, count);
  const offsets = allocateOffsets(count);
  const output = allocate(capacity);
  const size = kernels().restorePrefixes(
    rests.offsets,
    rests.pointer,
    count,
    prefixes.pointer,
    offsets,
    output,
    capacity,
  );
  checked(size, 'a list of prefixes');
  if (width === VARIABLE_WIDTH) return stringValues(output, size, count, offsets);
  expectSize(size, count * width, 'a list of strings');
  return fixedValues(output, count, width);
}

/** BYTE_STREAM_SPLIT: the first bytes of all values, then the second bytes, and so on. */
function decodeSplit(input: Span, width: number, count: number): Values {
  expectSize(input.byteLength, count * width, 'a list of split values');
  const output = allocateValues(count, width);
  kernels().interleaveBytes(input.pointer, count, width, output.pointer);
  return output;
}

/** For every encoding but the dictionary's. */
export function decodePageValues(encoding: number, input: Span, stored: Stored, count: number): Values {
  const { physical, width } = stored;
  const isInteger = physical === Physical.INT32 || physical === Physical.INT64;
  if (encoding === PageEncoding.PLAIN || count === 0) return decodePlain(input, stored, count);
  if (encoding === PageEncoding.RLE && physical === Physical.BOOLEAN)
    return asSingleBytes(decodeHybrid(after(input, LENGTH_BYTES, 'a list of runs'), 1, count));
  if (encoding === PageEncoding.DELTA_BINARY_PACKED && isInteger) return decodeDeltas(input, width, count).values;
  if (encoding === PageEncoding.DELTA_LENGTH_BYTE_ARRAY && width === VARIABLE_WIDTH)
    return decodeDeltaLengths(input, count);
  if (encoding === PageEncoding.DELTA_BYTE_ARRAY && physical >= Physical.BYTE_ARRAY)
    return decodePrefixed(input, width, count);
  if (encoding === PageEncoding.BYTE_STREAM_SPLIT && width !== VARIABLE_WIDTH) return decodeSplit(input, width, count);
  throw unsupported(`Parquet's encoding number ${encoding} cannot be read for this type`);
}
