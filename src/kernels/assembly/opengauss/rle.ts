// openGauss's run-length coding, on symbols of 1 to 8 bytes.
// A run is a marker symbol, a count and the symbol; other symbols stand as they are.
// The decoder returns FAILED where a run is cut short, or overruns the output.
import { byteMask, FAILED, patternOf } from '../memory';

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

/** Each length up to a vector's, rounded down to whole symbols. */
const WHOLE_SYMBOL_BYTES = memory.data(17);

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
  for (let length: usize = 0; length <= 16; length++) store<u8>(WHOLE_SYMBOL_BYTES + length, length - (length % width));
  const step = usize(load<u8>(WHOLE_SYMBOL_BYTES, 16));
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let target = output;
  while (input < end) {
    // The symbols before the first byte that could begin a marker are copied at once.
    const lanes = v128.load(input);
    const plainBytes = min<usize>(
      ctz(i8x16.bitmask(i8x16.eq(lanes, i64x2.splat(MARKER_BYTES))) | 0x10000),
      end - input,
    );
    const copied = usize(load<u8>(WHOLE_SYMBOL_BYTES + plainBytes));
    v128.store(target, lanes);
    input += copied;
    target += copied;
    if (target > outputEnd) return FAILED;
    if (copied === step || input === end) continue;

    let symbol = input;
    input += width;
    if ((load<u64>(symbol) & mask) !== marker) {
      store<u64>(target, load<u64>(symbol));
      target += width;
      continue;
    }
    let run = usize(load<u8>(input++));
    if (run >= threshold) {
      if (run >= LONG_COUNT_FLAG) run = ((run - LONG_COUNT_FLAG) << 8) | load<u8>(input++);
      symbol = input;
      input += width;
    }
    const runEnd = target + run * width;
    if (run === 0 || runEnd > outputEnd) return FAILED;
    for (const pattern = patternOf(symbol, width); target < runEnd; target += 2 * step) {
      v128.store(target, pattern);
      v128.store(target + step, pattern);
    }
    target = runEnd;
  }
  return input === end && target <= outputEnd ? i32(target - output) : FAILED;
}
