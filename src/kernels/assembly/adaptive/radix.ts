// Strings of one length, with digits in the same places, as the digits of one number with mixed radixes.
// Strings lie `length` bytes apart, a field is a packed array of u32s, and the numbers are u64s.
// Parsing returns false where a string does not fit. Any number can be printed.
import { element, setElement } from '../memory';

const ZERO: u32 = 0x30;

/** Whether all strings have the first one's bytes wherever that has no digit, and digits elsewhere. */
export function haveOnePattern(bytes: usize, count: usize, length: usize): bool {
  for (let text = bytes + length; text < bytes + count * length; text += length) {
    for (let at: usize = 0; at < length; at += 16) {
      const differences = i8x16.bitmask(i8x16.ne(withoutDigits(bytes + at), withoutDigits(text + at)));
      if (differences !== 0 && at + usize(ctz(differences)) < length) return false;
    }
  }
  return true;
}

// @inline
function withoutDigits(text: usize): v128 {
  const lanes = v128.load(text);
  const zeros = i8x16.splat(i8(ZERO));
  return v128.bitselect(zeros, lanes, i8x16.lt_u(i8x16.sub(lanes, zeros), i8x16.splat(10)));
}

/** `first` points to the field in the first string. */
export function parseDecimalField(first: usize, count: usize, length: usize, digitCount: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++, first += length) {
    let value: u32 = 0;
    for (let at: usize = 0; at < digitCount; at++) value = 10 * value + load<u8>(first + at) - ZERO;
    setElement<u32>(output, index, value);
  }
}

/** Multiplies each number by `radix`, and adds its field less `lowest`. */
export function pushField(numbers: usize, field: usize, count: usize, lowest: u32, radix: u32): void {
  for (let index: usize = 0; index < count; index++)
    setElement<u64>(numbers, index, element<u64>(numbers, index) * radix + (element<u32>(field, index) - lowest));
}

/** The reverse of `pushField`, which prints the field's last `digitCount` digits. */
export function popField(
  numbers: usize,
  count: usize,
  lowest: u32,
  radix: u32,
  first: usize,
  length: usize,
  digitCount: usize,
): void {
  for (let index: usize = 0; index < count; index++, first += length) {
    const number = element<u64>(numbers, index);
    const quotient = number / radix;
    setElement<u64>(numbers, index, quotient);
    let value = u32(number - quotient * radix) + lowest;
    for (let at = digitCount; at > 0; at--, value /= 10) store<u8>(first + at - 1, ZERO + (value % 10));
  }
}
