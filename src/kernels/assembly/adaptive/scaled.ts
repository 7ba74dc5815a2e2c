// Rows of 4-byte floats, each of which is a short float divided by one divisor for its row.
// A short float is a 4-byte one whose lowest `droppedBits` are 0. Its code is the complement of its other bits, with
// the sign moved to the lowest. So the rare values near zero get high codes, which bit packing can patch.
import { element, setElement } from '../memory';

const PROBE_COUNT: usize = 12;
const PROBES = memory.data(4 * 12, 16);
/** The roundings on the way from one probe to another can add up to this many units in the last place. */
const TOLERANCE: i32 = 6;
/** The first guess at a divisor is right to within this many units in the last place. */
const DIVISOR_ERROR: i32 = 2;
const JUDGED_VALUES: usize = 64;
const MANTISSA_MASK: i32 = 0x7fffff;
const MAGNITUDE_MASK: i32 = 0x7fffffff;
const ONE_BITS: i32 = 0x3f800000;
const LEAST_NORMAL_BITS: i32 = 0x00800000;
/** From here on, rounding a product could give infinity or NaN. */
const HUGE_BITS: i32 = 0x7e000000;

// @inline
function shortFloatsOf(values: v128, divisors: v128, droppedBits: i32): v128 {
  const products = f32x4.mul(values, divisors);
  const isInRange = i32x4.lt_s(v128.and(products, i32x4.splat(MAGNITUDE_MASK)), i32x4.splat(HUGE_BITS));
  const rounded = i32x4.add(products, i32x4.splat(1 << (droppedBits - 1)));
  return v128.and(v128.and(rounded, i32x4.splat(-1 << droppedBits)), isInRange);
}

/** Notes the mantissas of the first normal values, as floats from 1 up to 2. Returns whether there were enough. */
function takeProbes(row: usize, size: usize): bool {
  let probeCount: usize = 0;
  for (let index: usize = 0; index < size && probeCount < PROBE_COUNT; index++) {
    const magnitude = element<i32>(row, index) & MAGNITUDE_MASK;
    if (magnitude >= LEAST_NORMAL_BITS && magnitude < HUGE_BITS)
      setElement<i32>(PROBES, probeCount++, (magnitude & MANTISSA_MASK) | ONE_BITS);
  }
  return probeCount === PROBE_COUNT;
}

// @inline
function areNearlyShort(floats: v128, droppedBits: i32): v128 {
  const dropped = v128.and(i32x4.add(floats, i32x4.splat(TOLERANCE)), i32x4.splat((1 << droppedBits) - 1));
  return i32x4.le_s(dropped, i32x4.splat(2 * TOLERANCE));
}

/** Tries each mantissa that the first probe's short float may have, four at a time. Returns 0 where none suits the others. */
function guessDivisor(droppedBits: i32): f32 {
  const first = f32x4.splat(element<f32>(PROBES, 0));
  const step = 1 << droppedBits;
  for (let bits = ONE_BITS; bits <= ONE_BITS + MANTISSA_MASK; bits += 4 * step) {
    const divisors = f32x4.div(i32x4(bits, bits + step, bits + 2 * step, bits + 3 * step), first);
    let suits = 0b1111;
    for (let probe: usize = 1; probe < PROBE_COUNT && suits !== 0; probe++)
      suits &= i32x4.bitmask(areNearlyShort(f32x4.mul(v128.load32_splat(PROBES + 4 * probe), divisors), droppedBits));
    if (suits !== 0) return reinterpret<f32>(bits + ctz(suits) * step) / element<f32>(PROBES, 0);
  }
  return 0;
}

function countExact(row: usize, size: usize, divisor: f32, droppedBits: i32): i32 {
  const divisors = f32x4.splat(divisor);
  let exactCount = 0;
  for (let index: usize = 0; index + 4 <= min(size, JUDGED_VALUES); index += 4) {
    const values = v128.load(row + 4 * index);
    const restored = f32x4.div(shortFloatsOf(values, divisors, droppedBits), divisors);
    exactCount += popcnt(i32x4.bitmask(i32x4.eq(values, restored)));
  }
  return exactCount;
}

/** The divisor of one row of `size` floats, or 0 where it has none. */
export function findDivisor(row: usize, size: usize, droppedBits: i32): f32 {
  let guess = takeProbes(row, size) ? guessDivisor(droppedBits) : f32(0);
  if (guess === 0) return 0;
  // Any power of two would do as a factor. Rows that were scaled alike get like divisors by keeping near 1.
  if (guess > Mathf.SQRT2) guess /= 2;
  if (guess < Mathf.SQRT1_2) guess *= 2;
  let best = guess;
  let mostExact = -1;
  for (let error = -DIVISOR_ERROR; error <= DIVISOR_ERROR; error++) {
    const divisor = reinterpret<f32>(reinterpret<i32>(guess) + error);
    const exactCount = countExact(row, size, divisor, droppedBits);
    if (exactCount <= mostExact) continue;
    best = divisor;
    mostExact = exactCount;
  }
  return best;
}

/** The mean of the exponents of a row's first values. Zeros are left out. */
function meanExponentOf(row: usize, size: usize): i32 {
  let total = 0;
  let count = 0;
  for (let index: usize = 0; index < min(size, JUDGED_VALUES); index++) {
    const exponent = (element<i32>(row, index) >> 23) & 0xff;
    total += exponent;
    count += i32(exponent > 0);
  }
  return total / max(count, 1);
}

/** Writes a divisor for each row, and for each value its code and what must be added to its bits. The last row may be short. */
export function scaledEncode(
  values: usize,
  count: usize,
  rowSize: usize,
  droppedBits: i32,
  rowDivisors: usize,
  codes: usize,
  corrections: usize,
): void {
  const usualExponent = meanExponentOf(values, min(count, rowSize));
  for (let start: usize = 0; start < count; start += rowSize) {
    const end = min(count, start + rowSize);
    const found = findDivisor(values + 4 * start, end - start, droppedBits);
    // A row of much larger or smaller values is brought to the size of the first, so that their codes are alike.
    const excess = meanExponentOf(values + 4 * start, end - start) - usualExponent;
    const shift = abs(excess) > 1 && abs(excess) < 64 ? excess : 0;
    const divisor = found === 0 ? f32(1) : reinterpret<f32>(reinterpret<i32>(found) - (shift << 23));
    setElement<f32>(rowDivisors, start / rowSize, divisor);
    const divisors = f32x4.splat(divisor);
    for (let at = 4 * start; at < 4 * end; at += 16) {
      const given = v128.load(values + at);
      const shorts = shortFloatsOf(given, divisors, droppedBits);
      const magnitudes = i32x4.shr_u(i32x4.shl(shorts, 1), droppedBits);
      v128.store(codes + at, v128.not(v128.or(magnitudes, i32x4.shr_u(shorts, 31))));
      v128.store(corrections + at, i32x4.sub(given, f32x4.div(shorts, divisors)));
    }
  }
}

/** The codes begin with a row. */
export function scaledDecode(
  codes: usize,
  count: usize,
  rowSize: usize,
  droppedBits: i32,
  rowDivisors: usize,
  output: usize,
): void {
  for (let start: usize = 0; start < count; start += rowSize) {
    const divisors = v128.load32_splat(rowDivisors + 4 * (start / rowSize));
    for (let at = 4 * start; at < 4 * min(count, start + rowSize); at += 16) {
      const bits = v128.not(v128.load(codes + at));
      const shorts = v128.or(i32x4.shl(i32x4.shr_u(bits, 1), droppedBits), i32x4.shl(bits, 31));
      v128.store(output + at, f32x4.div(shorts, divisors));
    }
  }
}
