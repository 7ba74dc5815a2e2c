// Values as a tANS-coded bin and a raw offset within it, in one stream of bits, least significant first.
// A bin is three u32s: its weight, its lowest value and the width of its offsets. Weights total 2^tableBits.
// Four states take turns, so that the decoder's table look-ups overlap.
// Values are packed i32s. The decoder returns FAILED unless the stream ends exactly with its last value.
import { element, FAILED, setElement } from '../memory';

const BIN_BYTES: usize = 12;
const OWNERS = memory.data(2 << 13, 16);
const CURSORS = memory.data(4 * 1024, 16);
const STATES = memory.data(16, 16);

/** Gives each bin as many of the table's slots as its weight, scattered by an odd stride. */
function spread(bins: usize, binCount: usize, tableBits: u32): void {
  const size = usize(1) << tableBits;
  const stride = ((3 * size) / 5) | 1;
  for (let bin: usize = 0, slot: usize = 0; bin < binCount; bin++) {
    for (let left = load<u32>(bins + bin * BIN_BYTES); left > 0; left--) {
      setElement<u16>(OWNERS, slot, u16(bin));
      slot = (slot + stride) & (size - 1);
    }
  }
}

const NEXT_STATES = memory.data(2 << 13, 16);
/** For each bin: what gives the count of bits to shed, where its next states begin, its lowest value, its width. */
const CODERS = memory.data(16 * 1024, 16);

/**
 * Value i lies in bin `binOfSlot[slots[i]]`. The stream is written backwards from `outputEnd`, and takes up to
 * 6 bytes a value and 16 more. Returns its size. It starts with zeros up to a 1 bit, then the four states.
 */
export function tansEncode(
  values: usize,
  count: usize,
  slots: usize,
  binOfSlot: usize,
  bins: usize,
  binCount: usize,
  tableBits: u32,
  outputEnd: usize,
): i32 {
  const size = u32(1) << tableBits;
  spread(bins, binCount, tableBits);
  for (let bin: usize = 0, first: u32 = 0; bin < binCount; bin++) {
    const weight = load<u32>(bins + bin * BIN_BYTES);
    const mostBits = tableBits + 1 - (32 - clz(weight));
    // Adding this to a state and dropping 16 bits gives `mostBits`, or one less for a state under the threshold.
    store<u32>(CODERS + (bin << 4), (mostBits << 16) - (weight << mostBits));
    store<u32>(CODERS + (bin << 4), first - weight, 4);
    store<u64>(CODERS + (bin << 4), load<u64>(bins + bin * BIN_BYTES, 4), 8);
    setElement<u32>(CURSORS, bin, first);
    first += weight;
  }
  for (let slot: u32 = 0; slot < size; slot++) {
    const bin = usize(element<u16>(OWNERS, slot));
    setElement<u16>(NEXT_STATES, element<u32>(CURSORS, bin), u16(size + slot));
    setElement<u32>(CURSORS, bin, element<u32>(CURSORS, bin) + 1);
  }

  v128.store(STATES, i32x4.splat(size));
  let target = outputEnd;
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (let index = count; index-- > 0; ) {
    const coder = CODERS + (usize(element<u16>(binOfSlot, element<u16>(slots, index))) << 4);
    const state = element<u32>(STATES, index & 3);
    const stateBits = (state + load<u32>(coder)) >> 16;
    setElement<u32>(STATES, index & 3, element<u16>(NEXT_STATES, (state >> stateBits) + load<u32>(coder, 4)));
    const fieldBits = u64(stateBits + load<u32>(coder, 12));
    const offset = u64(element<u32>(values, index) - load<u32>(coder, 8));
    pending = (pending << fieldBits) | (offset << stateBits) | u64(state & ((1 << stateBits) - 1));
    pendingBits += fieldBits;
    store<u64>(target - 8, pending << (64 - pendingBits));
    target -= usize(pendingBits >> 3);
    pendingBits &= 7;
  }
  for (let turn: usize = 4; turn-- > 0; ) pending = (pending << tableBits) | u64(element<u32>(STATES, turn) - size);
  pendingBits += 4 * tableBits + 1;
  store<u64>(target - 8, ((pending << 1) | 1) << (64 - pendingBits));
  return i32(outputEnd - target) + i32((pendingBits + 7) >> 3);
}

/** For each state, 8 bytes: the bin's lowest value, the base of the next states, its bits, and all bits to read. */
const DECODERS = memory.data(8 << 13, 16);
const LOW_MASKS = memory.data(8 * 64, 16);
for (let bits: usize = 0; bits < 64; bits++) setElement<u64>(LOW_MASKS, bits, (u64(1) << u64(bits)) - 1);

// @inline
function peek(input: usize, position: usize): u64 {
  return load<u64>(input + (position >> 3)) >> u64(position & 7);
}

// @inline
function bitsToRead(state: usize): usize {
  return usize(load<u8>(DECODERS + (state << 3), 7));
}

/** Writes one value, and returns the next state. */
// @inline
function decodeOne(state: usize, input: usize, position: usize, output: usize): usize {
  const decoder = DECODERS + (state << 3);
  const field = peek(input, position) & element<u64>(LOW_MASKS, bitsToRead(state));
  const stateBits = usize(load<u8>(decoder, 6));
  store<u32>(output, load<u32>(decoder) + u32(field >> u64(stateBits)));
  return usize(load<u16>(decoder, 4)) + (usize(field) & usize(load<u32>(LOW_MASKS + (stateBits << 3))));
}

export function tansDecode(
  input: usize,
  byteLength: usize,
  bins: usize,
  binCount: usize,
  tableBits: u32,
  output: usize,
  count: usize,
): i32 {
  const size = u32(1) << tableBits;
  spread(bins, binCount, tableBits);
  for (let bin: usize = 0; bin < binCount; bin++) setElement<u32>(CURSORS, bin, load<u32>(bins + bin * BIN_BYTES));
  for (let slot: u32 = 0; slot < size; slot++) {
    const bin = usize(element<u16>(OWNERS, slot));
    const rank = element<u32>(CURSORS, bin);
    setElement<u32>(CURSORS, bin, rank + 1);
    const stateBits = tableBits + 1 - (32 - clz(rank));
    const decoder = DECODERS + (slot << 3);
    store<u32>(decoder, load<u32>(bins + bin * BIN_BYTES, 4));
    store<u16>(decoder, (rank << stateBits) - size, 4);
    store<u8>(decoder, stateBits, 6);
    store<u8>(decoder, stateBits + load<u32>(bins + bin * BIN_BYTES, 8), 7);
  }

  const bitLength = byteLength << 3;
  if (byteLength === 0 || load<u8>(input) === 0) return FAILED;
  let position = usize(ctz(u32(load<u8>(input)))) + 1;
  const states = peek(input, position);
  position += 4 * tableBits;
  let first = usize(states) & (size - 1);
  let second = usize(states >> tableBits) & (size - 1);
  let third = usize(states >> (2 * tableBits)) & (size - 1);
  let fourth = usize(states >> (3 * tableBits)) & (size - 1);
  for (const end = output + ((count & ~3) << 2); output < end; output += 16) {
    if (position > bitLength) return FAILED;
    const secondAt = position + bitsToRead(first);
    const thirdAt = secondAt + bitsToRead(second);
    const fourthAt = thirdAt + bitsToRead(third);
    first = decodeOne(first, input, position, output);
    position = fourthAt + bitsToRead(fourth);
    second = decodeOne(second, input, secondAt, output + 4);
    third = decodeOne(third, input, thirdAt, output + 8);
    fourth = decodeOne(fourth, input, fourthAt, output + 12);
  }
  v128.store(STATES, i32x4(i32(first), i32(second), i32(third), i32(fourth)));
  for (let turn: usize = 0; turn < (count & 3) && position <= bitLength; turn++) {
    const state = usize(element<u32>(STATES, turn));
    setElement<u32>(STATES, turn, decodeOne(state, input, position, output + (turn << 2)));
    position += bitsToRead(state);
  }
  // The encoder began with every state at 0.
  return position === bitLength && !v128.any_true(v128.load(STATES)) ? 0 : FAILED;
}
