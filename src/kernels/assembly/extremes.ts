// Minimums and maximums. Each kernel writes two u32s to `result`: the index of a smallest value and of a largest. `count` is at least 1.
// They find the bounds of packed numbers, or of strings as u32 offsets and joined bytes. Nothing fails.
import { commonLength, element, offsetAt } from './memory';

// @inline
function report(result: usize, smallest: usize, largest: usize): void {
  store<u32>(result, smallest);
  store<u32>(result, largest, 4);
}

/** For any width from 1 to 8: values are compared at the top of a 64-bit word. */
export function integerExtremes(values: usize, count: usize, width: usize, signed: bool, result: usize): void {
  const shift = 64 - (i64(width) << 3);
  const flip: i64 = signed ? 0 : i64.MIN_VALUE;
  let low = (load<i64>(values) << shift) ^ flip;
  let high = low;
  let smallest = values;
  let largest = values;
  const end = values + count * width;
  for (let at = values; at < end; at += width) {
    const key = (load<i64>(at) << shift) ^ flip;
    if (u64(key - low) <= u64(high - low)) continue;
    if (key < low) {
      low = key;
      smallest = at;
    } else {
      high = key;
      largest = at;
    }
  }
  report(result, (smallest - values) / width, (largest - values) / width);
}

function floatExtremesOf<T>(values: usize, count: usize, result: usize): void {
  let smallest: usize = 0;
  let largest: usize = 0;
  let low = Infinity as T;
  let high = -Infinity as T;
  let notANumber = count;
  for (let index: usize = 0; index < count; index++) {
    const value = element<T>(values, index);
    if (value > low && value < high) continue;
    if (isNaN(value)) notANumber = index;
    if (value <= low) {
      low = value;
      smallest = index;
    }
    if (value >= high) {
      high = value;
      largest = index;
    }
  }
  report(result, smallest, notANumber < count ? notANumber : largest);
}

/** NaN counts as larger than every number. */
export function floatExtremes(values: usize, count: usize, width: usize, result: usize): void {
  if (width === 4) floatExtremesOf<f32>(values, count, result);
  else floatExtremesOf<f64>(values, count, result);
}

/** Orders two's-complement integers of several 64-bit limbs. */
// @inline
export function compareWide(left: usize, right: usize, width: usize): i32 {
  let at = width - 8;
  let flip = u64(i64.MIN_VALUE);
  while (at > 0 && load<u64>(left + at) === load<u64>(right + at)) {
    at -= 8;
    flip = 0;
  }
  const leftLimb = load<u64>(left + at) ^ flip;
  const rightLimb = load<u64>(right + at) ^ flip;
  return i32(leftLimb > rightLimb) - i32(leftLimb < rightLimb);
}

export function wideExtremes(values: usize, count: usize, width: usize, result: usize): void {
  let smallest: usize = 0;
  let largest: usize = 0;
  for (let index: usize = 1; index < count; index++) {
    const value = values + index * width;
    if (compareWide(value, values + smallest * width, width) < 0) smallest = index;
    else if (compareWide(value, values + largest * width, width) > 0) largest = index;
  }
  report(result, smallest, largest);
}

// @inline
export function compareStrings(left: usize, leftLength: usize, right: usize, rightLength: usize): i32 {
  const shorter = min(leftLength, rightLength);
  const common = commonLength(left, right, shorter);
  if (common === shorter) return i32(leftLength) - i32(rightLength);
  return i32(load<u8>(left + common)) - i32(load<u8>(right + common));
}

/** The first seven bytes and the length up to 8, in an order that is the strings' own. It settles most comparisons. */
// @inline
function initialOf(text: usize, length: usize): u64 {
  const lanes = v128.load64_zero(text);
  const word = u64(i64x2.extract_lane(i8x16.shuffle(lanes, lanes, 8, 6, 5, 4, 3, 2, 1, 0, 8, 8, 8, 8, 8, 8, 8, 8), 0));
  const known = u64(min<usize>(length, 8));
  return (word & ~(u64.MAX_VALUE >> (min<u64>(known, 7) << 3))) | known;
}

/** Whether two strings with one initial can differ. */
// @inline
function isPartial(initial: u64): bool {
  return (initial & 8) !== 0;
}

export function stringExtremes(offsets: usize, bytes: usize, count: usize, result: usize): void {
  let smallest: usize = 0;
  let largest: usize = 0;
  let low = bytes;
  let high = bytes;
  let lowLength = offsetAt(offsets, 1);
  let highLength = lowLength;
  let lowInitial = initialOf(low, lowLength);
  let highInitial = lowInitial;
  for (let index: usize = 1; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    const text = bytes + start;
    const initial = initialOf(text, length);
    if (initial - lowInitial - 1 < highInitial - lowInitial - 1 && lowInitial < highInitial) continue;
    if (
      initial < lowInitial ||
      (initial === lowInitial && isPartial(initial) && compareStrings(text, length, low, lowLength) < 0)
    ) {
      smallest = index;
      low = text;
      lowLength = length;
      lowInitial = initial;
    } else if (
      initial > highInitial ||
      (initial === highInitial && isPartial(initial) && compareStrings(text, length, high, highLength) > 0)
    ) {
      largest = index;
      high = text;
      highLength = length;
      highInitial = initial;
    }
  }
  report(result, smallest, largest);
}

/** Whether every value has the bits of the first. */
export function isConstant(values: usize, count: usize, width: usize): bool {
  const compared = (count - 1) * width;
  return commonLength(values, values + width, compared) === compared;
}

// @inline
function floatRangeOf<T>(values: usize, count: usize, result: usize): bool {
  const last = values + count * sizeof<T>() - 32;
  let lows = v128.load(last);
  let highs = lows;
  let notANumber = i32x4.splat(0);
  for (let at = values; at < last + 32; at += 32) {
    // The last step overlaps the one before it.
    const first = v128.load(min(at, last));
    const second = v128.load(min(at, last), 16);
    lows = v128.pmin<T>(lows, v128.pmin<T>(first, second));
    highs = v128.pmax<T>(highs, v128.pmax<T>(first, second));
    notANumber = v128.or(notANumber, v128.or(v128.ne<T>(first, first), v128.ne<T>(second, second)));
  }
  v128.store(result, lows);
  v128.store(result, highs, 16);
  return !v128.any_true(notANumber);
}

/** Writes 32 bytes of floats that have the extremes of at least as many. Returns false if there is a NaN. */
export function narrowFloatExtremes(values: usize, count: usize, width: usize, result: usize): bool {
  return width === 4 ? floatRangeOf<f32>(values, count, result) : floatRangeOf<f64>(values, count, result);
}
