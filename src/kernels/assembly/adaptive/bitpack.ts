// Blocks of 128 four-byte values, each with its own reference, bit width and patches.
// A block is a header byte (width, flags), a varint change of reference, the packed bits, and then any patches.
// Values are packed i32s. The decoder returns FAILED where a block does not fit its input.
import { element, FAILED, lowHalvesAt, setElement } from '../memory';
import { smallestLane } from './profile';

const BLOCK_VALUES: usize = 128;
const WIDTH_MASK: u32 = 0x3f;
const HAS_PATCHES: u32 = 0x40;
const NEW_REFERENCE: u32 = 0x80;
/** Past this, a value can straddle five bytes, which a lane cannot hold. */
const MAX_VECTOR_WIDTH: u32 = 25;
/** A patch's position takes 8 bits, and a block's list of them 16. Both are charged more, for the time that they take. */
const PATCH_BITS: u32 = 13;
const PATCH_HEADER_BITS: u32 = 56;

const OFFSETS = memory.data(128 * 4 + 64, 16);
const HIGH_PARTS = memory.data(128 * 4 + 64, 16);
/** The bit length of each offset, a byte each. */
const LENGTHS = memory.data(128, 16);

// @inline
function packedBytes(count: usize, width: u32): usize {
  return (count * width + 7) >> 3;
}

/** Up to this width, a value's place in a pair can be had by multiplying signed 16-bit lanes. */
const MAX_PAIRED_WIDTH: u32 = 14;
/** Up to this width, two values fit a word beside the 7 bits that may be pending. */
const MAX_DOUBLED_WIDTH: u32 = 28;

/** Eight values fill whole bytes, so no bits are carried from one step to the next. The width is at least 1. */
function packEights(values: usize, count: usize, width: u32, output: usize): void {
  const masks = i32x4.splat((1 << width) - 1);
  const factors = i32x4.splat(1 | (0x10000 << width));
  for (const end = values + (count << 2); values < end; values += 32) {
    const pairs = i32x4.dot_i16x8_s(lowHalvesAt(values, masks), factors);
    const fours = v128.or(v128.and(pairs, i64x2.splat(0xffffffff)), i64x2.shl(i64x2.shr_u(pairs, 32), 2 * width));
    const second = u64(i64x2.extract_lane(fours, 1));
    store<u64>(output, u64(i64x2.extract_lane(fours, 0)) | (second << u64(4 * width)));
    store<u64>(output, second >> u64(64 - 4 * width), 8);
    output += width;
  }
}

/** Packs one value at a time, or two. */
// @inline
function packWide(values: usize, count: usize, width: u32, step: usize, output: usize): void {
  const mask = (u64(1) << width) - 1;
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (const end = values + (count << 2); values < end; values += 4 * step) {
    let bits = u64(load<u32>(values)) & mask;
    if (step === 2) bits |= (u64(load<u32>(values, 4)) & mask) << width;
    pending |= bits << pendingBits;
    pendingBits += width * step;
    store<u64>(output, pending);
    output += usize(pendingBits >> 3);
    pending >>= pendingBits & 56;
    pendingBits &= 7;
  }
}

/** Returns the address after the packed values. It clears the eight u32s after the last of them. */
export function pack(values: usize, count: usize, width: u32, output: usize): usize {
  v128.store(values + (count << 2), i32x4.splat(0));
  v128.store(values + (count << 2), i32x4.splat(0), 16);
  if (width > MAX_DOUBLED_WIDTH) packWide(values, count, width, 1, output);
  else if (width > MAX_PAIRED_WIDTH) packWide(values, count, width, 2, output);
  else if (width > 0) packEights(values, count, width, output);
  return output + packedBytes(count, width);
}

// @inline
function packedAt(input: usize, index: usize, width: u32): u32 {
  const position = index * width;
  return u32((load<u64>(input + (position >> 3)) >> u64(position & 7)) & ((u64(1) << width) - 1));
}

/**
 * For each width and each half of a group of eight values: which bytes each lane needs, and the factor that
 * moves its value to bit 7 of the lane. WebAssembly cannot shift lanes by different amounts, but it can multiply.
 */
const UNPACKERS = memory.data(26 * 64, 16);
for (let width: u32 = 1; width <= MAX_VECTOR_WIDTH; width++) {
  for (let lane: u32 = 0; lane < 8; lane++) {
    const position = lane * width - (lane < 4 ? 0 : (width >> 1) << 3);
    setElement<u32>(UNPACKERS + width * 64, lane, (position >> 3) * 0x01010101 + 0x03020100);
    setElement<u32>(UNPACKERS + width * 64 + 32, lane, 0x80 >> (position & 7));
  }
}

/** Up to this width a value lies within two bytes, so all eight of a group fit the 16-bit lanes of one vector. */
const MAX_NARROW_WIDTH: u32 = 9;
const NARROW_UNPACKERS = memory.data(10 * 32, 16);
for (let width: u32 = 1; width <= MAX_NARROW_WIDTH; width++) {
  for (let lane: u32 = 0; lane < 8; lane++) {
    const position = lane * width;
    setElement<u16>(NARROW_UNPACKERS + width * 32, lane, u16((position >> 3) * 0x0101 + 0x0100));
    setElement<u16>(NARROW_UNPACKERS + width * 32 + 16, lane, u16(u32(0x80) >> (position & 7)));
  }
}

/** The 16-bit lanes of the eight values at `input`. */
// @inline
function narrowGroupAt(input: usize, bytes: v128, factors: v128, masks: v128): v128 {
  return v128.and(i16x8.shr_u(i16x8.mul(i8x16.swizzle(v128.load(input), bytes), factors), 7), masks);
}

// @inline
function unpackNarrow(input: usize, count: usize, width: u32, references: v128, output: usize): void {
  const bytes = v128.load(width * 32, NARROW_UNPACKERS);
  const factors = v128.load(width * 32, NARROW_UNPACKERS + 16);
  const masks = i16x8.splat(i16((u32(1) << width) - 1));
  for (const end = output + (count << 2); output < end; output += 64) {
    const first = narrowGroupAt(input, bytes, factors, masks);
    const second = narrowGroupAt(input + width, bytes, factors, masks);
    v128.store(output, i32x4.add(i32x4.extend_low_i16x8_u(first), references));
    v128.store(output, i32x4.add(i32x4.extend_high_i16x8_u(first), references), 16);
    v128.store(output, i32x4.add(i32x4.extend_low_i16x8_u(second), references), 32);
    v128.store(output, i32x4.add(i32x4.extend_high_i16x8_u(second), references), 48);
    input += 2 * width;
  }
}

/** Writes u32s in whole groups of up to sixteen. */
// @inline
export function unpack(input: usize, count: usize, width: u32, reference: u32, output: usize): void {
  if (width > MAX_VECTOR_WIDTH) {
    for (let index: usize = 0; index < count; index++)
      setElement<u32>(output, index, packedAt(input, index, width) + reference);
    return;
  }
  const references = i32x4.splat(reference);
  if (width <= MAX_NARROW_WIDTH) {
    unpackNarrow(input, count, width, references, output);
    return;
  }
  const unpacker = UNPACKERS + width * 64;
  const firstBytes = v128.load(unpacker);
  const secondBytes = v128.load(unpacker, 16);
  const firstFactors = v128.load(unpacker, 32);
  const secondFactors = v128.load(unpacker, 48);
  const masks = i32x4.splat((1 << width) - 1);
  for (const end = output + (count << 2); output < end; output += 32) {
    const first = i32x4.mul(i8x16.swizzle(v128.load(input), firstBytes), firstFactors);
    const second = i32x4.mul(i8x16.swizzle(v128.load(input + (width >> 1)), secondBytes), secondFactors);
    v128.store(output, i32x4.add(v128.and(i32x4.shr_u(first, 7), masks), references));
    v128.store(output, i32x4.add(v128.and(i32x4.shr_u(second, 7), masks), references), 16);
    input += width;
  }
}

/** Fills OFFSETS with the values, zigzagged if asked, and returns their minimum. */
function loadValues(values: usize, count: usize, zigzag: bool): i32 {
  if (count < BLOCK_VALUES) {
    for (let index: usize = 0; index < BLOCK_VALUES; index++)
      setElement<u32>(OFFSETS, index, element<u32>(values, index < count ? index : 0));
    values = OFFSETS;
  }
  let lows = i32x4.splat(i32.MAX_VALUE);
  for (let at: usize = 0; at < BLOCK_VALUES << 2; at += 16) {
    let lanes = v128.load(values + at);
    if (zigzag) lanes = v128.xor(i32x4.shl(lanes, 1), i32x4.shr_s(lanes, 31));
    v128.store(OFFSETS + at, lanes);
    lows = i32x4.min_s(lows, lanes);
  }
  return smallestLane(lows);
}

/** The exponent of a float is the bit length, or one more where it rounds up. That can cost a little, but does no harm. */
// @inline
function exponentsOf(offsets: v128): v128 {
  return i32x4.shr_u(f32x4.convert_i32x4_s(offsets), 23);
}

/** Subtracts the reference from OFFSETS, fills LENGTHS, and returns the width that holds every offset. */
function measureOffsets(reference: i32): u32 {
  let allBits = i32x4.splat(0);
  for (let at: usize = 0; at < BLOCK_VALUES << 2; at += 32) {
    const first = i32x4.sub(v128.load(OFFSETS + at), i32x4.splat(reference));
    const second = i32x4.sub(v128.load(OFFSETS + at, 16), i32x4.splat(reference));
    v128.store(OFFSETS + at, first);
    v128.store(OFFSETS + at, second, 16);
    allBits = v128.or(allBits, v128.or(first, second));
    const lengths = i16x8.min_u(
      i16x8.sub_sat_u(i16x8.narrow_i32x4_u(exponentsOf(first), exponentsOf(second)), i16x8.splat(126)),
      i16x8.splat(32),
    );
    v128.store64_lane(LENGTHS + (at >> 2), i8x16.narrow_i16x8_u(lengths, lengths), 0);
  }
  const halves = i64x2.extract_lane(allBits, 0) | i64x2.extract_lane(allBits, 1);
  return 32 - clz(u32(halves | (halves >> 32)));
}

/** A bit for each of 64 offsets from `first` on that is longer than `width`. */
// @inline
function longerThan(first: usize, width: u32): u64 {
  let flags: u64 = 0;
  for (let at: usize = 0; at < 64; at += 16) {
    flags |= u64(i8x16.bitmask(i8x16.gt_s(v128.load(LENGTHS + first + at), i8x16.splat(i8(width))))) << u64(at);
  }
  return flags;
}

/** Codes the values in OFFSETS, whose minimum is `reference`. Returns the address after the block. */
function encodeBlock(count: usize, reference: i32, lastReference: i32, output: usize): usize {
  const fullWidth = measureOffsets(reference);
  if (count < BLOCK_VALUES) memory.fill(LENGTHS + count, 0, BLOCK_VALUES - count);
  let width = fullWidth;
  let bestBits = u32(count) * fullWidth;
  // Once half the values would be patches, narrower widths only get worse.
  for (let narrower = fullWidth, longer: u32 = 0; narrower > 0 && longer << 1 < u32(count); ) {
    narrower--;
    longer = u32(popcnt(longerThan(0, narrower)) + popcnt(longerThan(64, narrower)));
    const bits = u32(count) * narrower + longer * (PATCH_BITS + fullWidth - narrower) + PATCH_HEADER_BITS;
    if (bits < bestBits) {
      bestBits = bits;
      width = narrower;
    }
  }

  const step = reference - lastReference;
  store<u8>(output++, width | (width < fullWidth ? HAS_PATCHES : 0) | (step !== 0 ? NEW_REFERENCE : 0));
  for (let folded = u32((step << 1) ^ (step >> 31)); folded !== 0; folded >>= 7) {
    store<u8>(output++, (folded & 0x7f) | (folded > 0x7f ? 0x80 : 0));
  }
  output = pack(OFFSETS, count, width, output);
  if (width === fullWidth) return output;

  let patchCount: usize = 0;
  for (let first: usize = 0; first < BLOCK_VALUES; first += 64) {
    for (let flags = longerThan(first, width); flags !== 0; flags &= flags - 1) {
      const index = first + usize(ctz(flags));
      store<u8>(output + patchCount, index, 2);
      setElement<u32>(HIGH_PARTS, patchCount++, element<u32>(OFFSETS, index) >> width);
    }
  }
  store<u8>(output, patchCount);
  store<u8>(output, fullWidth - width, 1);
  return pack(HIGH_PARTS, patchCount, fullWidth - width, output + 2 + patchCount);
}

/** Returns the size. A block needs at most 520 bytes. */
export function bitpackEncode(values: usize, count: usize, zigzag: bool, output: usize): i32 {
  let target = output;
  let lastReference = 0;
  for (let first: usize = 0; first < count; first += BLOCK_VALUES) {
    const blockCount = min(BLOCK_VALUES, count - first);
    const reference = loadValues(values + (first << 2), blockCount, zigzag);
    target = encodeBlock(blockCount, reference, lastReference, target);
    lastReference = reference;
  }
  return i32(target - output);
}

/** The high parts follow the positions. Returns false if a position is not among the block's `count` values. */
// @inline
function addPatches(
  positions: usize,
  patchCount: usize,
  highWidth: u32,
  width: u32,
  count: usize,
  output: usize,
): bool {
  const highParts = positions + patchCount;
  let lastRow: usize = 0;
  for (let patch: usize = 0; patch < patchCount; patch++) {
    // Whatever the count, the output has room for a whole block.
    const row = usize(load<u8>(positions + patch));
    const target = output + ((row & (BLOCK_VALUES - 1)) << 2);
    store<u32>(target, load<u32>(target) + (packedAt(highParts, patch, highWidth) << width));
    lastRow = max(lastRow, row);
  }
  return lastRow < count;
}

// @inline
function unfoldSigns(values: usize, count: usize): void {
  for (const end = values + (count << 2); values < end; values += 16) {
    const folded = v128.load(values);
    v128.store(values, v128.xor(i32x4.shr_u(folded, 1), i32x4.shr_s(i32x4.shl(folded, 31), 31)));
  }
}

/** Decodes the blocks from row `start`, a multiple of 128, through the one that holds row `stop - 1`. */
export function bitpackDecode(
  input: usize,
  byteLength: usize,
  total: usize,
  start: usize,
  stop: usize,
  zigzag: bool,
  output: usize,
): i32 {
  const end = input + byteLength;
  let reference: u32 = 0;
  for (let first: usize = 0; first < stop; first += BLOCK_VALUES) {
    const count = min(BLOCK_VALUES, total - first);
    const header = u32(load<u8>(input++));
    const width = header & WIDTH_MASK;
    if (header & NEW_REFERENCE) {
      let folded: u32 = 0;
      for (let shift: u32 = 0, more = true; more && shift < 35; shift += 7) {
        folded |= u32(load<u8>(input) & 0x7f) << shift;
        more = load<u8>(input++) > 0x7f;
      }
      reference += (folded >> 1) ^ (0 - (folded & 1));
    }
    const packed = input;
    input += packedBytes(count, width);
    if (width > 32 || input > end) return FAILED;
    const patchCount = header & HAS_PATCHES ? usize(load<u8>(input)) : 0;
    const highWidth = header & HAS_PATCHES ? u32(load<u8>(input, 1)) : 0;
    const positions = input + 2;
    if (header & HAS_PATCHES) input = positions + patchCount + packedBytes(patchCount, highWidth);
    if (width + highWidth > 32 || input > end) return FAILED;
    if (first < start) continue;

    unpack(packed, count, width, reference, output);
    if (!addPatches(positions, patchCount, highWidth, width, count, output)) return FAILED;
    if (zigzag) unfoldSigns(output, count);
    output += count << 2;
  }
  return stop < total || input === end ? 0 : FAILED;
}
