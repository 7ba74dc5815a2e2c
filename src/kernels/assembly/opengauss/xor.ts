// openGauss's variant of Gorilla float coding. Bits go most significant first.
import { byteMask, FAILED } from '../memory';

const MAX_LEADING_ZEROS: u64 = 31;
/** What a new window costs: 5 bits of leading zeros and 6 of length. */
const WINDOW_BITS: u64 = 11;
const REUSE_WINDOW: u64 = 0b11;
const NEW_WINDOW: u64 = 0b10;

// @inline
function reverseBytes(word: u64): u64 {
  const lanes = i64x2.splat(word);
  return i64x2.extract_lane(i8x16.shuffle(lanes, lanes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8), 0);
}

/** `output` needs 10 bytes a value. */
export function xorEncode(values: usize, count: usize, width: usize, output: usize): i32 {
  const mask = byteMask(width);
  let target = output;
  let previous: u64 = 0;
  let windowLeading: u64 = 0;
  let windowTrailing: u64 = 0;
  // Bits gather at the top of `pending`, which is flushed whenever it fills.
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (const end = values + count * width; values < end; values += width) {
    const value = load<u64>(values) & mask;
    const change = value ^ previous;
    previous = value;
    let control: u64 = 0;
    let controlBits: u64 = 1;
    let changeBits: u64 = 0;
    if (change !== 0) {
      const leading = min(clz(change), MAX_LEADING_ZEROS);
      const trailing = ctz(change);
      const meaningful = 64 - leading - trailing;
      changeBits = 64 - windowLeading - windowTrailing;
      if (leading >= windowLeading && trailing >= windowTrailing && changeBits < meaningful + WINDOW_BITS) {
        control = REUSE_WINDOW;
        controlBits = 2;
      } else {
        control = (NEW_WINDOW << WINDOW_BITS) | (leading << 6) | (meaningful - 1);
        controlBits = 2 + WINDOW_BITS;
        windowLeading = leading;
        windowTrailing = trailing;
        changeBits = meaningful;
      }
    }
    let field = control << (64 - controlBits);
    let fieldBits = controlBits;
    while (true) {
      pending |= field >> pendingBits;
      pendingBits += fieldBits;
      if (pendingBits >= 64) {
        store<u64>(target, reverseBytes(pending));
        target += 8;
        pendingBits -= 64;
        pending = (field << 1) << (fieldBits - pendingBits - 1);
      }
      if (changeBits === 0) break;
      field = change << windowLeading;
      fieldBits = changeBits;
      changeBits = 0;
    }
  }
  store<u64>(target, reverseBytes(pending));
  return i32(target - output) + i32((pendingBits + 7) >> 3);
}

/** At least 57 bits from `position`, at the top of the word. */
// @inline
function peek(input: usize, position: u64): u64 {
  return reverseBytes(load<u64>(input + usize(position >> 3))) << (position & 7);
}

export function xorDecode(input: usize, byteLength: usize, output: usize, count: usize, width: usize): i32 {
  const bitLength = u64(byteLength) << 3;
  let position: u64 = 0;
  let value: u64 = 0;
  let changeBits: u64 = 64;
  let trailing: u64 = 0;
  for (const end = output + count * width; output < end; output += width) {
    if (position >= bitLength) return FAILED;
    const control = peek(input, position);
    if (i64(control) >= 0) {
      position++;
    } else {
      position += 2;
      if (control >> 62 === NEW_WINDOW) {
        const leading = (control >> 57) & 31;
        changeBits = ((control >> 51) & 63) + 1;
        if (leading + changeBits > 64) return FAILED;
        trailing = 64 - leading - changeBits;
        position += WINDOW_BITS;
      }
      let field = peek(input, position);
      if (changeBits > 57) field |= peek(input, position + 32) >> 32;
      value ^= (field >> (64 - changeBits)) << trailing;
      position += changeBits;
    }
    store<u64>(output, value);
  }
  return (position + 7) >> 3 === u64(byteLength) ? 0 : FAILED;
}
