// The hot loops of Parquet's pages: Snappy, bit-packed runs, plain byte arrays, and the pages' CRC-32.
// Packed values lie from the lowest bit up. A plain byte array is a u32 length and then its bytes.
// Strings come out as `count + 1` u32 offsets and their joined bytes. The decoders return FAILED on bad input.

import { copyLoosely, element, FAILED, offsetAt, setElement } from './memory';
import { writeVarint } from './varint';

/** Packs `count` u32s at up to 32 bits each. The last byte is padded with zeros. */
function packBits(values: usize, count: usize, bitWidth: usize, output: usize): void {
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (let index: usize = 0; index < count; index++) {
    pending |= u64(element<u32>(values, index)) << pendingBits;
    pendingBits += u64(bitWidth);
    store<u64>(output, pending);
    output += usize(pendingBits >> 3);
    pending >>= pendingBits & ~7;
    pendingBits &= 7;
  }
}

/** How many equal u32s start at `index`. */
// @inline
function runAt(values: usize, index: usize, count: usize): usize {
  let end = index + 1;
  while (end < count && element<u32>(values, end) === element<u32>(values, index)) end++;
  return end - index;
}

const GROUP_VALUES: usize = 8;
const LEAST_REPEAT: usize = 16;

/** Writes Parquet's hybrid of repeats and bit-packed runs. Returns the size: at most 5 bytes a value, and 40 more. */
export function hybridEncode(values: usize, count: usize, bitWidth: usize, output: usize): i32 {
  let target = output;
  for (let index: usize = 0; index < count; ) {
    let length = runAt(values, index, count);
    if (length >= LEAST_REPEAT) {
      target = writeVarint(target, length << 1);
      store<u32>(target, element<u32>(values, index));
      target += (bitWidth + 7) >> 3;
    } else {
      length = GROUP_VALUES;
      while (index + length < count && runAt(values, index + length, count) < LEAST_REPEAT) length += GROUP_VALUES;
      const size = (length / GROUP_VALUES) * bitWidth;
      target = writeVarint(target, ((length / GROUP_VALUES) << 1) | 1);
      memory.fill(target, 0, size);
      packBits(values + 4 * index, min(length, count - index), bitWidth, target);
      target += size;
    }
    index += length;
  }
  return i32(target - output);
}

/** Returns the size of the joined strings, for which `byteLength` bytes of output are enough. */
export function splitByteArrays(input: usize, byteLength: usize, count: usize, offsets: usize, output: usize): i32 {
  const end = input + byteLength;
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const length = usize(load<u32>(input));
    input += 4;
    if (input > end || length > end - input) return FAILED;
    copyLoosely(output + size, input, length);
    input += length;
    size += length;
    setElement<u32>(offsets, index + 1, size);
  }
  return i32(size);
}

/** The reverse of `splitByteArrays`. */
export function joinByteArrays(offsets: usize, bytes: usize, count: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const length = offsetAt(offsets, index + 1) - offsetAt(offsets, index);
    store<u32>(output, length);
    copyLoosely(output + 4, bytes + offsetAt(offsets, index), length);
    output += 4 + length;
  }
}

const CRC32_POLYNOMIAL: u32 = 0xedb88320;

/** The CRC-32 of gzip. `table` is 1 KiB of room. */
export function crc32(input: usize, byteLength: usize, table: usize): u32 {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1) ^ (remainder & 1 ? CRC32_POLYNOMIAL : 0);
    setElement<u32>(table, byte, remainder);
  }
  let crc = u32.MAX_VALUE;
  for (let index: usize = 0; index < byteLength; index++)
    crc = element<u32>(table, (crc ^ load<u8>(input + index)) & 0xff) ^ (crc >> 8);
  return ~crc;
}

/** Joins `width` streams of `count` bytes, the first bytes of all values and so on, into values. */
export function interleaveBytes(input: usize, count: usize, width: usize, output: usize): void {
  for (let byte: usize = 0; byte < width; byte++) {
    for (let index: usize = 0; index < count; index++) store<u8>(output + index * width + byte, load<u8>(input++));
  }
}
