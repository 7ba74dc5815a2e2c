// Reversible arithmetic on arrays of 4-byte or 8-byte integers. All of it wraps around.
// Inputs and outputs are packed little-endian arrays of `count` values of `width` bytes.
// Any bit pattern is valid input, so nothing fails.
import { element, setElement, signedAt } from '../memory';

/** `output[i] = left[i] - right[i]`. */
export function subtract(left: usize, right: usize, count: usize, width: usize, output: usize): void {
  for (let at: usize = 0; at < count * width; at += 16) {
    const one = v128.load(left + at);
    const other = v128.load(right + at);
    v128.store(output + at, width === 4 ? i32x4.sub(one, other) : i64x2.sub(one, other));
  }
}

/** `values[i] += addends[i]`, front to back. `addends` may be an earlier part of `values`. */
export function addInPlace(values: usize, addends: usize, count: usize, width: usize): void {
  if (values - addends < 16) {
    for (let index: usize = 0; index < count; index++) {
      const total = signedAt(values, index, width) + signedAt(addends, index, width);
      if (width === 4) setElement<i32>(values, index, i32(total));
      else setElement<i64>(values, index, total);
    }
    return;
  }
  for (let at: usize = 0; at < count * width; at += 16) {
    const one = v128.load(values + at);
    const other = v128.load(addends + at);
    v128.store(values + at, width === 4 ? i32x4.add(one, other) : i64x2.add(one, other));
  }
}

/** Turns differences into values. Every `interval`-th value, a multiple of 4, is taken from `starts` instead. */
export function runningSum(values: usize, count: usize, width: usize, starts: usize, interval: usize): void {
  const zero = i32x4.splat(0);
  for (let first: usize = 0; first < count; first += interval) {
    let at = values + first * width;
    const end = at + min(interval, count - first) * width;
    if (width === 8) {
      for (let total = load<u64>(starts) - load<u64>(at); at < end; at += 8) {
        total += load<u64>(at);
        store<u64>(at, total);
      }
    } else {
      for (let carry = i32x4.splat(load<i32>(starts) - load<i32>(at)); at < end; at += 16) {
        let sums = v128.load(at);
        sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 3, 4, 5, 6));
        sums = i32x4.add(sums, v128.shuffle<u32>(zero, sums, 2, 3, 4, 5));
        v128.store(at, i32x4.add(sums, carry));
        carry = i32x4.add(carry, v128.shuffle<u32>(sums, sums, 3, 3, 3, 3));
      }
    }
    starts += width;
  }
}

/** Whether all neighbours differ by the same step. */
export function isSequence(values: usize, count: usize, width: usize): bool {
  const step = signedAt(values, 1, width) - signedAt(values, 0, width);
  for (let index: usize = 2; index < count; index++) {
    if (signedAt(values, index, width) - signedAt(values, index - 1, width) !== step) return false;
  }
  return true;
}

/** Continues the two values at `pair`, from element `start` on. */
export function fillSequence(pair: usize, start: usize, count: usize, width: usize, output: usize): void {
  const step = signedAt(pair, 1, width) - signedAt(pair, 0, width);
  let value = signedAt(pair, 0, width) + i64(start) * step;
  for (const end = output + count * width; output < end; output += width) {
    store<i64>(output, value);
    value += step;
  }
}

/** The inverse, modulo 2^64, of the odd part of `divisor`. Each step of Newton's method doubles its good bits. */
function oddInverse(divisor: u64): u64 {
  const odd = divisor >> ctz(divisor);
  let inverse = odd;
  for (let step = 0; step < 5; step++) inverse *= 2 - odd * inverse;
  return inverse;
}

/**
 * The index of the first value from `index` on that is not `minimum` plus a multiple of the divisor, or `count`.
 * Multiplying by the divisor's inverse gives a small number for its multiples alone, and is faster than dividing.
 */
function skipMultiples(values: usize, index: usize, count: usize, width: usize, minimum: i64, divisor: u64): usize {
  const inverse = oddInverse(divisor);
  const twos = ctz(divisor);
  if (width === 4) {
    const minimums = i32x4.splat(i32(minimum));
    const inverses = i32x4.splat(i32(inverse));
    const lowBits = i32x4.splat((1 << i32(twos)) - 1);
    const largestQuotients = i32x4.splat(u32.MAX_VALUE / u32(divisor >> twos));
    for (; index + 4 <= count; index += 4) {
      const rests = i32x4.sub(v128.load(values + (index << 2)), minimums);
      if (v128.any_true(v128.or(v128.and(rests, lowBits), i32x4.gt_u(i32x4.mul(rests, inverses), largestQuotients))))
        break;
    }
  }
  const largestQuotient = u64.MAX_VALUE / divisor;
  for (; index < count; index++)
    if (rotr(u64(signedAt(values, index, width) - minimum) * inverse, twos) > largestQuotient) break;
  return index;
}

/** The greatest common divisor of every value less `minimum`, or 0 if all are equal. */
export function commonDivisor(values: usize, count: usize, width: usize, minimum: i64): u64 {
  let divisor: u64 = 0;
  for (let index: usize = 0; index < count; index++) {
    for (let rest = u64(signedAt(values, index, width) - minimum); rest !== 0; ) {
      const remainder = divisor % rest;
      divisor = rest;
      rest = remainder;
    }
    if (divisor === 1) break;
    if (divisor > 0) index = skipMultiples(values, index + 1, count, width, minimum, divisor) - 1;
  }
  return divisor;
}

/** Writes `(value - minimum) / divisor + lowest`, for a divisor that leaves no remainder. It never widens values. */
export function toQuotients(
  values: usize,
  count: usize,
  width: usize,
  minimum: i64,
  divisor: u64,
  lowest: i64,
  outputWidth: usize,
  output: usize,
): void {
  const inverse = oddInverse(divisor);
  const twos = ctz(divisor);
  if (width === 4) {
    const minimums = i32x4.splat(i32(minimum));
    for (const end = values + (count << 2); values < end; values += 16, output += 16) {
      const rests = i32x4.shr_u(i32x4.sub(v128.load(values), minimums), i32(twos));
      v128.store(output, i32x4.add(i32x4.mul(rests, i32x4.splat(i32(inverse))), i32x4.splat(i32(lowest))));
    }
    return;
  }
  if (outputWidth === 4) {
    // Only the low halves of the products are kept, so they can be made four at a time.
    const minimums = i64x2.splat(minimum);
    for (const end = values + (count << 3); values < end; values += 32, output += 16) {
      const first = i64x2.shr_u(i64x2.sub(v128.load(values), minimums), i32(twos));
      const second = i64x2.shr_u(i64x2.sub(v128.load(values, 16), minimums), i32(twos));
      const quotients = i32x4.mul(v128.shuffle<u32>(first, second, 0, 2, 4, 6), i32x4.splat(i32(inverse)));
      v128.store(output, i32x4.add(quotients, i32x4.splat(i32(lowest))));
    }
    return;
  }
  for (let index: usize = 0; index < count; index++)
    setElement<u64>(output, index, (u64(element<i64>(values, index) - minimum) >> twos) * inverse + lowest);
}

/** Writes `base + quotient * divisor`, for signed quotients. */
export function fromQuotients(
  quotients: usize,
  count: usize,
  width: usize,
  base: i64,
  divisor: i64,
  outputWidth: usize,
  output: usize,
): void {
  if (width === 8 || divisor !== i64(i32(divisor))) {
    for (let index: usize = 0; index < count; index++) {
      store<i64>(output + index * outputWidth, base + signedAt(quotients, index, width) * divisor);
    }
    return;
  }
  const divisors = i32x4.splat(i32(divisor));
  const bases = outputWidth === 4 ? i32x4.splat(i32(base)) : i64x2.splat(base);
  for (const end = quotients + (count << 2); quotients < end; quotients += 16) {
    const lanes = v128.load(quotients);
    if (outputWidth === 4) {
      v128.store(output, i32x4.add(i32x4.mul(lanes, divisors), bases));
    } else {
      v128.store(output, i64x2.add(i64x2.extmul_low_i32x4_s(lanes, divisors), bases));
      v128.store(output, i64x2.add(i64x2.extmul_high_i32x4_s(lanes, divisors), bases), 16);
    }
    output += outputWidth << 2;
  }
}

/** Cuts 8-byte values so that each is `high * 2^32 + low`, both signed: small negative values keep a high half of 0. */
export function splitHalves(values: usize, count: usize, highs: usize, lows: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    const first = v128.load(values + (at << 1));
    const second = v128.load(values + (at << 1), 16);
    const low = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
    v128.store(lows + at, low);
    v128.store(highs + at, i32x4.sub(v128.shuffle<u32>(first, second, 1, 3, 5, 7), i32x4.shr_s(low, 31)));
  }
}

export function joinHalves(highs: usize, lows: usize, count: usize, output: usize): void {
  for (let at: usize = 0; at < count << 2; at += 16) {
    const low = v128.load(lows + at);
    const high = i32x4.add(v128.load(highs + at), i32x4.shr_s(low, 31));
    v128.store(output + (at << 1), v128.shuffle<u32>(low, high, 0, 4, 1, 5));
    v128.store(output + (at << 1), v128.shuffle<u32>(low, high, 2, 6, 3, 7), 16);
  }
}

/** Copies `count` items of 4 or 8 bytes between arrays whose items lie the given numbers of bytes apart. */
export function copyStrided(
  source: usize,
  sourceStep: usize,
  target: usize,
  targetStep: usize,
  count: usize,
  width: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    if (width === 4) store<u32>(target + index * targetStep, load<u32>(source + index * sourceStep));
    else store<u64>(target + index * targetStep, load<u64>(source + index * sourceStep));
  }
}

/** Takes items of 4 or 8 bytes from two arrays in turn, `pairCount` from each. */
export function interleave(first: usize, second: usize, pairCount: usize, width: usize, output: usize): void {
  for (let at: usize = 0; at < pairCount * width; at += 16, output += 32) {
    const firsts = v128.load(first + at);
    const seconds = v128.load(second + at);
    if (width === 4) {
      v128.store(output, v128.shuffle<u32>(firsts, seconds, 0, 4, 1, 5));
      v128.store(output, v128.shuffle<u32>(firsts, seconds, 2, 6, 3, 7), 16);
    } else {
      v128.store(output, v128.shuffle<u64>(firsts, seconds, 0, 2));
      v128.store(output, v128.shuffle<u64>(firsts, seconds, 1, 3), 16);
    }
  }
}

/** Keeps the low halves of 8-byte integers. Returns whether all of them fit 4 bytes. */
export function narrowTo32(values: usize, count: usize, output: usize): bool {
  let misfits = i32x4.splat(0);
  let index: usize = 0;
  for (; index + 4 <= count; index += 4) {
    const first = v128.load(values + (index << 3));
    const second = v128.load(values + (index << 3), 16);
    const lows = v128.shuffle<u32>(first, second, 0, 2, 4, 6);
    misfits = v128.or(misfits, v128.xor(v128.shuffle<u32>(first, second, 1, 3, 5, 7), i32x4.shr_s(lows, 31)));
    v128.store(output + (index << 2), lows);
  }
  for (; index < count; index++) {
    const value = element<i64>(values, index);
    if (value !== i64(i32(value))) return false;
    setElement<i32>(output, index, i32(value));
  }
  return !v128.any_true(misfits);
}
