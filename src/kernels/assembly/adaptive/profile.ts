// What the selector wants to know about an array of 4-byte or 8-byte integers. `count` is at least 1.
// Inputs are packed little-endian arrays. Results are estimates that only steer the encoder, and nothing fails.
import { copyLoosely, element, HASH_MULTIPLIER, setElement, signedAt } from '../memory';

/** Writes the signed minimum and maximum to `result`, as two i64s. */
export function signedRange(values: usize, count: usize, width: usize, result: usize): void {
  let low = signedAt(values, 0, width);
  let high = low;
  let index: usize = 0;
  if (width === 4) {
    let lows = i32x4.splat(i32(low));
    let highs = lows;
    for (; index + 8 <= count; index += 8) {
      const first = v128.load(values + (index << 2));
      const second = v128.load(values + (index << 2), 16);
      lows = i32x4.min_s(lows, i32x4.min_s(first, second));
      highs = i32x4.max_s(highs, i32x4.max_s(first, second));
    }
    low = smallestLane(lows);
    high = ~smallestLane(v128.not(highs));
  } else {
    // No instruction takes the minimum of 64-bit lanes. Where all values lie within 2^31 of the first, 32 bits do.
    const firsts = i64x2.splat(low);
    let lows = i32x4.splat(0);
    let highs = lows;
    for (; index + 4 <= count; index += 4) {
      const first = i64x2.sub(v128.load(values + (index << 3)), firsts);
      const second = i64x2.sub(v128.load(values + (index << 3), 16), firsts);
      const near = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
      if (v128.any_true(v128.xor(v128.shuffle<u32>(first, second, 1, 3, 5, 7), i32x4.shr_s(near, 31)))) break;
      lows = i32x4.min_s(lows, near);
      highs = i32x4.max_s(highs, near);
    }
    const mayWrap = low > i64.MAX_VALUE - i64(u32.MAX_VALUE) || low < i64.MIN_VALUE + i64(u32.MAX_VALUE);
    if (mayWrap) {
      index = 0;
    } else {
      high += ~smallestLane(v128.not(highs));
      low += smallestLane(lows);
    }
    // New extremes are rare, or come in a row, so looking for them first is faster than always choosing.
    for (; index < count; index++) {
      const value = element<i64>(values, index);
      if (value < low) low = value;
      else if (value > high) high = value;
    }
  }
  for (; index < count; index++) {
    const value = signedAt(values, index, width);
    low = min(low, value);
    high = max(high, value);
  }
  store<i64>(result, low);
  store<i64>(result, high, 8);
}

// @inline
export function smallestLane(lanes: v128): i32 {
  const left = min(i32x4.extract_lane(lanes, 0), i32x4.extract_lane(lanes, 1));
  return min(left, min(i32x4.extract_lane(lanes, 2), i32x4.extract_lane(lanes, 3)));
}

/** A position in the `index`-th stretch of `stride` values. The jitter keeps periodic data from fooling a probe. */
// @inline
function jittered(index: usize, stride: usize): usize {
  return index * stride + usize((((u64(index) * HASH_MULTIPLIER) >> 32) * u64(stride)) >> 32);
}

/** A number under `limit` that looks random. Positions that were spread more evenly would meet too few repeats. */
// @inline
function randomBelow(limit: usize, seed: usize): usize {
  const spread = u64(seed + 1) * HASH_MULTIPLIER;
  const mixed = (spread ^ (spread >> 32)) * HASH_MULTIPLIER;
  return usize(((mixed >> 32) * u64(limit)) >> 32);
}

/** Cuts the values into `stretchCount` equal parts, and copies `stretchLength` neighbours from somewhere in each. */
export function copyStretches(
  values: usize,
  count: usize,
  width: usize,
  stretchCount: usize,
  stretchLength: usize,
  output: usize,
): void {
  const leeway = count / stretchCount - stretchLength + 1;
  const fineStride = (u64(count) << 16) / u64(stretchCount);
  const stretchBytes = stretchLength * width;
  for (let index: usize = 0; index < stretchCount; index++) {
    const partStart = usize((u64(index) * fineStride) >> 16);
    copyLoosely(output + index * stretchBytes, values + (partStart + randomBelow(leeway, index)) * width, stretchBytes);
  }
}

/** The mean bit length of the difference between values `lag` apart, over `probes` places from `first` on. */
export function meanDifferenceBits(
  values: usize,
  count: usize,
  width: usize,
  lag: usize,
  first: usize,
  probes: usize,
): f64 {
  const stride = (count - first) / probes;
  let total: i64 = 0;
  for (let probe: usize = 0; probe < probes; probe++) {
    const index = first + jittered(probe, stride);
    total += 64 - clz(abs(signedAt(values, index, width) - signedAt(values, index - lag, width)));
  }
  return f64(total) / f64(probes);
}

/** Adds to `scores[k]`, for 4-byte values, about 256 times the log of their difference at the lag `maxLag - k`. */
export function scoreLags(values: usize, count: usize, maxLag: usize, probes: usize, scores: usize): void {
  const stride = (count - maxLag) / probes;
  for (let probe: usize = 0; probe < probes; probe++) {
    const window = values + (jittered(probe, stride) << 2);
    const value = v128.load32_splat(window + (maxLag << 2));
    for (let at: usize = 0; at < maxLag << 2; at += 16) {
      const distance = i32x4.add(i32x4.abs(i32x4.sub(value, v128.load(window + at))), i32x4.splat(1));
      // The bits of a float, read as an integer, are a scaled logarithm.
      const logarithm = i32x4.shr_u(f32x4.convert_i32x4_s(distance), 15);
      v128.store(scores + at, i32x4.add(v128.load(scores + at), logarithm));
    }
  }
}

const MAX_CONTEXT_BITS: u32 = 14;
const FOLLOWERS = memory.data(4 << 14, 16);

/**
 * How much more often than by chance a 4-byte value is the one that last followed the same three,
 * as a share of all values. Repeats of the value just before do not count: runs are found elsewhere.
 */
export function repetitiveness(values: usize, count: usize): f64 {
  const contextBits = min(MAX_CONTEXT_BITS, 33 - clz(u32(count)));
  memory.fill(FOLLOWERS, 0, 4 << contextBits);
  let surplus: i32 = 0;
  for (let index: usize = 3; index < count; index++) {
    const at = values + (index << 2);
    const context = (load<u64>(at - 12) * HASH_MULTIPLIER + u64(load<u32>(at - 4))) * HASH_MULTIPLIER;
    const slot = usize(context >> u64(64 - contextBits));
    const guess = element<u32>(FOLLOWERS, slot);
    // A stranger at a fixed distance would be no stranger where the array's period divides that.
    const stranger = element<u32>(values, count - index);
    const isChange = i32(guess !== load<u32>(at - 4));
    surplus += (i32(guess === load<u32>(at)) - i32(guess === stranger)) * isChange;
    setElement<u32>(FOLLOWERS, slot, load<u32>(at));
  }
  return f64(surplus) / f64(count);
}
