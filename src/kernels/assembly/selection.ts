// Tests values against a filter, and picks rows out of a unit.
// Values are packed arrays, or u32 offsets and joined bytes. A test writes a u32 of 0 or 1 for each value.
// Rows and places are ascending u32s that the caller has checked, so nothing fails.
import { compareStrings, compareWide } from './extremes';
import { element, offsetAt, setElement } from './memory';

// A filter is sorted literals and a verdict for each place among them: byte 2i for the values between
// literal i - 1 and literal i, and byte 2i + 1 for literal i itself. Results are u32s, 0 or 1.

/** An integer that orders as the float does, with both zeros equal and every NaN above all numbers. */
// @inline
export function floatKey(value: f64): i64 {
  const bits = reinterpret<i64>(value + 0.0);
  return isNaN(value) ? i64.MAX_VALUE : bits ^ i64(u64(bits >> 63) >> 1);
}

// @inline
export function integerKey(pointer: usize, width: usize, signed: bool): i64 {
  return (load<i64>(pointer) << (64 - (i64(width) << 3))) ^ (signed ? 0 : i64.MIN_VALUE);
}

/** The usual filter, four values at a time. NaN is neither below nor equal, and so counts as above. */
function matchDoubles(values: usize, count: usize, literal: f64, verdicts: usize, output: usize): void {
  const bound = f64x2.splat(literal);
  const below = i32x4.splat(load<u8>(verdicts));
  const equal = i32x4.splat(load<u8>(verdicts, 1));
  const above = i32x4.splat(load<u8>(verdicts, 2));
  for (let index: usize = 0; index < count; index += 4, values += 32) {
    const first = v128.load(values);
    const second = v128.load(values, 16);
    const isBelow = v128.shuffle<u32>(f64x2.lt(first, bound), f64x2.lt(second, bound), 0, 2, 4, 6);
    const isEqual = v128.shuffle<u32>(f64x2.eq(first, bound), f64x2.eq(second, bound), 0, 2, 4, 6);
    v128.store(output + (index << 2), v128.bitselect(below, v128.bitselect(equal, above, isEqual), isBelow));
  }
}

/** The same for signed integers of 2 or 4 bytes. */
function matchNarrowIntegers(
  values: usize,
  count: usize,
  width: usize,
  literal: usize,
  verdicts: usize,
  output: usize,
): void {
  const bound = i32x4.splat(width === 2 ? i32(load<i16>(literal)) : load<i32>(literal));
  const below = i32x4.splat(load<u8>(verdicts));
  const equal = i32x4.splat(load<u8>(verdicts, 1));
  const above = i32x4.splat(load<u8>(verdicts, 2));
  for (let index: usize = 0; index < count; index += 4, values += 4 * width) {
    const lanes = width === 2 ? v128.load16x4_s(values) : v128.load(values);
    const notBelow = v128.bitselect(equal, above, i32x4.eq(lanes, bound));
    v128.store(output + (index << 2), v128.bitselect(below, notBelow, i32x4.lt_s(lanes, bound)));
  }
}

/** For each set of eight flags, the places of those that are set, a byte each. */
const SET_PLACES = memory.data(8 * 256, 16);
for (let flags: usize = 0; flags < 256; flags++) {
  let at = SET_PLACES + 8 * flags;
  for (let rest = flags; rest !== 0; rest &= rest - 1) store<u8>(at++, ctz(rest));
}

/** Lists those of eight rows whose flags are set, with no branch to mispredict. Returns the address after them. */
// @inline
function listEightRows(flags: usize, firstRow: usize, rows: usize): usize {
  const places = v128.load8x8_u(flags << 3, SET_PLACES);
  const firstRows = i32x4.splat(i32(firstRow));
  v128.store(rows, i32x4.add(i32x4.extend_low_i16x8_u(places), firstRows));
  v128.store(rows, i32x4.add(i32x4.extend_high_i16x8_u(places), firstRows), 16);
  return rows + (popcnt(flags) << 2);
}

/** Lists the rows whose byte in `mask` is 1, and returns how many they are. It clears 16 bytes after the mask. */
export function listRows(mask: usize, count: usize, rows: usize): i32 {
  v128.store(mask + count, i32x4.splat(0));
  let end = rows;
  for (let first: usize = 0; first < count; first += 16) {
    const flags = usize(i8x16.bitmask(i16x8.shl(v128.load(mask + first), 7)));
    end = listEightRows(flags >> 8, first + 8, listEightRows(flags & 0xff, first, end));
  }
  return i32((end - rows) >> 2);
}

/** For numbers of up to 8 bytes. The literals are doubles for floats, and else of the values' own type. */
export function matchNumbers(
  values: usize,
  count: usize,
  width: usize,
  isFloat: bool,
  signed: bool,
  literals: usize,
  literalCount: usize,
  verdicts: usize,
  keys: usize,
  output: usize,
): void {
  for (let index: usize = 0; index < literalCount; index++) {
    setElement<i64>(
      keys,
      index,
      isFloat ? floatKey(element<f64>(literals, index)) : integerKey(literals + index * width, width, signed),
    );
  }
  if (literalCount === 1 && isFloat && width === 8 && !isNaN(load<f64>(literals))) {
    matchDoubles(values, count, load<f64>(literals), verdicts, output);
    return;
  }
  if (literalCount === 1 && !isFloat && signed && width <= 4 && width >= 2) {
    matchNarrowIntegers(values, count, width, literals, verdicts, output);
    return;
  }
  if (literalCount === 1 && !isFloat) {
    const literal = load<i64>(keys);
    for (let index: usize = 0; index < count; index++, values += width) {
      const key = integerKey(values, width, signed);
      setElement<u32>(output, index, load<u8>(verdicts + usize(key >= literal) + usize(key > literal)));
    }
    return;
  }
  for (let index: usize = 0; index < count; index++, values += width) {
    const key = isFloat
      ? floatKey(width === 4 ? f64(load<f32>(values)) : load<f64>(values))
      : integerKey(values, width, signed);
    let low: usize = 0;
    for (let rest = literalCount; rest > 1; rest -= rest >> 1) {
      low += (rest >> 1) & (0 - usize(element<i64>(keys, low + (rest >> 1)) <= key));
    }
    const nearest = element<i64>(keys, low);
    setElement<u32>(output, index, load<u8>(verdicts + 2 * low + usize(key >= nearest) + usize(key > nearest)));
  }
}

/** For strings, where `width` is 0, and for fixed-width bytes or, with `signed`, wide integers. */
export function matchBytes(
  values: usize,
  offsets: usize,
  count: usize,
  width: usize,
  signed: bool,
  literals: usize,
  literalOffsets: usize,
  literalCount: usize,
  verdicts: usize,
  output: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const start = width > 0 ? index * width : offsetAt(offsets, index);
    const length = width > 0 ? width : offsetAt(offsets, index + 1) - start;
    let low: usize = 0;
    let order = 1;
    for (let high = literalCount; low < high && order !== 0; ) {
      const middle = (low + high) >> 1;
      const literal = literals + offsetAt(literalOffsets, middle);
      const literalLength = offsetAt(literalOffsets, middle + 1) - offsetAt(literalOffsets, middle);
      order = signed
        ? compareWide(values + start, literal, width)
        : compareStrings(values + start, length, literal, literalLength);
      if (order < 0) high = middle;
      else low = middle + usize(order > 0);
    }
    setElement<u32>(output, index, load<u8>(verdicts + 2 * low + usize(order === 0)));
  }
}

/**
 * For ascending u32 `rows`, writes which of them are valid, to a zeroed bitmap, and the places of those among
 * the unit's non-null values. Returns how many are valid.
 */
export function locateRows(validity: usize, rows: usize, count: usize, outputValidity: usize, places: usize): i32 {
  let wordIndex: usize = 0;
  let before: usize = 0;
  let found: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const row = offsetAt(rows, index);
    for (; wordIndex < row >> 6; wordIndex++) before += usize(popcnt(element<u64>(validity, wordIndex)));
    const upToRow = element<u64>(validity, wordIndex) << u64(63 - (row & 63));
    const isValid = usize(upToRow >> 63);
    setElement<u32>(places, found, before + usize(popcnt(upToRow)) - 1);
    store<u8>(outputValidity + (index >> 3), usize(load<u8>(outputValidity + (index >> 3))) | (isValid << (index & 7)));
    found += isValid;
  }
  return i32(found);
}
