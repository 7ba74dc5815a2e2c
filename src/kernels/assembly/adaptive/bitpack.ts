// Blocks of 128 four-byte values, each with its own reference, bit width and patches.
import { element, FAILED, setElement } from '../memory';
import { jittered, smallestLane } from './profile';

const BLOCK_VALUES: usize = 128;
const WIDTH_MASK: u32 = 0x3f;
const HAS_PATCHES: u32 = 0x40;
const NEW_REFERENCE: u32 = 0x80;
/** Past this, a value can straddle five bytes, which a lane cannot hold. */
const MAX_VECTOR_WIDTH: u32 = 25;
/** A patch's position takes 8 bits. It is charged more, for the time that it takes to apply. */
const PATCH_BITS: u32 = 9;
const PATCH_HEADER_BITS: u32 = 20;

const OFFSETS = memory.data(128 * 4 + 64, 16);
const HIGH_PARTS = memory.data(128 * 4 + 64, 16);
/** How many values have each bit length. Two tables in turn, so that increments do not wait on each other. */
const LENGTH_COUNTS = memory.data(2 * 48, 16);

// @inline
function packedBytes(count: usize, width: u32): usize {
  return (count * width + 7) >> 3;
}

function pack(values: usize, count: usize, width: u32, output: usize): usize {
  const end = output + packedBytes(count, width);
  const mask = (u64(1) << width) - 1;
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (let index: usize = 0; index < count && width > 0; index++) {
    pending |= (u64(element<u32>(values, index)) & mask) << pendingBits;
    pendingBits += width;
    store<u64>(output, pending);
    output += usize(pendingBits >> 3);
    pending >>= pendingBits & 56;
    pendingBits &= 7;
  }
  return end;
}

// @inline
function packedAt(input: usize, index: usize, width: u32): u32 {
  const position = index * width;
  return u32((load<u64>(input + (position >> 3)) >> u64(position & 7)) & ((u64(1) << width) - 1));
}

/**
 * For each width and each half of a group of eight values: which bytes each lane needs, and the factor that
 * moves its value to the top of the lane. WebAssembly cannot shift lanes by different amounts, but it can multiply.
 */
const UNPACKERS = memory.data(26 * 64, 16);
for (let width: u32 = 1; width <= MAX_VECTOR_WIDTH; width++) {
  for (let lane: u32 = 0; lane < 8; lane++) {
    const position = lane * width - (lane < 4 ? 0 : (width >> 1) << 3);
    setElement<u32>(UNPACKERS + width * 64, lane, (position >> 3) * 0x01010101 + 0x03020100);
    setElement<u32>(UNPACKERS + width * 64 + 32, lane, 1 << (32 - width - (position & 7)));
  }
}

// @inline
function unpack(input: usize, count: usize, width: u32, reference: u32, output: usize): void {
  if (width > MAX_VECTOR_WIDTH) {
    for (let index: usize = 0; index < count; index++)
      setElement<u32>(output, index, packedAt(input, index, width) + reference);
    return;
  }
  const unpacker = UNPACKERS + width * 64;
  const firstBytes = v128.load(unpacker);
  const secondBytes = v128.load(unpacker, 16);
  const firstFactors = v128.load(unpacker, 32);
  const secondFactors = v128.load(unpacker, 48);
  const references = i32x4.splat(reference);
  const shift = 32 - width;
  for (const end = output + (count << 2); output < end; output += 32) {
    const first = i32x4.mul(i8x16.swizzle(v128.load(input), firstBytes), firstFactors);
    const second = i32x4.mul(i8x16.swizzle(v128.load(input + (width >> 1)), secondBytes), secondFactors);
    v128.store(output, i32x4.add(i32x4.shr_u(first, shift), references));
    v128.store(output, i32x4.add(i32x4.shr_u(second, shift), references), 16);
    input += width;
  }
}

let lastReference: i32 = 0;

/** Fills OFFSETS with the values less their minimum, and returns that. */
function loadOffsets(values: usize, count: usize, zigzag: bool): i32 {
  memory.copy(OFFSETS, values, count << 2);
  v128.store(OFFSETS + (count << 2), v128.load32_splat(values));
  let lows = i32x4.splat(i32.MAX_VALUE);
  for (let at: usize = 0; at < count << 2; at += 16) {
    let lanes = v128.load(OFFSETS + at);
    if (zigzag) lanes = v128.xor(i32x4.shl(lanes, 1), i32x4.shr_s(lanes, 31));
    v128.store(OFFSETS + at, lanes);
    lows = i32x4.min_s(lows, lanes);
  }
  const reference = smallestLane(lows);
  for (let at: usize = 0; at < count << 2; at += 16) {
    v128.store(OFFSETS + at, i32x4.sub(v128.load(OFFSETS + at), i32x4.splat(reference)));
  }
  return reference;
}

function encodeBlock(values: usize, count: usize, zigzag: bool, output: usize): usize {
  const reference = loadOffsets(values, count, zigzag);
  for (let at: usize = 0; at < 96; at += 16) v128.store(LENGTH_COUNTS + at, i32x4.splat(0));
  let allBits: u32 = 0;
  for (let index: usize = 0; index < count; index++) {
    const offset = element<u32>(OFFSETS, index);
    const counter = LENGTH_COUNTS + (index & 1) * 48 + 32 - clz(offset);
    store<u8>(counter, load<u8>(counter) + 1);
    allBits |= offset;
  }
  const fullWidth = 32 - clz(allBits);
  let width = fullWidth;
  let bestBits = u32(count) * fullWidth;
  for (let narrower = fullWidth, longer: u32 = 0; narrower > 0; ) {
    longer += u32(load<u8>(LENGTH_COUNTS + narrower)) + load<u8>(LENGTH_COUNTS + narrower, 48);
    narrower--;
    const bits = u32(count) * narrower + longer * (PATCH_BITS + fullWidth - narrower) + PATCH_HEADER_BITS;
    if (bits < bestBits) {
      bestBits = bits;
      width = narrower;
    }
  }

  const step = reference - lastReference;
  lastReference = reference;
  store<u8>(output++, width | (width < fullWidth ? HAS_PATCHES : 0) | (step !== 0 ? NEW_REFERENCE : 0));
  for (let folded = u32((step << 1) ^ (step >> 31)); folded !== 0; folded >>= 7) {
    store<u8>(output++, (folded & 0x7f) | (folded > 0x7f ? 0x80 : 0));
  }
  output = pack(OFFSETS, count, width, output);
  if (width === fullWidth) return output;

  let patchCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const highPart = element<u32>(OFFSETS, index) >> width;
    store<u8>(output + patchCount, index, 2);
    setElement<u32>(HIGH_PARTS, patchCount, highPart);
    patchCount += usize(highPart !== 0);
  }
  store<u8>(output, patchCount);
  store<u8>(output, fullWidth - width, 1);
  return pack(HIGH_PARTS, patchCount, fullWidth - width, output + 2 + patchCount);
}

/** Encodes one block in every `stride`, so 1 encodes all and more make a sample. A block needs at most 520 bytes. */
export function bitpackEncode(values: usize, count: usize, zigzag: bool, stride: usize, output: usize): i32 {
  const blockCount = (count + BLOCK_VALUES - 1) / BLOCK_VALUES;
  let target = output;
  lastReference = 0;
  for (let index: usize = 0; index < blockCount / stride; index++) {
    const first = jittered(index, stride) * BLOCK_VALUES;
    target = encodeBlock(values + (first << 2), min(BLOCK_VALUES, count - first), zigzag, target);
  }
  return i32(target - output);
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
    for (let patch: usize = 0; patch < patchCount; patch++) {
      const row = usize(load<u8>(positions + patch));
      if (row >= count) return FAILED;
      setElement<u32>(
        output,
        row,
        element<u32>(output, row) + (packedAt(positions + patchCount, patch, highWidth) << width),
      );
    }
    for (let at: usize = 0; zigzag && at < count << 2; at += 16) {
      const folded = v128.load(output + at);
      v128.store(output + at, v128.xor(i32x4.shr_u(folded, 1), i32x4.shr_s(i32x4.shl(folded, 31), 31)));
    }
    output += count << 2;
  }
  return stop < total || input === end ? 0 : FAILED;
}
