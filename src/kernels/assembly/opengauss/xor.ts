// openGauss's variant of Gorilla float coding. Bits go most significant first.
// Each value is stored as its XOR with the one before, less the zeros at both ends. Values are packed floats.
// The decoder returns FAILED unless the input is exactly `count` values.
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

/** At least 57 bits from `position`, at the top of the word. `first` is the word that holds the stream's first byte. */
// @inline
function peek(first: usize, position: usize): u64 {
  return load<u64>(first - (position >> 3)) << u64(position & 7);
}

/** `scratch` needs `byteLength + 48` bytes. The stream is reversed into it, so that plain loads read it in order. */
export function xorDecode(
  input: usize,
  byteLength: usize,
  scratch: usize,
  output: usize,
  count: usize,
  width: usize,
): i32 {
  const first = scratch + byteLength + 40;
  for (let at: usize = 0; at < byteLength; at += 16) {
    const lanes = v128.load(input + at);
    v128.store(first - 8 - at, i8x16.shuffle(lanes, lanes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  }
  const bitLength = byteLength << 3;
  let position: usize = 0;
  let value: u64 = 0;
  // The window, as the stream states it: 5 bits of leading zeros, then 6 of its length less 1.
  let window: usize = 63;
  for (const end = output + count * width; output < end; output += width) {
    if (position >= bitLength) return FAILED;
    const control = usize(peek(first, position) >> (62 - WINDOW_BITS));
    position++;
    if (control >= usize(NEW_WINDOW << WINDOW_BITS)) {
      // Whether a window is new is a coin toss, so it is handled by a mask and not a branch.
      const isNew = (control >> usize(WINDOW_BITS)) - usize(REUSE_WINDOW);
      window ^= (window ^ control) & isNew & 0x7ff;
      position += 1 + (usize(WINDOW_BITS) & isNew);
      const lastBit = window & 63;
      if ((window >> 6) + lastBit > 63) return FAILED;
      let field = peek(first, position);
      if (lastBit >= 57) field |= peek(first, position + 32) >> 32;
      value ^= (field & u64(i64.MIN_VALUE >> i64(lastBit))) >> u64(window >> 6);
      position += lastBit + 1;
    }
    store<u64>(output, value);
  }
  return (position + 7) >> 3 === byteLength ? 0 : FAILED;
}
