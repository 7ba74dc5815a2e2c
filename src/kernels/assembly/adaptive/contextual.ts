// Symbols of one byte coded by rANS, each with the table of frequencies that its context names.
// Symbols and contexts are packed u32s. A context is the number of a table. docs/file-format.md has the stream.
import { element, FAILED, offsetAt, setElement } from '../memory';

const LEAST_STATE: u32 = 1 << 16;
/** Four states take turns, so that a decoder's look-ups overlap. */
const STATE_BYTES: usize = 16;
const STATES = memory.data(16, 16);

/**
 * Renumbers keys in place, in order of first appearance, up to `lastNumber`, which all later keys share. Returns how many numbers
 * are used. `numbers` has a zeroed u32 for each key.
 */
export function numberByAppearance(keys: usize, count: usize, lastNumber: u32, numbers: usize): i32 {
  let numberCount: u32 = 0;
  for (const end = keys + (count << 2); keys < end; keys += 4) {
    const key = usize(load<u32>(keys));
    let number = element<u32>(numbers, key);
    if (number === 0) {
      numberCount = min(numberCount, lastNumber) + 1;
      number = numberCount;
      setElement<u32>(numbers, key, number);
    }
    store<u32>(keys, number - 1);
  }
  return i32(numberCount);
}

/**
 * Turns the roots of each table's weights into ranges, in place: a start in the low half of a u32, and a frequency in
 * the high half. Returns whether each table has some weight, and no root has more than 16 bits.
 */
export function rangesOfRoots(roots: usize, symbolCount: usize, tableCount: usize, tableBits: u32): bool {
  for (let table = roots; table < roots + 4 * symbolCount * tableCount; table += 4 * symbolCount) {
    let totalWeight: u64 = 0;
    let spare = u32(1) << tableBits;
    let heaviest: usize = 0;
    for (let symbol: usize = 0; symbol < symbolCount; symbol++) {
      const root = element<u32>(table, symbol);
      if (root > 0xffff) return false;
      totalWeight += u64(root * root);
      spare -= u32(root > 0);
      if (root > element<u32>(table, heaviest)) heaviest = symbol;
    }
    if (totalWeight === 0) return false;
    let left = u32(1) << tableBits;
    for (let symbol: usize = 0; symbol < symbolCount; symbol++) {
      const root = element<u32>(table, symbol);
      const frequency = root === 0 ? 0 : 1 + u32((u64(root * root) * spare) / totalWeight);
      setElement<u32>(table, symbol, frequency);
      left -= frequency;
    }
    for (let symbol: usize = 0, start: u32 = 0; symbol < symbolCount; symbol++) {
      const frequency = element<u32>(table, symbol) + (symbol === heaviest ? left : 0);
      setElement<u32>(table, symbol, (frequency << 16) | start);
      start += frequency;
    }
  }
  return true;
}

/** Writes backwards from `outputEnd`, which needs 2 bytes for each symbol before it, and 16 more. Returns the size. */
export function contextualEncode(
  symbols: usize,
  contexts: usize,
  count: usize,
  ranges: usize,
  symbolCount: usize,
  tableBits: u32,
  outputEnd: usize,
): i32 {
  let output = outputEnd;
  v128.store(STATES, i32x4.splat(LEAST_STATE));
  for (let row = count; row-- > 0; ) {
    const range = element<u32>(ranges, offsetAt(contexts, row) * symbolCount + offsetAt(symbols, row));
    const frequency = range >> 16;
    let state = element<u32>(STATES, row & 3);
    if (state >> (32 - tableBits) >= frequency) {
      output -= 2;
      store<u16>(output, state);
      state >>= 16;
    }
    setElement<u32>(STATES, row & 3, ((state / frequency) << tableBits) + (state % frequency) + (range & 0xffff));
  }
  v128.store(output - STATE_BYTES, v128.load(STATES));
  return i32(outputEnd - output + STATE_BYTES);
}

/** A slot is a u32: its symbol in the low byte, then 12 bits of its place among the symbol's slots, then the frequency less 1. */
const PLACE_SHIFT: u32 = 8;
const PLACE_MASK: u32 = 0xfff;
const FREQUENCY_SHIFT: u32 = 20;

/** `slots` needs a u32 for each slot of each table. */
export function fillSlots(ranges: usize, symbolCount: usize, tableCount: usize, slots: usize): void {
  const firstPlaces = i32x4.shl(i32x4(0, 1, 2, 3), PLACE_SHIFT);
  for (let table: usize = 0; table < tableCount; table++) {
    for (let symbol: usize = 0; symbol < symbolCount; symbol++) {
      const frequency = element<u32>(ranges, table * symbolCount + symbol) >> 16;
      let lanes = i32x4.add(i32x4.splat(((frequency - 1) << FREQUENCY_SHIFT) | u32(symbol)), firstPlaces);
      for (let done: usize = 0; done < frequency; done += 4) {
        v128.store(slots + (done << 2), lanes);
        lanes = i32x4.add(lanes, i32x4.splat(4 << PLACE_SHIFT));
      }
      slots += frequency << 2;
    }
  }
}

/** Turns one row's context into its symbol, and returns where the stream goes on. */
// @inline
function decodeOne(turn: usize, input: usize, contexts: usize, tableBits: u32, slots: usize): usize {
  const state = element<u32>(STATES, turn);
  const quotient = state >> tableBits;
  // The state's high bits make way for the context, which leaves the slot's number among those of all tables.
  const slot = element<u32>(slots, state + ((element<u32>(contexts, turn) - quotient) << tableBits));
  setElement<u32>(contexts, turn, slot & 0xff);
  const next = (slot >> FREQUENCY_SHIFT) * quotient + quotient + ((slot >> PLACE_SHIFT) & PLACE_MASK);
  const isLow = next < LEAST_STATE;
  setElement<u32>(STATES, turn, select<u32>((next << 16) | load<u16>(input), next, isLow));
  return input + (usize(isLow) << 1);
}

/** The symbols overwrite the contexts. Fails unless the stream ends exactly. */
export function contextualDecode(
  input: usize,
  byteLength: usize,
  contexts: usize,
  count: usize,
  tableBits: u32,
  slots: usize,
): i32 {
  if (byteLength < STATE_BYTES) return FAILED;
  const end = input + byteLength;
  v128.store(STATES, v128.load(input));
  input += STATE_BYTES;
  for (const last = contexts + ((count & ~3) << 2); contexts < last; contexts += 16) {
    input = decodeOne(0, input, contexts, tableBits, slots);
    input = decodeOne(1, input, contexts, tableBits, slots);
    input = decodeOne(2, input, contexts, tableBits, slots);
    input = decodeOne(3, input, contexts, tableBits, slots);
    if (input > end) return FAILED;
  }
  for (let turn: usize = 0; turn < (count & 3); turn++) input = decodeOne(turn, input, contexts, tableBits, slots);
  return input === end && i32x4.all_true(i32x4.eq(v128.load(STATES), i32x4.splat(LEAST_STATE))) ? 0 : FAILED;
}
