// The codes of a column through the mixing coder, with the value before and up to three other columns as contexts.
// Each of those gives a row two u32s: its key, and a class that like numbers share. The decoder returns FAILED unless
// its stream ends exactly.
import { element, FAILED, offsetAt, setElement } from '../memory';
import {
  codeWideBit,
  combined,
  countOf,
  encodedEnd,
  finishDecoding,
  finishEncoding,
  hasOverrun,
  LINE_BYTES,
  lineAt,
  selectLine,
  startDecoding,
  startEncoding,
} from './mixer';

/** A number's class is its sign, its exponent and the first three bits of its mantissa, as a 4-byte float. */
export function classesOfNumbers(values: usize, count: usize, width: usize, isFloat: bool, output: usize): void {
  const shift = 64 - 8 * i64(min<usize>(width, 8));
  for (let row: usize = 0; row < count; row++) {
    const at = values + row * width;
    const integer = f32((load<i64>(at) << shift) >> shift);
    const number = isFloat ? (width === 4 ? load<f32>(at) : f32(load<f64>(at))) : integer;
    // What a conversion makes of a NaN's bits differs between processors.
    setElement<u32>(output, row, isNaN(number) ? 0 : reinterpret<u32>(number) >> 20);
  }
}

const DAY_SECONDS: u64 = 86400;
const DAY_PARTS: u64 = 48;
/** A time is taken to be in the coarsest unit, from seconds to nanoseconds, in which it lies within this many days of 1970. */
const MAX_DAYS: u64 = 200000;

/** A timestamp's class is its half hour of the day. Times before 1970 count backwards, which makes no difference. */
export function classesOfTimes(values: usize, count: usize, output: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const time = u64(abs(element<i64>(values, row)));
    let day = DAY_SECONDS;
    while (time / day >= MAX_DAYS) day *= 1000;
    setElement<u32>(output, row, u32(((time % day) * DAY_PARTS) / day));
  }
}

/** Moves the lowest bits of each value, of 4 bytes or more, to a u32 of their own. */
export function splitLowBits(values: usize, count: usize, width: usize, lowBits: u32, lows: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const word = load<u32>(values + row * width);
    setElement<u32>(lows, row, word & ((1 << lowBits) - 1));
    store<u32>(values + row * width, word & (u32.MAX_VALUE << lowBits));
  }
}

export function joinLowBits(values: usize, count: usize, width: usize, lows: usize): void {
  for (let row: usize = 0; row < count; row++)
    store<u32>(values + row * width, load<u32>(values + row * width) | element<u32>(lows, row));
}

/** `contexts` has six arrays of `count` u32s: the keys of the three columns, and then their classes. */
// @inline
function codeSymbols(
  symbols: usize,
  contexts: usize,
  count: usize,
  symbolBits: u32,
  table: usize,
  lineBits: u32,
  limit: usize,
  isDecoding: bool,
): bool {
  const lowLimits = i32x4(60, 1023, 1023, 1023);
  const highLimits = i32x4(1023, 1023, 255, 1023);
  // After the lines comes the latest symbol for each key of the first column.
  const latest = table + (LINE_BYTES << lineBits);
  let previous: u32 = 0;
  for (let row: usize = 0; row < count; row++) {
    if (isDecoding ? hasOverrun() : encodedEnd() > limit) return false;
    const given = isDecoding ? 0 : element<u32>(symbols, row);
    const firstClass = element<u32>(contexts, 3 * count + row);
    const twoClasses = combined(combined(0, firstClass), element<u32>(contexts, 4 * count + row));
    const threeClasses = combined(twoClasses, element<u32>(contexts, 5 * count + row));
    const latestAt = latest + 4 * offsetAt(contexts, row);
    // The path is 1, and then all the bits that have been coded.
    let path: u32 = 1;
    for (let missing = symbolBits; missing > 0; ) {
      const start = combined(0, path);
      selectLine(0, start, table, lineBits);
      selectLine(1, combined(start, previous), table, lineBits);
      selectLine(2, combined(start, element<u32>(contexts, row)), table, lineBits);
      selectLine(3, combined(start, element<u32>(contexts, count + row)), table, lineBits);
      selectLine(4, combined(start, element<u32>(contexts, 2 * count + row)), table, lineBits);
      selectLine(5, combined(start, twoClasses), table, lineBits);
      selectLine(6, combined(start, threeClasses), table, lineBits);
      selectLine(
        7,
        combined(combined(start, load<u32>(latestAt)), element<u32>(contexts, 4 * count + row)),
        table,
        lineBits,
      );
      for (let node: usize = 4; node < LINE_BYTES && missing > 0; ) {
        missing--;
        const confidence = 4 * min(countOf(lineAt(2) + node) >> 1, 3) + min(countOf(lineAt(6) + node) >> 1, 3);
        const bit = codeWideBit(
          node,
          lowLimits,
          highLimits,
          16 * missing + confidence,
          (given >> missing) & 1,
          isDecoding,
        );
        node = 2 * node + 4 * bit;
        path = 2 * path + bit;
      }
    }
    previous = path - (1 << symbolBits);
    store<u32>(latestAt, previous);
    if (isDecoding) setElement<u32>(symbols, row, previous);
  }
  return true;
}

/** `table` has 2^lineBits lines and a u32 for each row, all zeroed. Returns the size, or FAILED once that passes `capacity`. */
export function mixedEncode(
  symbols: usize,
  contexts: usize,
  count: usize,
  symbolBits: u32,
  table: usize,
  lineBits: u32,
  output: usize,
  capacity: usize,
): i32 {
  startEncoding(output);
  const fits = codeSymbols(symbols, contexts, count, symbolBits, table, lineBits, output + capacity, false);
  return fits ? i32(finishEncoding() - output) : FAILED;
}

export function mixedDecode(
  input: usize,
  byteLength: usize,
  contexts: usize,
  count: usize,
  symbolBits: u32,
  table: usize,
  lineBits: u32,
  output: usize,
): i32 {
  startDecoding(input, byteLength);
  return codeSymbols(output, contexts, count, symbolBits, table, lineBits, 0, true) && finishDecoding() ? 0 : FAILED;
}
