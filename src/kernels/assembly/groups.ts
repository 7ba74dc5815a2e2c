// Sums and extremes by group, within one unit. `places` has a u32 for each value: where its group's result lies.
// The caller has checked the places, so nothing fails. Without places, which is a pointer of 0, all share place 0.
// Some loops take four values a round, since counting rounds would otherwise be half of their work.
import { compareStrings, compareWide } from './extremes';
import { byteMask, element, offsetAt, setElement } from './memory';
import { floatKey, integerKey } from './selection';

/** Counts one value, and returns where the list of first values now ends. */
// @inline
function tallyOne(place: usize, index: usize, counts: usize, firstsEnd: usize): usize {
  const before = element<u32>(counts, place);
  setElement<u32>(counts, place, before + 1);
  if (before !== 0) return firstsEnd;
  store<u32>(firstsEnd, index);
  return firstsEnd + 4;
}

/** Counts the values of each place into the zeroed `counts`, lists the first value of each, and returns how many those are. */
export function tallyPlaces(places: usize, count: usize, counts: usize, firsts: usize): i32 {
  let firstsEnd = firsts;
  let index: usize = 0;
  for (; index < (count & ~3); index += 4, places += 16) {
    firstsEnd = tallyOne(load<u32>(places), index, counts, firstsEnd);
    firstsEnd = tallyOne(load<u32>(places, 4), index + 1, counts, firstsEnd);
    firstsEnd = tallyOne(load<u32>(places, 8), index + 2, counts, firstsEnd);
    firstsEnd = tallyOne(load<u32>(places, 12), index + 3, counts, firstsEnd);
  }
  for (; index < count; index++, places += 4) firstsEnd = tallyOne(load<u32>(places), index, counts, firstsEnd);
  return i32((firstsEnd - firsts) >> 2);
}

/** The low 4 bytes of each of four integers of 1, 2, 4 or 8 bytes, filled up with zeros. */
// @inline
function lowWordsAt(values: usize, width: usize): v128 {
  if (width === 8) return v128.shuffle<u32>(v128.load(values), v128.load(values, 16), 0, 2, 4, 6);
  if (width === 4) return v128.load(values);
  return width === 2 ? v128.load16x4_u(values) : i32x4.extend_low_i16x8_u(v128.load8x8_u(values));
}

// @inline
function subtractLowest(values: usize, count: usize, width: usize, lowest: u32, highest: u32, output: usize): void {
  const lowests = i32x4.splat(lowest);
  const masks = i32x4.splat(u32(byteMask(width)));
  const highests = i32x4.splat(highest);
  for (const end = output + (count << 2); output < end; output += 16, values += width << 2)
    v128.store(output, i32x4.min_u(v128.and(i32x4.sub(lowWordsAt(values, width), lowests), masks), highests));
}

/** Integers of 1, 2, 4 or 8 bytes, less the one at `base`, as u32s of at most `highest`. */
export function placesByValue(
  values: usize,
  count: usize,
  width: usize,
  base: usize,
  highest: u32,
  output: usize,
): void {
  // Constant widths spare the loop its branches.
  if (width === 8) subtractLowest(values, count, 8, load<u32>(base), highest, output);
  else if (width === 4) subtractLowest(values, count, 4, load<u32>(base), highest, output);
  else if (width === 2) subtractLowest(values, count, 2, load<u32>(base), highest, output);
  else subtractLowest(values, count, 1, load<u32>(base), highest, output);
}

// @inline
function addAtPlace<Sum>(sums: usize, place: usize, amount: Sum): void {
  setElement<Sum>(sums, place, add<Sum>(element<Sum>(sums, place), amount));
}

/** Adds values of the type `T`, which lie `stride` bytes apart, as numbers of the type `Sum`. */
// @inline
function sumValues<T, Sum>(values: usize, count: usize, stride: usize, places: usize, sums: usize): void {
  const roundsEnd = values + (count & ~3) * stride;
  if (places === 0) {
    let total = load<Sum>(sums);
    for (; values < roundsEnd; values += 4 * stride) {
      const early = add<Sum>(load<T>(values) as Sum, load<T>(values + stride) as Sum);
      const late = add<Sum>(load<T>(values + 2 * stride) as Sum, load<T>(values + 3 * stride) as Sum);
      total = add<Sum>(total, add<Sum>(early, late));
    }
    store<Sum>(sums, total);
  } else {
    for (; values < roundsEnd; values += 4 * stride, places += 16) {
      addAtPlace<Sum>(sums, load<u32>(places), load<T>(values) as Sum);
      addAtPlace<Sum>(sums, load<u32>(places, 4), load<T>(values + stride) as Sum);
      addAtPlace<Sum>(sums, load<u32>(places, 8), load<T>(values + 2 * stride) as Sum);
      addAtPlace<Sum>(sums, load<u32>(places, 12), load<T>(values + 3 * stride) as Sum);
    }
  }
  for (let index: usize = 0; index < (count & 3); index++)
    addAtPlace<Sum>(sums, places === 0 ? 0 : offsetAt(places, index), load<T>(values + index * stride) as Sum);
}

/** `sums` has a zeroed double for each place. */
export function sumFloats(values: usize, count: usize, width: usize, places: usize, sums: usize): void {
  if (width === 4) sumValues<f32, f64>(values, count, 4, places, sums);
  else sumValues<f64, f64>(values, count, 8, places, sums);
}

/** The sums of this many vectors of narrow integers still fit lanes of 32 bits. */
const VECTORS_PER_CARRY: usize = 1 << 13;

/** Adds up whole vectors of integers of 1 or 2 bytes. */
// @inline
function totalOfNarrow(values: usize, end: usize, width: usize, signed: bool): i64 {
  let totals = i64x2.splat(0);
  while (values < end) {
    let sums = i32x4.splat(0);
    for (const stop = min(end, values + 16 * VECTORS_PER_CARRY); values < stop; values += 16) {
      let lanes = v128.load(values);
      if (width === 1) lanes = signed ? i16x8.extadd_pairwise_i8x16_s(lanes) : i16x8.extadd_pairwise_i8x16_u(lanes);
      sums = i32x4.add(sums, signed ? i32x4.extadd_pairwise_i16x8_s(lanes) : i32x4.extadd_pairwise_i16x8_u(lanes));
    }
    totals = i64x2.add(totals, i64x2.add(i64x2.extend_low_i32x4_s(sums), i64x2.extend_high_i32x4_s(sums)));
  }
  return i64x2.extract_lane(totals, 0) + i64x2.extract_lane(totals, 1);
}

/** Sums integers of 1 or 2 bytes, or of 4 that lie `stride` bytes apart. `sums` has a zeroed i64 for each place. */
export function sumIntegers(
  first: usize,
  count: usize,
  width: usize,
  signed: bool,
  stride: usize,
  places: usize,
  sums: usize,
): void {
  if (places === 0 && width < 4) {
    const vectorBytes = (count * width) & ~15;
    store<i64>(sums, totalOfNarrow(first, first + vectorBytes, width, signed));
    first += vectorBytes;
    count -= vectorBytes / width;
  }
  if (width === 1 && signed) sumValues<i8, i64>(first, count, 1, places, sums);
  else if (width === 1) sumValues<u8, i64>(first, count, 1, places, sums);
  else if (width === 2 && signed) sumValues<i16, i64>(first, count, 2, places, sums);
  else if (width === 2) sumValues<u16, i64>(first, count, 2, places, sums);
  else if (signed) sumValues<i32, i64>(first, count, stride, places, sums);
  else sumValues<u32, i64>(first, count, stride, places, sums);
}

/** Makes value `index` the best of its place, unless that has a higher key. */
// @inline
function offer(key: u64, index: usize, places: usize, best: usize): void {
  const at = best + (places === 0 ? 0 : offsetAt(places, index) << 4);
  if (key < load<u64>(at)) return;
  store<u64>(at, key);
  store<u32>(at, index + 1, 8);
}

/**
 * Finds the largest number of each place, or with a `flip` of -1 the smallest. `best` has 16 zeroed bytes for each
 * place. They get the number's key, and at byte 8 its index plus 1.
 */
export function findExtremes(
  values: usize,
  count: usize,
  width: usize,
  isFloat: bool,
  signed: bool,
  flip: i32,
  places: usize,
  best: usize,
): void {
  // With its highest bit flipped, the lowest key is the unsigned 0 that `best` starts with.
  const mask = i64(flip) ^ i64.MIN_VALUE;
  if (!isFloat) {
    for (let index: usize = 0; index < count; index++, values += width)
      offer(integerKey(values, width, signed) ^ mask, index, places, best);
    return;
  }
  for (let index: usize = 0; index < count; index++, values += width)
    offer(floatKey(width === 4 ? f64(load<f32>(values)) : load<f64>(values)) ^ mask, index, places, best);
}

/**
 * The same for strings, where `width` is 0, and for fixed-width bytes or, with `signed`, wide integers. Unless `codes`
 * is 0, it gives the index of each row's value.
 */
export function findExtremeBytes(
  values: usize,
  offsets: usize,
  codes: usize,
  count: usize,
  width: usize,
  signed: bool,
  direction: i32,
  places: usize,
  best: usize,
): void {
  for (let row: usize = 0; row < count; row++) {
    const index = codes === 0 ? row : offsetAt(codes, row);
    const start = values + (width > 0 ? index * width : offsetAt(offsets, index));
    const length = width > 0 ? width : offsetAt(offsets, index + 1) - offsetAt(offsets, index);
    // In place of a key, the best value's address and length are kept.
    const at = best + (places === 0 ? 0 : offsetAt(places, row) << 4);
    const known = usize(load<u32>(at));
    if (load<u32>(at, 8) === u32(index + 1)) continue;
    if (known !== 0) {
      const order = signed ? compareWide(start, known, width) : compareStrings(start, length, known, load<u32>(at, 4));
      if (order * direction <= 0) continue;
    }
    store<u32>(at, start);
    store<u32>(at, length, 4);
    store<u32>(at, index + 1, 8);
  }
}
