// The loops of the search for relations. They work on samples: u32 keys and f64 numbers for each row, and u32 lists of rows.
import { element, offsetAt, setElement } from '../memory';

/** The length in bits of a whole number's magnitude, at most 64. */
// @inline
function bitLengthOf(number: f64): i32 {
  return min(64, i32((reinterpret<u64>(abs(number) + 0.5) >> 52) & 0x7ff) - 1022);
}

/**
 * Follows a column's codes key by key. Writes four u32s: the keys that are met, those met in the first half, the rows
 * that repeat their key's last code, and the bits of all the steps from a key's last number. `steps` may be 0.
 * `latest` has a zeroed u32 for each key.
 */
export function tallyByKey(
  rows: usize,
  count: usize,
  codes: usize,
  steps: usize,
  keys: usize,
  latest: usize,
  result: usize,
): void {
  let newKeys: u32 = 0;
  let hits: u32 = 0;
  let stepBits = 0;
  for (let index: usize = 0; index < count; index++) {
    const row = offsetAt(rows, index);
    const key = offsetAt(keys, row);
    const stored = offsetAt(latest, key);
    setElement<u32>(latest, key, row + 1);
    // A new key is compared with its own row, which takes no branch and adds no step.
    const before = select<usize>(row, stored - 1, stored === 0);
    newKeys += u32(stored === 0);
    hits += u32(element<u32>(codes, before) === element<u32>(codes, row));
    if (steps !== 0) stepBits += bitLengthOf(element<f64>(steps, row) - element<f64>(steps, before));
    if (index === count >> 1) store<u32>(result, newKeys, 4);
  }
  store<u32>(result, newKeys);
  store<u32>(result, hits - newKeys, 8);
  store<u32>(result, stepBits, 12);
}

/** A key of `slotBits` bits for each pair of keys. A few pairs will share one. */
export function hashPairs(first: usize, second: usize, count: usize, slotBits: u32, output: usize): void {
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const joined = i32x4.add(i32x4.mul(v128.load(first + at), i32x4.splat(0x2545f491)), v128.load(second + at));
    v128.store(output + at, i32x4.shr_u(i32x4.mul(joined, i32x4.splat(0x9e3779b1)), 32 - slotBits));
  }
}

// @inline
function scaledAt(numbers: usize, rows: usize, index: usize, scale: f64): f64 {
  const scaled = nearest(element<f64>(numbers, offsetAt(rows, index)) * scale);
  return isNaN(scaled) ? 0 : scaled;
}

/**
 * `rows` lists `pairCount` pairs of neighbours. Each number is multiplied by `scale`, rounded, and divided by `step`.
 * Writes the difference within each pair as an f64, and then that between each pair and one far away.
 */
export function differencesOfPairs(
  numbers: usize,
  rows: usize,
  pairCount: usize,
  scale: f64,
  step: f64,
  output: usize,
): void {
  for (let pair: usize = 0; pair < pairCount; pair++) {
    const first = scaledAt(numbers, rows, 2 * pair, scale);
    const far = (pair + pair + pairCount) % (pairCount + pairCount);
    setElement<f64>(output, pair, (scaledAt(numbers, rows, 2 * pair + 1, scale) - first) / step);
    setElement<f64>(output, pairCount + pair, (scaledAt(numbers, rows, far, scale) - first) / step);
  }
}

/** The sum of the lengths in bits of `residuals - factor * term`, over an even `count` of f64s. */
export function bitsLessTerm(residuals: usize, term: usize, factor: f64, count: usize): i32 {
  let total = i32x4.splat(0);
  for (let at: usize = 0; at < 8 * count; at += 16) {
    const rest = f64x2.sub(v128.load(residuals + at), f64x2.mul(f64x2.splat(factor), v128.load(term + at)));
    const exponents = i64x2.shr_u(i64x2.shl(f64x2.add(f64x2.abs(rest), f64x2.splat(0.5)), 1), 53);
    total = i32x4.add(total, i32x4.min_u(exponents, i32x4.splat(1022 + 64)));
  }
  return i32x4.extract_lane(total, 0) + i32x4.extract_lane(total, 2) - 1022 * i32(count);
}

export function subtractTerm(residuals: usize, term: usize, factor: f64, count: usize): void {
  for (let index: usize = 0; index < count; index++)
    setElement<f64>(residuals, index, element<f64>(residuals, index) - factor * element<f64>(term, index));
}
