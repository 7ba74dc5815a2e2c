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

/** A decoder of 16 bytes for each state. The decoding loop holds a state as the place of its decoder among these. */
const DECODERS = memory.data(16 << 12, 16);
const DECODER_SHIFT: usize = 4;
/** The bin's lowest value and the mask of its offsets, as u32s. */
const LOWEST = DECODERS;
const OFFSET_MASK = DECODERS + 4;
/** The first of the next states, and the mask of the bits that choose among those, as u16s. */
const NEXT_STATE = DECODERS + 8;
const STATE_MASK = DECODERS + 10;
/** Where the offset begins in a peek, and how many bits the next state and the offset take together, as bytes. */
const OFFSET_SHIFT = DECODERS + 12;
const ALL_BITS = DECODERS + 13;
/** A peek is sure to give this many bits. */
const PEEKED_BITS: usize = 57 - DECODER_SHIFT;

/** Returns the width of the widest offsets. */
function buildDecoders(bins: usize, binCount: usize, tableBits: u32): usize {
  const size = u32(1) << tableBits;
  spread(bins, binCount, tableBits);
  let widestOffset: u32 = 0;
  for (let bin: usize = 0; bin < binCount; bin++) {
    setElement<u32>(CURSORS, bin, load<u32>(bins + bin * BIN_BYTES));
    widestOffset = max(widestOffset, load<u32>(bins + bin * BIN_BYTES, 8));
  }
  for (let slot: usize = 0; slot < size; slot++) {
    const bin = usize(element<u16>(OWNERS, slot));
    const rank = element<u32>(CURSORS, bin);
    setElement<u32>(CURSORS, bin, rank + 1);
    const stateBits = tableBits + 1 - (32 - clz(rank));
    const offsetBits = load<u32>(bins + bin * BIN_BYTES, 8);
    const state = slot << DECODER_SHIFT;
    store<u32>(state, load<u32>(bins + bin * BIN_BYTES, 4), LOWEST);
    store<u32>(state, u32((u64(1) << offsetBits) - 1), OFFSET_MASK);
    store<u16>(state, ((rank << stateBits) - size) << DECODER_SHIFT, NEXT_STATE);
    store<u16>(state, ((u32(1) << stateBits) - 1) << DECODER_SHIFT, STATE_MASK);
    store<u8>(state, stateBits + DECODER_SHIFT, OFFSET_SHIFT);
    store<u8>(state, stateBits + offsetBits, ALL_BITS);
  }
  return widestOffset;
}

/** The bits from `position` on, shifted up by DECODER_SHIFT. A mask alone then makes them the place of a decoder. */
// @inline
function peek(input: usize, position: usize): u64 {
  const start = i32(position - DECODER_SHIFT);
  return load<u64>(input + usize(start >> 3)) >> u64(start & 7);
}

/**
 * Writes the value that `bits` begin with, moves this turn's state on, and returns how many bits that took.
 * The states stay in memory, since there are too few registers for them and their decoders.
 */
// @inline
function decodeOne(turn: usize, bits: u64, hasOffsets: bool, output: usize): usize {
  const state = usize(element<u32>(STATES, turn));
  setElement<u32>(STATES, turn, usize(load<u16>(state, NEXT_STATE)) + (usize(bits) & load<u16>(state, STATE_MASK)));
  const offset = hasOffsets ? u32(bits >> u64(load<u8>(state, OFFSET_SHIFT))) & load<u32>(state, OFFSET_MASK) : 0;
  setElement<u32>(output, turn, load<u32>(state, LOWEST) + offset);
  return usize(load<u8>(state, ALL_BITS));
}

/**
 * Decodes `count` values, a multiple of four, and returns the position after them. It stops once that is past
 * `bitLength`. One peek must have the bits of `valuesPerPeek` values. The callers give constants for the last two
 * arguments, so that each gets a loop without branches.
 */
// @inline
function decodeFours(
  input: usize,
  position: usize,
  bitLength: usize,
  output: usize,
  count: usize,
  valuesPerPeek: usize,
  hasOffsets: bool,
): usize {
  for (const end = output + (count << 2); output < end; output += 16) {
    if (position > bitLength) break;
    let bits = peek(input, position);
    let usedBits = decodeOne(0, bits, hasOffsets, output);
    position += usedBits;
    bits = valuesPerPeek > 1 ? bits >> u64(usedBits) : peek(input, position);
    usedBits = decodeOne(1, bits, hasOffsets, output);
    position += usedBits;
    bits = valuesPerPeek > 2 ? bits >> u64(usedBits) : peek(input, position);
    usedBits = decodeOne(2, bits, hasOffsets, output);
    position += usedBits;
    bits = valuesPerPeek > 1 ? bits >> u64(usedBits) : peek(input, position);
    position += decodeOne(3, bits, hasOffsets, output);
  }
  return position;
}

/** The caller has checked that the weights fill a table of at most 12 bits, and that no offset has over 32 bits. */
export function tansDecode(
  input: usize,
  byteLength: usize,
  bins: usize,
  binCount: usize,
  tableBits: u32,
  output: usize,
  count: usize,
): i32 {
  const widestOffset = buildDecoders(bins, binCount, tableBits);
  const bitLength = byteLength << 3;
  if (byteLength === 0 || load<u8>(input) === 0) return FAILED;
  let position = usize(ctz(u32(load<u8>(input)))) + 1;
  const states = peek(input, position) >> DECODER_SHIFT;
  position += 4 * tableBits;
  const stateMask = (usize(1) << tableBits) - 1;
  for (let turn: usize = 0; turn < 4; turn++)
    setElement<u32>(STATES, turn, (usize(states >> (turn * tableBits)) & stateMask) << DECODER_SHIFT);
  const mostBits = tableBits + widestOffset;
  const fours = count & ~3;
  if (widestOffset === 0) position = decodeFours(input, position, bitLength, output, fours, 4, false);
  else if (mostBits * 2 <= PEEKED_BITS) position = decodeFours(input, position, bitLength, output, fours, 2, true);
  else position = decodeFours(input, position, bitLength, output, fours, 1, true);
  for (let turn: usize = 0; turn < (count & 3) && position <= bitLength; turn++)
    position += decodeOne(turn, peek(input, position), true, output + (fours << 2));
  // The encoder began with every state at 0.
  return position === bitLength && !v128.any_true(v128.load(STATES)) ? 0 : FAILED;
}
