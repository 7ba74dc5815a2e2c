// Sorts scaled decimals into the two integer classes of openGauss's numeric packing, and back.
// The input is packed i64s; the output is a map of each value's class, and an array for each class.
// Splitting returns FAILED on more than 18 digits. The caller checks the map against the arrays before merging.
import { element, FAILED, setElement } from '../memory';

const EIGHTEEN_DIGITS: i64 = 999999999999999999;

/** Sets a bit of the zeroed `classMap` for each value that fits int32, and returns their count. Fails past 18 digits. */
export function numericSplit(values: usize, count: usize, classMap: usize, narrow: usize, wide: usize): i32 {
  let narrowCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const value = element<i64>(values, index);
    if (value === i64(i32(value))) {
      setElement<i32>(narrow, narrowCount++, i32(value));
      store<u8>(classMap + (index >> 3), load<u8>(classMap + (index >> 3)) | (1 << u8(index & 7)));
    } else {
      if (value > EIGHTEEN_DIGITS || value < -EIGHTEEN_DIGITS) return FAILED;
      setElement<i64>(wide, index - narrowCount, value);
    }
  }
  return i32(narrowCount);
}

export function numericMerge(classMap: usize, narrow: usize, wide: usize, count: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    if ((load<u8>(classMap + (index >> 3)) >> u8(index & 7)) & 1) {
      setElement<i64>(output, index, load<i32>(narrow));
      narrow += 4;
    } else {
      setElement<i64>(output, index, load<i64>(wide));
      wide += 8;
    }
  }
}
