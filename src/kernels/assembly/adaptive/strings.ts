// Other layouts of strings: ended by a terminator, or less the prefix that they share with the one before.
// Strings are `count + 1` u32 offsets and their joined bytes.
// The decoders return FAILED where the input is not exactly `count` strings, or would overrun the output.
import { commonLength, copyLoosely, copyString, FAILED, offsetAt, setElement } from '../memory';

export function containsByte(bytes: usize, byteLength: usize, byte: u32): bool {
  for (let at: usize = 0; at < byteLength; at += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(bytes + at), i8x16.splat(i8(byte))));
    if (found !== 0) return at + usize(ctz(found)) < byteLength;
  }
  return false;
}

export function terminateStrings(offsets: usize, bytes: usize, count: usize, terminator: u32, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    copyLoosely(output, bytes + start, length);
    store<u8>(output + length, terminator);
    output += length + 1;
  }
}

/** A bit for each of 64 bytes that is the one in the lanes of `wanted`. */
// @inline
function flagsOfEqual(bytes: usize, wanted: v128): u64 {
  const first = u64(i8x16.bitmask(i8x16.eq(v128.load(bytes), wanted)));
  const second = u64(i8x16.bitmask(i8x16.eq(v128.load(bytes, 16), wanted)));
  const third = u64(i8x16.bitmask(i8x16.eq(v128.load(bytes, 32), wanted)));
  const fourth = u64(i8x16.bitmask(i8x16.eq(v128.load(bytes, 48), wanted)));
  return first | (second << 16) | (third << 32) | (fourth << 48);
}

/** The reverse of `terminateStrings`. Fails unless the input is exactly `count` strings. `output` needs its size. */
export function splitTerminated(
  input: usize,
  byteLength: usize,
  count: usize,
  terminator: u32,
  offsets: usize,
  output: usize,
): i32 {
  const terminators = i8x16.splat(i8(terminator));
  const lastOffset = offsets + (count << 2);
  let start: usize = 0;
  let size: usize = 0;
  store<u32>(offsets, 0);
  // Finding many terminators at once means that no string has to wait for the end of the one before.
  for (let first: usize = 0; first < byteLength; first += 64) {
    for (let flags = flagsOfEqual(input + first, terminators); flags !== 0; flags &= flags - 1) {
      const end = first + usize(ctz(flags));
      if (end >= byteLength) break;
      if (offsets === lastOffset) return FAILED;
      copyString(output + size, input + start, end - start);
      size += end - start;
      start = end + 1;
      offsets += 4;
      store<u32>(offsets, size);
    }
  }
  return offsets === lastOffset && start === byteLength ? i32(size) : FAILED;
}

/** Writes how much each string shares with the one before, 0 at every `interval`, a power of two. Returns the total. */
export function measurePrefixes(offsets: usize, bytes: usize, count: usize, interval: usize, prefixes: usize): i32 {
  let total: usize = 0;
  let previous: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const limit = (index & (interval - 1)) === 0 ? 0 : min(start - previous, offsetAt(offsets, index + 1) - start);
    const shared = commonLength(bytes + previous, bytes + start, limit);
    setElement<u32>(prefixes, index, shared);
    total += shared;
    previous = start;
  }
  return i32(total);
}

export function dropPrefixes(
  offsets: usize,
  bytes: usize,
  count: usize,
  prefixes: usize,
  outputOffsets: usize,
  output: usize,
): void {
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index) + offsetAt(prefixes, index);
    const length = offsetAt(offsets, index + 1) - start;
    copyLoosely(output + size, bytes + start, length);
    size += length;
    setElement<u32>(outputOffsets, index + 1, size);
  }
}

const HEAD_BYTES: usize = 32;

/** The reverse of `dropPrefixes`. Returns the size, at most `capacity`. */
export function restorePrefixes(
  offsets: usize,
  bytes: usize,
  count: usize,
  prefixes: usize,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  let size: usize = 0;
  let previous: usize = 0;
  // Reading bytes that were just written in pieces stalls the processor, so a string's head is kept in two vectors.
  let front = i8x16.splat(0);
  let back = i8x16.splat(0);
  const frontPlaces = i64x2(0x0706050403020100, 0x0f0e0d0c0b0a0908);
  const backPlaces = i8x16.add(frontPlaces, i8x16.splat(16));
  store<u32>(outputOffsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    const shared = offsetAt(prefixes, index);
    if (shared > size - previous || size + shared + length > capacity) return FAILED;
    const kept = min(shared, HEAD_BYTES);
    const keptLanes = i8x16.splat(i8(kept));
    front = v128.bitselect(front, v128.load(bytes + start - kept), i8x16.lt_s(frontPlaces, keptLanes));
    back = v128.bitselect(back, v128.load(bytes + start - kept, 16), i8x16.lt_s(backPlaces, keptLanes));
    v128.store(output + size, front);
    v128.store(output + size, back, 16);
    if (shared > kept) copyString(output + size + kept, output + previous + kept, shared - kept);
    if (shared + length > HEAD_BYTES) copyString(output + size + shared, bytes + start, length);
    previous = size;
    size += shared + length;
    setElement<u32>(outputOffsets, index + 1, size);
  }
  return i32(size);
}
