// Linear prediction of i32s. A tap is two i32s: a distance back, of at least 1, and a weight in 4096ths. Nothing fails.
import { element, offsetAt, setElement } from '../memory';

const WEIGHT_BITS: i64 = 12;

/** Values before the first count as 0. */
// @inline
function predicted(values: usize, index: usize, taps: usize, tapCount: usize): i32 {
  let total: i64 = 1 << (WEIGHT_BITS - 1);
  for (let tap: usize = 0; tap < tapCount; tap++) {
    const distance = offsetAt(taps, 2 * tap);
    if (distance <= index) total += i64(element<i32>(values, index - distance)) * i64(element<i32>(taps, 2 * tap + 1));
  }
  return i32(total >> WEIGHT_BITS);
}

export function subtractPredictions(values: usize, count: usize, taps: usize, tapCount: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++)
    setElement<i32>(output, index, element<i32>(values, index) - predicted(values, index, taps, tapCount));
}

/** The reverse, in place. */
export function addPredictions(values: usize, count: usize, taps: usize, tapCount: usize): void {
  for (let index: usize = 0; index < count; index++)
    setElement<i32>(values, index, element<i32>(values, index) + predicted(values, index, taps, tapCount));
}
