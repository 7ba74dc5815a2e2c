// Coding one array against others. Keys and places are packed u32s, totals are i64s, and strings are u32 offsets and
// joined bytes. The callers check keys against their count. Decoders return FAILED where the parts do not fit.
import { commonLength, copyLoosely, copyUpToMark, element, FAILED, offsetAt, setElement } from '../memory';
import { ROUNDER } from './rounding';

/** `output[i] = first[i] * secondCount + second[i]`, as u32s. */
export function pairKeys(first: usize, second: usize, count: usize, secondCount: u32, output: usize): void {
  const factors = i32x4.splat(secondCount);
  for (let at: usize = 0; at < count << 2; at += 16)
    v128.store(output + at, i32x4.add(i32x4.mul(v128.load(first + at), factors), v128.load(second + at)));
}

/**
 * Flags each row whose code differs from the last one with its key, and lists the rows whose values must be stored:
 * those, and the first of each key. `latest` has a zeroed u32 for each key. Returns the length of the list.
 */
export function findMisses(codes: usize, keys: usize, count: usize, latest: usize, flags: usize, rows: usize): i32 {
  let missCount: usize = 0;
  for (let row: usize = 0; row < count; row++) {
    const key = offsetAt(keys, row);
    const before = element<u32>(latest, key);
    const now = element<u32>(codes, row) + 1;
    setElement<u32>(flags, row, u32(before !== now) & u32(before !== 0));
    setElement<u32>(rows, missCount, row);
    missCount += usize(before !== now);
    setElement<u32>(latest, key, now);
  }
  return i32(missCount);
}

/** The reverse: turns each flag into the place of its row's value in the list. Returns the list's length. */
export function placeMisses(flags: usize, keys: usize, count: usize, latest: usize): i32 {
  let missCount: u32 = 0;
  for (let row: usize = 0; row < count; row++) {
    const key = offsetAt(keys, row);
    const before = element<u32>(latest, key);
    const isMiss = u32(element<u32>(flags, row) !== 0) | u32(before === 0);
    missCount += isMiss;
    const now = select<u32>(missCount, before, isMiss);
    setElement<u32>(latest, key, now);
    setElement<u32>(flags, row, now - 1);
  }
  return i32(missCount);
}

/** The same where misses are so rare that a branch is foreseen. Rows then do not wait for the last with their key. */
export function placeRareMisses(flags: usize, keys: usize, count: usize, latest: usize): i32 {
  let missCount: u32 = 0;
  for (const end = flags + (count << 2); flags < end; flags += 4, keys += 4) {
    const slot = latest + (usize(load<u32>(keys)) << 2);
    let now = load<u32>(slot);
    if (load<u32>(flags) !== 0 || now === 0) {
      now = ++missCount;
      store<u32>(slot, now);
    }
    store<u32>(flags, now - 1);
  }
  return i32(missCount);
}

/**
 * Writes each row's place once the rows are sorted stably by key, with the keys in order of first appearance.
 * `cursors` has a zeroed u32 for each key.
 */
export function placeByKey(keys: usize, count: usize, cursors: usize, places: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const key = offsetAt(keys, row);
    setElement<i32>(cursors, key, element<i32>(cursors, key) - 1);
  }
  let taken: i32 = 0;
  for (let row: usize = 0; row < count; row++) {
    const key = offsetAt(keys, row);
    let place = element<i32>(cursors, key);
    // A negative cursor is still the size of its group.
    if (place < 0) {
      const size = -place;
      place = taken;
      taken += size;
    }
    setElement<i32>(places, row, place);
    setElement<i32>(cursors, key, place + 1);
  }
}

/** Adds `factor` times each integer to its total. Of an integer over 8 bytes, the low 8 count. */
export function addIntegerTerm(
  values: usize,
  count: usize,
  width: usize,
  signed: bool,
  factor: i64,
  totals: usize,
): void {
  const shift = 64 - 8 * i64(min<usize>(width, 8));
  for (let index: usize = 0; index < count; index++) {
    const top = load<i64>(values + index * width) << shift;
    const value = signed ? top >> shift : top >>> shift;
    setElement<i64>(totals, index, element<i64>(totals, index) + value * factor);
  }
}

const MAX_TERM: f64 = 2251799813685248.0;

/**
 * Adds or subtracts floats, each first multiplied by `scale` and rounded. One that is not under 2^51 counts as 0.
 * It works in whole vectors, and so may write into the spare bytes after `totals`.
 */
export function addFloatTerm(
  values: usize,
  count: usize,
  width: usize,
  scale: f64,
  isSubtracted: bool,
  totals: usize,
): void {
  const scales = f64x2.splat(scale);
  const limits = f64x2.splat(MAX_TERM);
  const rounders = f64x2.splat(ROUNDER);
  const signs = i64x2.splat(isSubtracted ? -1 : 0);
  for (const end = totals + (count << 3); totals < end; totals += 16, values += 2 * width) {
    const floats = width === 4 ? f64x2.promote_low_f32x4(v128.load64_zero(values)) : v128.load(values);
    const scaled = f64x2.mul(floats, scales);
    const terms = v128.and(i64x2.sub(f64x2.add(scaled, rounders), rounders), f64x2.lt(f64x2.abs(scaled), limits));
    // Flipping all bits and subtracting -1 negates a term.
    v128.store(totals, i64x2.add(v128.load(totals), i64x2.sub(v128.xor(terms, signs), signs)));
  }
}

/** Where `wanted`, of two bytes or more, first stands in the text, or its end. */
// @inline
function find(text: usize, end: usize, wanted: usize, length: usize): usize {
  const firsts = v128.load8_splat(wanted);
  const lasts = v128.load8_splat(wanted + length - 1);
  for (let at = text; at + length <= end; at += 16) {
    const both = v128.and(i8x16.eq(v128.load(at), firsts), i8x16.eq(v128.load(at + length - 1), lasts));
    for (let flags = i8x16.bitmask(both); flags !== 0; flags &= flags - 1) {
      const place = at + usize(ctz(flags));
      if (place + length <= end && commonLength(place, wanted, length) === length) return place;
    }
  }
  return end;
}

/** Replaces each row's insert, wherever it stands in the row's string, by `mark`. Returns the size. */
export function spliceOut(
  offsets: usize,
  bytes: usize,
  insertOffsets: usize,
  inserts: usize,
  count: usize,
  mark: u32,
  outputOffsets: usize,
  output: usize,
): i32 {
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  for (let row: usize = 0; row < count; row++) {
    const end = bytes + offsetAt(offsets, row + 1);
    const insert = inserts + offsetAt(insertOffsets, row);
    const length = inserts + offsetAt(insertOffsets, row + 1) - insert;
    for (let text = bytes + offsetAt(offsets, row); text < end; text += length) {
      const place = length >= 2 ? find(text, end, insert, length) : end;
      copyLoosely(output + size, text, place - text);
      size += place - text;
      text = place;
      if (place < end) store<u8>(output + size++, mark);
    }
    setElement<u32>(outputOffsets, row + 1, size);
  }
  return i32(size);
}

/** The reverse of `spliceOut`. Returns the size, at most `capacity`. */
export function spliceIn(
  offsets: usize,
  bytes: usize,
  insertOffsets: usize,
  inserts: usize,
  count: usize,
  mark: u32,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  const marks = i8x16.splat(i8(mark));
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  for (let row: usize = 0; row < count; row++) {
    const end = bytes + offsetAt(offsets, row + 1);
    for (let text = bytes + offsetAt(offsets, row); text < end; ) {
      const length = copyUpToMark(output + size, text, end, marks);
      text += length;
      size += length;
      if (size > capacity) return FAILED;
      if (length === 16 || text === end) continue;
      const insertLength = offsetAt(insertOffsets, row + 1) - offsetAt(insertOffsets, row);
      if (insertLength > capacity - size) return FAILED;
      copyLoosely(output + size, inserts + offsetAt(insertOffsets, row), insertLength);
      size += insertLength;
      text++;
    }
    setElement<u32>(outputOffsets, row + 1, size);
  }
  return i32(size);
}

/** `target ^= source`, for bitmaps. */
export function xorBytes(target: usize, source: usize, byteLength: usize): void {
  for (let at: usize = 0; at < byteLength; at++) store<u8>(target + at, load<u8>(target + at) ^ load<u8>(source + at));
}

/**
 * Flips each row's bit of a validity bitmap where the last row with the same key was null. With `isReversed` that is
 * undone. `wasNull` has a zeroed byte for each key.
 */
export function flipByKey(bitmap: usize, keys: usize, count: usize, wasNull: usize, isReversed: bool): void {
  for (let row: usize = 0; row < count; row++) {
    const byte = u32(load<u8>(bitmap + (row >> 3)));
    const flip = u32(load<u8>(wasNull + offsetAt(keys, row)));
    const flipped = byte ^ (flip << (u32(row) & 7));
    store<u8>(bitmap + (row >> 3), flipped);
    store<u8>(wasNull + offsetAt(keys, row), ~((isReversed ? flipped : byte) >> (u32(row) & 7)) & 1);
  }
}
