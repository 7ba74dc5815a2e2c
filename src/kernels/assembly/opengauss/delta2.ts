// openGauss's second-order delta: a key byte, then the change of the difference in as few bytes as it needs.
// Values are packed i64s. The decoder returns FAILED unless the input is exactly `count` values.
import { element, FAILED, setElement } from '../memory';

/** The key of a change stored whole. Smaller keys are negative changes of that many bytes, larger ones positive. */
const WHOLE_KEY: usize = 8;
const MAX_KEY: usize = 15;

/** `count` is at least 1. `output` needs 9 bytes a value. */
export function delta2Encode(values: usize, count: usize, output: usize): i32 {
  let previous = load<i64>(values);
  let previousDifference: i64 = 0;
  store<i64>(output, previous);
  let target = output + 8;
  for (let index: usize = 1; index < count; index++) {
    const value = element<i64>(values, index);
    const change = value - previous - previousDifference;
    previousDifference = value - previous;
    previous = value;
    const magnitude = u64(abs(change));
    const size = usize(71 - clz(magnitude)) >> 3;
    store<u8>(target, size + select<usize>(WHOLE_KEY, 0, i32(change > 0) & i32(size < 8)));
    store<u64>(target, select<u64>(magnitude, change, size < 8), 1);
    target += 1 + size;
  }
  return i32(target - output);
}

export function delta2Decode(input: usize, byteLength: usize, output: usize, count: usize): i32 {
  if (count === 0 || byteLength < 8) return FAILED;
  const end = input + byteLength;
  let value = load<i64>(input);
  let difference: i64 = 0;
  store<i64>(output, value);
  input += 8;
  for (let index: usize = 1; index < count; index++) {
    const key = usize(load<u8>(input));
    if (input >= end || key > MAX_KEY) return FAILED;
    if (key === WHOLE_KEY) {
      difference += load<i64>(input, 1);
      input += 9;
    } else {
      const size = key & 7;
      const magnitude = load<i64>(input, 1) & ((i64(1) << (i64(size) << 3)) - 1);
      difference += select<i64>(magnitude, -magnitude, key > WHOLE_KEY);
      input += 1 + size;
    }
    value += difference;
    setElement<i64>(output, index, value);
  }
  return input === end ? 0 : FAILED;
}
