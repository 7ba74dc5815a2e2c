// Moves between Arrow's layout, with a slot for every row, and the non-null values alone.
// A bitmap has a bit for each row, from the lowest, set where the row has a value. Strings are u32 offsets and bytes.
// Callers have checked the counts. Only `rebaseOffsets` takes untrusted input, and returns FAILED if offsets fall.
import { byteMask, copyLoosely, FAILED, offsetAt, setElement } from './memory';

/** The bits of up to 64 rows from `row`, a multiple of 64; those past the last row are cleared. */
// @inline
function wordAt(bitmap: usize, row: usize, rowCount: usize): u64 {
  const word = load<u64>(bitmap + (row >> 3));
  return rowCount - row >= 64 ? word : word & ((u64(1) << u64(rowCount - row)) - 1);
}

export function countSetBits(bitmap: usize, bitCount: usize): i32 {
  let count: u64 = 0;
  for (let row: usize = 0; row < bitCount; row += 64) count += popcnt(wordAt(bitmap, row, bitCount));
  return i32(count);
}

/** Inverts a bitmap, leaving the unused bits of its last byte clear. */
export function invertBits(bitmap: usize, bitCount: usize, output: usize): void {
  for (let row: usize = 0; row < bitCount; row += 64) {
    store<u64>(output + (row >> 3), ~load<u64>(bitmap + (row >> 3)));
    store<u64>(output + (row >> 3), wordAt(output, row, bitCount));
  }
}

export function bitsToBytes(bitmap: usize, bitCount: usize, output: usize): void {
  const lanes = i64x2.splat(0x8040201008040201);
  const owners = i64x2(0, 0x0101010101010101);
  for (let row: usize = 0; row < bitCount; row += 16) {
    const spread = i8x16.swizzle(v128.load16_splat(bitmap + (row >> 3)), owners);
    v128.store(output + row, i8x16.min_u(v128.and(spread, lanes), i8x16.splat(1)));
  }
}

export function bytesToBits(bytes: usize, count: usize, output: usize): void {
  memory.fill(bytes + count, 0, 16);
  for (let row: usize = 0; row < count; row += 16) {
    store<u16>(output + (row >> 3), i8x16.bitmask(i8x16.ne(v128.load(bytes + row), i8x16.splat(0))));
  }
}

/** Adds 1 to the u32 of each row whose bit is set. */
export function addBits(values: usize, rowCount: usize, bitmap: usize): void {
  const lowBits = i32x4(1, 2, 4, 8);
  const highBits = i32x4(16, 32, 64, 128);
  for (const end = values + (rowCount << 2); values < end; values += 32) {
    const byte = v128.load8_splat(bitmap++);
    // A comparison that holds gives -1.
    v128.store(values, i32x4.sub(v128.load(values), i32x4.eq(v128.and(byte, lowBits), lowBits)));
    v128.store(values, i32x4.sub(v128.load(values, 16), i32x4.eq(v128.and(byte, highBits), highBits)), 16);
  }
}

/** Gathers the values of the valid rows. */
export function dropNulls(values: usize, width: usize, validity: usize, rowCount: usize, output: usize): void {
  for (let row: usize = 0; row < rowCount; row += 64) {
    let word = wordAt(validity, row, rowCount);
    if (word === u64.MAX_VALUE) {
      copyLoosely(output, values + row * width, 64 * width);
      output += 64 * width;
      continue;
    }
    for (; word !== 0; word &= word - 1) {
      copyLoosely(output, values + (row + usize(ctz(word))) * width, width);
      output += width;
    }
  }
}

/** For each set of four flags: which bytes of the next 4-byte values a vector takes, with zeros where a flag is clear. */
const SPREADERS = memory.data(16 * 16, 16);
/** So few values among 64 rows are quicker to place one by one. */
const FEW_VALUES: usize = 12;
const ZERO_LANES: u32 = 0x80808080;
for (let flags: u32 = 0; flags < 16; flags++) {
  for (let lane: u32 = 0; lane < 4; lane++) {
    const source = popcnt(flags & ((1 << lane) - 1));
    setElement<u32>(SPREADERS + 16 * flags, lane, (flags >> lane) & 1 ? source * 0x04040404 + 0x03020100 : ZERO_LANES);
  }
}

/** Fills a vector of slots, of which each flag stands for 4 bytes. Returns the address after the values that it took. */
// @inline
function spreadVector(values: usize, flags: u32, target: usize): usize {
  v128.store(target, i8x16.swizzle(v128.load(values), v128.load(flags << 4, SPREADERS)));
  return values + (usize(popcnt(flags)) << 2);
}

/** For values of 4 or 8 bytes. It has no branch on the rows, which scattered nulls would mispredict. */
function insertNullWords(values: usize, width: usize, validity: usize, rowCount: usize, output: usize): void {
  for (const end = output + rowCount * width; output < end; validity++) {
    let flags = u32(load<u8>(validity));
    if (width === 8) {
      // Each row's flag is doubled, for the two halves of its value.
      flags = (flags | (flags << 4)) & 0x0f0f;
      flags = (flags | (flags << 2)) & 0x3333;
      flags = ((flags | (flags << 1)) & 0x5555) * 3;
      values = spreadVector(values, flags & 15, output);
      values = spreadVector(values, (flags >> 4) & 15, output + 16);
      flags >>= 8;
      output += 32;
    }
    values = spreadVector(values, flags & 15, output);
    values = spreadVector(values, flags >> 4, output + 16);
    output += 32;
  }
}

/** Spreads values over the valid rows; null rows become zeros. */
export function insertNulls(values: usize, width: usize, validity: usize, rowCount: usize, output: usize): void {
  const mask = byteMask(min<usize>(width, 8));
  for (let row: usize = 0; row < rowCount; row += 64) {
    let word = wordAt(validity, row, rowCount);
    const target = output + row * width;
    const stretch = min<usize>(64, rowCount - row) * width;
    if (word === u64.MAX_VALUE) {
      copyLoosely(target, values, stretch);
      values += stretch;
      continue;
    }
    const count = usize(popcnt(word));
    if ((width === 4 || width === 8) && count > FEW_VALUES) {
      insertNullWords(values, width, validity + (row >> 3), stretch / width, target);
      values += count * width;
      continue;
    }
    for (let at: usize = 0; at < stretch; at += 16) v128.store(target + at, i64x2.splat(0));
    for (; word !== 0; word &= word - 1) {
      const slot = target + usize(ctz(word)) * width;
      if (width <= 8) store<u64>(slot, load<u64>(values) & mask);
      else memory.copy(slot, values, width);
      values += width;
    }
  }
}

/** Makes offsets start at 0. Fails if they ever fall. */
export function rebaseOffsets(offsets: usize, count: usize): i32 {
  const base = load<i32>(offsets);
  let previous = 0;
  let index: usize = 0;
  // Offsets that start at 0 already are only checked, four at a time.
  for (; base === 0 && index + 4 <= count; index += 4) {
    const at = offsets + (index << 2);
    if (v128.any_true(i32x4.lt_s(v128.load(at, 4), v128.load(at)))) return FAILED;
  }
  for (; index <= count; index++) {
    const offset = load<i32>(offsets + (index << 2)) - base;
    if (offset < previous) return FAILED;
    setElement<i32>(offsets, index, offset);
    previous = offset;
  }
  return 0;
}

/** Gathers the strings of the valid rows, since a null may own bytes. Returns their size. */
export function dropNullStrings(
  offsets: usize,
  bytes: usize,
  validity: usize,
  rowCount: usize,
  outputOffsets: usize,
  output: usize,
): i32 {
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  for (let first: usize = 0; first < rowCount; first += 64) {
    for (let word = wordAt(validity, first, rowCount); word !== 0; word &= word - 1) {
      const row = first + usize(ctz(word));
      const start = offsetAt(offsets, row);
      const length = offsetAt(offsets, row + 1) - start;
      copyLoosely(output + size, bytes + start, length);
      size += length;
      outputOffsets += 4;
      store<u32>(outputOffsets, size);
    }
  }
  return i32(size);
}

/** Gives every null row an empty string. */
export function insertNullOffsets(offsets: usize, validity: usize, rowCount: usize, output: usize): void {
  store<u32>(output, 0);
  for (let first: usize = 0; first < rowCount; first += 64) {
    let word = wordAt(validity, first, rowCount);
    if (word === u64.MAX_VALUE) {
      copyLoosely(output + (first << 2) + 4, offsets + 4, 64 * 4);
      offsets += 64 * 4;
      continue;
    }
    for (let row = first; row < min(first + 64, rowCount); row++, word >>= 1) {
      offsets += usize(word & 1) << 2;
      store<u32>(output + (row << 2), load<u32>(offsets), 4);
    }
  }
}
