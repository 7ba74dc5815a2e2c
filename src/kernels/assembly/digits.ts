// Strings of decimal digits, to and from u64.
// Strings are `count + 1` u32 offsets and their joined bytes; numbers are packed u64s.
// Parsing returns false on any other string, and measuring returns FAILED on a number of 20 digits.
import { copyFirstBytes, element, FAILED, offsetAt, setElement } from './memory';

const MAX_DIGITS: usize = 19;
const ZERO: u32 = 0x30;

const POWERS_OF_TEN = memory.data(20 * 8, 8);
/** The four characters of every number under 10,000. */
const QUADS = memory.data(10000 * 4, 8);
store<u64>(POWERS_OF_TEN, 1);
for (let exponent: usize = 1; exponent <= MAX_DIGITS; exponent++) {
  setElement<u64>(POWERS_OF_TEN, exponent, element<u64>(POWERS_OF_TEN, exponent - 1) * 10);
}
for (let quad: u32 = 0; quad < 10000; quad++) {
  const digits = (quad / 1000) | (((quad / 100) % 10) << 8) | (((quad / 10) % 10) << 16) | ((quad % 10) << 24);
  setElement<u32>(QUADS, quad, digits + ZERO * 0x01010101);
}

/** Returns whether every string is 1 to 19 digits. */
export function parseDigits(offsets: usize, bytes: usize, count: usize, allowLeadingZero: bool, output: usize): bool {
  for (let index: usize = 0; index < count; index++) {
    const start = bytes + offsetAt(offsets, index);
    const end = bytes + offsetAt(offsets, index + 1);
    if (end - start - 1 >= MAX_DIGITS) return false;
    if (!allowLeadingZero && load<u8>(start) === ZERO) return false;
    let value: u64 = 0;
    for (let at = start; at < end; at++) {
      const digit = u32(load<u8>(at)) - ZERO;
      if (digit > 9) return false;
      value = value * 10 + digit;
    }
    setElement<u64>(output, index, value);
  }
  return true;
}

// @inline
function digitCountOf(value: u64): usize {
  // 1233 / 4096 is just under log10(2), so the guess is the digit count or one less.
  const guess = (usize(64 - clz(value | 1)) * 1233) >> 12;
  return guess + usize((value | 1) >= element<u64>(POWERS_OF_TEN, guess));
}

/** Writes the offsets that the numbers take without leading zeros, and returns the total. */
export function measureDigits(values: usize, count: usize, offsets: usize): i32 {
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const length = digitCountOf(element<u64>(values, index));
    if (length > MAX_DIGITS) return FAILED;
    size += length;
    setElement<u32>(offsets, index + 1, size);
  }
  return i32(size);
}

/** Prints backwards from `at`, four digits at a time, so it may write up to three zeros before `start`. */
// @inline
function printNumber(value: u64, start: usize, at: usize): void {
  while (value > u64(u32.MAX_VALUE) && at > start) {
    const quotient = value / 10000;
    at -= 4;
    store<u32>(at, element<u32>(QUADS, usize(value - quotient * 10000)));
    value = quotient;
  }
  // Once the rest fits 32 bits, a multiplication by 2^45 / 10,000 stands in for the slow division.
  for (let rest = u32(value); at > start; ) {
    const quotient = u32((u64(rest) * 0xd1b71759) >> 45);
    at -= 4;
    store<u32>(at, element<u32>(QUADS, rest - quotient * 10000));
    rest = quotient;
  }
}

/** Prints each number, zero-padded, into the room that `offsets` gives it. `output` needs four spare bytes in front. */
export function printDigits(values: usize, count: usize, offsets: usize, output: usize): void {
  for (let index = count; index > 0; index--)
    printNumber(
      element<u64>(values, index - 1),
      output + offsetAt(offsets, index - 1),
      output + offsetAt(offsets, index),
    );
}

const MINUS: u8 = 0x2d;
const PRINTED = memory.data(64, 16);

/** Prints i64s in decimal. `output` needs 20 bytes for each. Returns the size. */
export function printSigned(values: usize, count: usize, offsets: usize, output: usize): i32 {
  const end = PRINTED + 32;
  let start = end;
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const value = element<i64>(values, index);
    if (index === 0 || value !== element<i64>(values, index - 1)) {
      const magnitude = u64(abs(value));
      start = end - digitCountOf(magnitude);
      printNumber(magnitude, start, end);
      if (value < 0) store<u8>(--start, MINUS);
    }
    copyFirstBytes(output + size, start);
    size += end - start;
    setElement<u32>(offsets, index + 1, size);
  }
  return i32(size);
}
