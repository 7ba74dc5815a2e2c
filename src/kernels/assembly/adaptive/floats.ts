// Floats of 4 or 8 bytes as integers: decimal digits, ordered bit patterns, and high and low parts.
// Inputs and outputs are packed little-endian arrays. Any bit pattern is valid input, so nothing fails.
import { element, setElement, signedAt } from '../memory';
import { ROUNDER } from './rounding';
import { countValue } from './runs';

const MAX_DOUBLE_DIGITS: f64 = 2251799813685247.0;
const MAX_SINGLE_DIGITS: f64 = 2147483647.0;
const ZERO = memory.data(8, 8);

// @inline
function floatAt(values: usize, index: usize, width: usize): f64 {
  return width === 4 ? f64(element<f32>(values, index)) : element<f64>(values, index);
}

/** The bits of the float that the decoder makes of `digits`. Division rounds as parsing the decimal text did. */
// @inline
function decodedBits(digits: f64, scale: f64, width: usize): i64 {
  return width === 4 ? i64(reinterpret<i32>(f32(digits / scale))) : reinterpret<i64>(digits / scale);
}

/** Returns how many values it has coded. */
function encodeDoubles(values: usize, count: usize, scale: f64, digits: usize, corrections: usize): usize {
  const scales = f64x2.splat(scale);
  const rounders = f64x2.splat(ROUNDER);
  const limits = f64x2.splat(MAX_DOUBLE_DIGITS);
  let at: usize = 0;
  for (; at + 16 <= count << 3; at += 16) {
    const lanes = v128.load(values + at);
    const scaled = f64x2.mul(lanes, scales);
    if (i64x2.bitmask(f64x2.lt(f64x2.abs(scaled), limits)) !== 0b11) break;
    const shifted = f64x2.add(scaled, rounders);
    const decoded = f64x2.div(f64x2.sub(shifted, rounders), scales);
    v128.store(digits + at, i64x2.sub(shifted, rounders));
    v128.store(corrections + at, i64x2.sub(lanes, decoded));
  }
  return at >> 3;
}

function encodeSingles(values: usize, count: usize, scale: f64, digits: usize, corrections: usize): usize {
  const scales = f64x2.splat(scale);
  const rounders = f64x2.splat(ROUNDER);
  const limits = f64x2.splat(MAX_SINGLE_DIGITS);
  let at: usize = 0;
  for (; at + 16 <= count << 2; at += 16) {
    const first = f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(values + at)), scales);
    const second = f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(values + at, 8)), scales);
    if (i64x2.bitmask(v128.and(f64x2.lt(f64x2.abs(first), limits), f64x2.lt(f64x2.abs(second), limits))) !== 0b11)
      break;
    const firstShifted = f64x2.add(first, rounders);
    const secondShifted = f64x2.add(second, rounders);
    const firstDecoded = f32x4.demote_f64x2_zero(f64x2.div(f64x2.sub(firstShifted, rounders), scales));
    const secondDecoded = f32x4.demote_f64x2_zero(f64x2.div(f64x2.sub(secondShifted, rounders), scales));
    const correction = i32x4.sub(v128.load(values + at), v128.shuffle<u64>(firstDecoded, secondDecoded, 0, 2));
    v128.store(digits + at, v128.shuffle<u32>(firstShifted, secondShifted, 0, 2, 4, 6));
    v128.store(corrections + at, correction);
  }
  return at >> 2;
}

/**
 * Writes each value times `scale`, rounded, as an integer of the same width, and what must be added to
 * the bits of its decoded form. Returns how many of those corrections are not 0.
 */
export function alpEncode(
  values: usize,
  count: usize,
  width: usize,
  scale: f64,
  digitsOutput: usize,
  corrections: usize,
): i32 {
  const limit = width === 4 ? MAX_SINGLE_DIGITS : MAX_DOUBLE_DIGITS;
  let shifted = ROUNDER;
  for (let index: usize = 0; index < count; index++) {
    // Whole vectors are coded at once for as long as their values are in range.
    const done =
      width === 4
        ? encodeSingles(values + 4 * index, count - index, scale, digitsOutput + 4 * index, corrections + 4 * index)
        : encodeDoubles(values + 8 * index, count - index, scale, digitsOutput + 8 * index, corrections + 8 * index);
    index += done;
    if (index === count) break;
    if (done > 0) shifted = f64(signedAt(digitsOutput, index - 1, width)) + ROUNDER;
    const scaled = floatAt(values, index, width) * scale;
    // NaN and values out of range repeat the digits before them, which widens no range.
    if (abs(scaled) < limit) shifted = scaled + ROUNDER;
    const correction = signedAt(values, index, width) - decodedBits(shifted - ROUNDER, scale, width);
    store<i64>(digitsOutput + index * width, reinterpret<i64>(shifted) - reinterpret<i64>(ROUNDER));
    store<i64>(corrections + index * width, correction);
  }
  return i32(count) - countValue(corrections, count, width, ZERO);
}

/** Up to this power of ten, `quotientsOf` can do without a division. */
const MAX_MULTIPLIED_SCALE: f64 = 1e8;
/** The bits of a double that make up its first 22 significant ones. */
const LEADING_22_BITS: u64 = u64.MAX_VALUE << 31;

/**
 * Two digits of 4 bytes, each divided by the scale. Division is slow, so where it can this multiplies by the reciprocal,
 * in two parts. The first product is exact, and their sum before rounding is right to a part in 2^73. No quotient of
 * such digits by 10^8 or less lies that near the middle between two doubles, so it rounds as the division does.
 */
// @inline
function quotientsOf(digits: v128, scales: v128, leads: v128, rests: v128, multiplies: bool): v128 {
  const numbers = f64x2.convert_low_i32x4_s(digits);
  return multiplies ? f64x2.add(f64x2.mul(numbers, leads), f64x2.mul(numbers, rests)) : f64x2.div(numbers, scales);
}

// @inline
function divideNarrowDigits(
  digits: usize,
  count: usize,
  scale: f64,
  width: usize,
  multiplies: bool,
  output: usize,
): void {
  const lead = reinterpret<f64>(reinterpret<u64>(1 / scale) & LEADING_22_BITS);
  const leads = f64x2.splat(lead);
  const rests = f64x2.splat((1 - lead * scale) / scale);
  const scales = f64x2.splat(scale);
  for (const end = digits + (count << 2); digits < end; digits += 16) {
    const first = quotientsOf(v128.load64_zero(digits), scales, leads, rests, multiplies);
    const second = quotientsOf(v128.load64_zero(digits, 8), scales, leads, rests, multiplies);
    if (width === 4) {
      v128.store(output, v128.shuffle<u64>(f32x4.demote_f64x2_zero(first), f32x4.demote_f64x2_zero(second), 0, 2));
    } else {
      v128.store(output, first);
      v128.store(output, second, 16);
    }
    output += width << 2;
  }
}

/** Divides signed digits of `digitWidth` bytes by `scale`, a power of ten. */
export function alpDecode(
  digits: usize,
  count: usize,
  digitWidth: usize,
  scale: f64,
  width: usize,
  output: usize,
): void {
  if (digitWidth === 8) {
    for (let index: usize = 0; index < count; index++)
      setElement<f64>(output, index, f64(element<i64>(digits, index)) / scale);
  } else if (scale > MAX_MULTIPLIED_SCALE) divideNarrowDigits(digits, count, scale, width, false, output);
  // A constant width spares a branch in the loop.
  else if (width === 4) divideNarrowDigits(digits, count, scale, 4, true, output);
  else divideNarrowDigits(digits, count, scale, 8, true, output);
}

/** The mean bit length of the magnitudes of signed integers. */
export function meanMagnitudeBits(values: usize, count: usize, width: usize): f64 {
  let total: i64 = 0;
  for (let index: usize = 0; index < count; index++) total += 64 - clz(abs(signedAt(values, index, width)));
  return f64(total) / f64(count);
}

/** Writes each double's nearest single, and what must be added to the bits of that, widened. Returns how many need it. */
export function narrowDoubles(values: usize, count: usize, singles: usize, corrections: usize): i32 {
  for (let at: usize = 0; at < count << 3; at += 16) {
    const doubles = v128.load(values + at);
    // Engines need not agree on the bits of a converted NaN, so 0 stands in for it.
    const narrow = f32x4.demote_f64x2_zero(v128.and(doubles, f64x2.eq(doubles, doubles)));
    v128.store64_lane(singles + (at >> 1), narrow, 0);
    v128.store(corrections + at, i64x2.sub(doubles, f64x2.promote_low_f32x4(narrow)));
  }
  return i32(count) - countValue(corrections, count, 8, ZERO);
}

export function widenSingles(values: usize, count: usize, output: usize): void {
  for (let at: usize = 0; at < count << 2; at += 8) {
    v128.store(output + (at << 1), f64x2.promote_low_f32x4(v128.load64_zero(values + at)));
  }
}

/** Flips all but the sign of negative floats, so that their bits order as signed integers. It is its own inverse. */
export function orderFloatBits(values: usize, count: usize, width: usize, output: usize): void {
  for (let at: usize = 0; at < count * width; at += 16) {
    const lanes = v128.load(values + at);
    const flips = width === 4 ? i32x4.shr_u(i32x4.shr_s(lanes, 31), 1) : i64x2.shr_u(i64x2.shr_s(lanes, 63), 1);
    v128.store(output + at, v128.xor(lanes, flips));
  }
}

/** Takes the top `highBits` of each value into `highs`. The rest goes to `lows`, and for doubles on into `bottoms`. */
export function splitTop(
  values: usize,
  count: usize,
  width: usize,
  highBits: u32,
  highs: usize,
  lows: usize,
  bottoms: usize,
): void {
  const lowMasks = i32x4.splat(u32.MAX_VALUE >> highBits);
  for (let at: usize = 0; at < count << 2; at += 16, values += width << 2) {
    let top = v128.load(values);
    if (width === 8) {
      v128.store(bottoms + at, v128.shuffle<u32>(top, v128.load(values, 16), 0, 2, 4, 6));
      top = v128.shuffle<u32>(top, v128.load(values, 16), 1, 3, 5, 7);
    }
    v128.store(highs + at, i32x4.shr_u(top, 32 - highBits));
    v128.store(lows + at, v128.and(top, lowMasks));
  }
}

export function joinTop(
  highs: usize,
  lows: usize,
  bottoms: usize,
  count: usize,
  width: usize,
  highBits: u32,
  output: usize,
): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    const top = v128.or(i32x4.shl(v128.load(highs + at), 32 - highBits), v128.load(lows + at));
    if (width === 4) {
      v128.store(output + at, top);
    } else {
      v128.store(output + (at << 1), v128.shuffle<u32>(v128.load(bottoms + at), top, 0, 4, 1, 5));
      v128.store(output + (at << 1), v128.shuffle<u32>(v128.load(bottoms + at), top, 2, 6, 3, 7), 16);
    }
  }
}

/** Values whose correction is beyond `tolerance` go to `second`, with side 1; the others to `first`, with side 0. Returns the count in `second`. */
export function partitionValues(
  values: usize,
  corrections: usize,
  count: usize,
  width: usize,
  tolerance: i32,
  sides: usize,
  first: usize,
  second: usize,
): i32 {
  let secondCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const side = usize(u64(signedAt(corrections, index, width) + tolerance) > u64(2 * tolerance));
    const value = load<u64>(values + index * width);
    setElement<u32>(sides, index, side);
    store<u64>(first + (index - secondCount) * width, value);
    store<u64>(second + secondCount * width, value);
    secondCount += side;
  }
  return i32(secondCount);
}

/** The reverse of `partitionValues`. The caller has counted the sides. */
export function mergeValues(
  sides: usize,
  count: usize,
  width: usize,
  first: usize,
  second: usize,
  output: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const isSecond = 0 - usize(element<u32>(sides, index) !== 0);
    store<u64>(output + index * width, load<u64>((first & ~isSecond) | (second & isSecond)));
    first += width & ~isSecond;
    second += width & isSecond;
  }
}
