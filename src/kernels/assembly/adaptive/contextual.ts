// Symbols of one byte coded by rANS, each with the table of frequencies that its context names.
// Symbols and contexts are packed u32s. A context past the last table takes the last. docs/file-format.md has the stream.
import { element, FAILED, offsetAt, setElement } from '../memory';

const LEAST_STATE: u32 = 1 << 16;

/** Renumbers keys in order of first appearance, and returns how many there are. `numbers` has a zeroed u32 for each key. */
export function numberByAppearance(keys: usize, count: usize, numbers: usize, output: usize): i32 {
  let keyCount: u32 = 0;
  for (let row: usize = 0; row < count; row++) {
    const key = offsetAt(keys, row);
    if (element<u32>(numbers, key) === 0) setElement<u32>(numbers, key, ++keyCount);
    setElement<u32>(output, row, element<u32>(numbers, key) - 1);
  }
  return i32(keyCount);
}

/** `tallies` has a zeroed u32 for each symbol of each table. */
export function tallyInContexts(
  symbols: usize,
  contexts: usize,
  count: usize,
  symbolCount: usize,
  tableCount: usize,
  tallies: usize,
): void {
  for (let row: usize = 0; row < count; row++) {
    const cell = min(offsetAt(contexts, row), tableCount - 1) * symbolCount + offsetAt(symbols, row);
    setElement<u32>(tallies, cell, element<u32>(tallies, cell) + 1);
  }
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

/** Writes backwards from `outputEnd`, which needs 2 bytes for each symbol before it, and 8 more. Returns the size. */
export function contextualEncode(
  symbols: usize,
  contexts: usize,
  count: usize,
  ranges: usize,
  symbolCount: usize,
  tableCount: usize,
  tableBits: u32,
  outputEnd: usize,
): i32 {
  let output = outputEnd;
  // The two states take turns, so that a decoder can work on both at once.
  let state = LEAST_STATE;
  let otherState = LEAST_STATE;
  for (let row = count; row > 0; row--) {
    const table = min(offsetAt(contexts, row - 1), tableCount - 1);
    const range = element<u32>(ranges, table * symbolCount + offsetAt(symbols, row - 1));
    const frequency = range >> 16;
    if (state >> (32 - tableBits) >= frequency) {
      output -= 2;
      store<u16>(output, state);
      state >>= 16;
    }
    const next = ((state / frequency) << tableBits) + (state % frequency) + (range & 0xffff);
    state = otherState;
    otherState = next;
  }
  store<u32>(output - 8, otherState);
  store<u32>(output - 4, state);
  return i32(outputEnd - output + 8);
}

/** `slots` needs `2^tableBits` bytes for each table. The symbols overwrite the contexts. Fails unless the stream ends exactly. */
export function contextualDecode(
  input: usize,
  byteLength: usize,
  contexts: usize,
  count: usize,
  ranges: usize,
  symbolCount: usize,
  tableCount: usize,
  tableBits: u32,
  slots: usize,
): i32 {
  if (byteLength < 8) return FAILED;
  for (let cell: usize = 0, slot = slots; cell < symbolCount * tableCount; cell++) {
    const frequency = offsetAt(ranges, cell) >> 16;
    const symbols = i8x16.splat(i8(cell % symbolCount));
    for (let done: usize = 0; done < frequency; done += 16) v128.store(slot + done, symbols);
    slot += frequency;
  }
  const end = input + byteLength;
  const slotMask = (u32(1) << tableBits) - 1;
  let state = load<u32>(input);
  let otherState = load<u32>(input, 4);
  input += 8;
  for (let row: usize = 0; row < count && input <= end; row++) {
    const table = min(offsetAt(contexts, row), tableCount - 1);
    const symbol = usize(load<u8>(slots + (table << tableBits) + (state & slotMask)));
    const range = element<u32>(ranges, table * symbolCount + symbol);
    const next = (range >> 16) * (state >> tableBits) + (state & slotMask) - (range & 0xffff);
    const isLow = next < LEAST_STATE;
    state = otherState;
    otherState = select<u32>((next << 16) | load<u16>(input), next, isLow);
    input += usize(isLow) << 1;
    setElement<u32>(contexts, row, symbol);
  }
  return input === end && state === LEAST_STATE && otherState === LEAST_STATE ? 0 : FAILED;
}
