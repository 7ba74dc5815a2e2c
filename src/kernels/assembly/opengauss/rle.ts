// openGauss's run-length coding, on symbols of 1 to 8 bytes.
import { byteMask, FAILED } from '../memory';

const MARKER_BYTES: u64 = 0xfefefefefefefefe;
const MAX_RUN: usize = 32767;
const LONG_COUNT_FLAG: usize = 0x80;

/** Runs of `threshold` or more are coded. `output` needs the input's size plus half a byte a symbol, plus 1. */
export function rleEncode(input: usize, byteLength: usize, width: usize, threshold: usize, output: usize): i32 {
  const mask = byteMask(width);
  const marker = MARKER_BYTES & mask;
  const end = input + byteLength;
  let target = output;
  while (input < end) {
    const symbol = load<u64>(input) & mask;
    let run: usize = 1;
    input += width;
    while ((load<u64>(input) & mask) === symbol && input < end && run < MAX_RUN) {
      run++;
      input += width;
    }
    if (run < threshold && symbol !== marker) {
      do {
        store<u64>(target, symbol);
        target += width;
      } while (--run > 0);
      continue;
    }
    store<u64>(target, marker);
    target += width;
    if (run >= LONG_COUNT_FLAG) store<u8>(target++, LONG_COUNT_FLAG | (run >> 8));
    store<u8>(target++, run);
    if (run >= threshold) {
      store<u64>(target, symbol);
      target += width;
    }
  }
  return i32(target - output);
}

/** Returns the decoded size. */
export function rleDecode(
  input: usize,
  byteLength: usize,
  width: usize,
  threshold: usize,
  output: usize,
  capacity: usize,
): i32 {
  const mask = byteMask(width);
  const marker = MARKER_BYTES & mask;
  // A word that holds the symbol as often as it fits lets short symbols be written several at a time.
  const step: usize = 8 - (usize(8) % width);
  let repeater: u64 = 0;
  for (let at: usize = 0; at < step; at += width) repeater |= u64(1) << (u64(at) << 3);
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let target = output;
  while (input < end) {
    let symbol = load<u64>(input) & mask;
    input += width;
    if (symbol !== marker) {
      store<u64>(target, symbol);
      target += width;
      if (target > outputEnd) return FAILED;
      continue;
    }
    let run = usize(load<u8>(input++));
    if (run >= threshold) {
      if (run >= LONG_COUNT_FLAG) run = ((run - LONG_COUNT_FLAG) << 8) | load<u8>(input++);
      symbol = load<u64>(input) & mask;
      input += width;
    }
    const runEnd = target + run * width;
    if (run === 0 || runEnd > outputEnd) return FAILED;
    for (const word = symbol * repeater; target < runEnd; target += step) store<u64>(target, word);
    target = runEnd;
  }
  return input === end ? i32(target - output) : FAILED;
}
