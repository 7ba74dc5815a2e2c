// Tables for FSE, which is zstd's form of tANS. A state is the place of its entry in TABLES.
import { element, setElement } from '../../memory';
import { bitsFrom, lowBits, MALFORMED } from './bits';

export const ENTRY_BYTES: u32 = 8;
/** There is room for seven tables of the largest size, which is 512 states. */
export const TABLE_BYTES: u32 = 512 * ENTRY_BYTES;
const TABLES = memory.data(7 * 512 * 8, 16);
/** An entry has the first of the next states as a u16, and the number of bits that choose among those as a byte. */
const NEXT_STATE = TABLES;
export const STATE_BITS = TABLES + 2;
/** Its symbol stands for the u32 BASELINE plus a number of EXTRA_BITS bits. */
export const EXTRA_BITS = TABLES + 3;
export const BASELINE = TABLES + 4;

const MAX_SYMBOLS: u32 = 53;
/** A symbol with this count is rarer than one in the table's size. It gets one state, from the end of the table. */
const RARE: i32 = -1;
const COUNTS = memory.data(2 * (MAX_SYMBOLS + 3), 16);
const RANKS = memory.data(4 * MAX_SYMBOLS, 16);
const OWNERS = memory.data(512, 16);

/** Says what a symbol stands for. A meaning is an entry that lacks the fields for the next state. */
export function setMeaning(meanings: usize, symbol: u32, baseline: u32, extraBits: u32): void {
  setElement<u64>(meanings, symbol, (u64(baseline) << 32) | (u64(extraBits) << 24));
}

/** Builds a table of 2^tableBits states from an i16 count and a meaning for each symbol. The counts must fill it. */
export function buildTable(counts: usize, meanings: usize, symbolCount: u32, tableBits: u32, table: u32): void {
  const size = u32(1) << tableBits;
  let commonCount = size;
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const count = i32(element<i16>(counts, symbol));
    if (count === RARE) store<u8>(--commonCount, symbol, OWNERS);
    setElement<u32>(RANKS, symbol, abs(count));
  }
  const stride = (size >> 1) + (size >> 3) + 3;
  for (let symbol: u32 = 0, slot: u32 = 0; symbol < symbolCount; symbol++) {
    for (let left = i32(element<i16>(counts, symbol)); left > 0; left--) {
      store<u8>(slot, symbol, OWNERS);
      do slot = (slot + stride) & (size - 1);
      while (slot >= commonCount);
    }
  }
  for (let slot: u32 = 0; slot < size; slot++) {
    const symbol = load<u8>(slot, OWNERS);
    const rank = element<u32>(RANKS, symbol);
    setElement<u32>(RANKS, symbol, rank + 1);
    const stateBits = tableBits - (31 - clz(rank));
    const nextState = table + ((rank << stateBits) - size) * ENTRY_BYTES;
    const step = u64(nextState | (stateBits << 16));
    store<u64>(table + slot * ENTRY_BYTES, element<u64>(meanings, symbol) | step, TABLES);
  }
}

/** A table's description begins with the number of its bits. */
// @inline
export function tableBitsAt(source: usize): u32 {
  return 5 + (load<u8>(source) & 15);
}

/** Reads a description, whose `tableBitsAt` the caller has checked, and builds its table. Returns the address after it. */
export function readTable(source: usize, end: usize, meanings: usize, maxSymbols: u32, table: u32): usize {
  const tableBits = tableBitsAt(source);
  let position: i32 = 4;
  let symbolCount: u32 = 0;
  for (let left = u32(1) << tableBits; left > 0; ) {
    if (symbolCount >= maxSymbols || source + usize(position >> 3) >= end) return MALFORMED;
    // The number is the count plus one, so it is at most `left + 1`. The lowest numbers take one bit less.
    const bits = bitsFrom(source, position);
    const width = 32 - clz(left + 1);
    const shortCount = (u32(1) << width) - (left + 2);
    let number = lowBits(bits, width - 1);
    position += width - 1;
    if (number >= shortCount) {
      if (lowBits(bits, width) !== number) number = lowBits(bits, width) - shortCount;
      position++;
    }
    const count = i32(number) - 1;
    setElement<i16>(COUNTS, symbolCount++, i16(count));
    left -= abs(count);
    // After a count of 0, each pair of bits gives up to three more. Another pair follows if it gave three.
    for (let zeroCount: u32 = count === 0 ? 3 : 0; zeroCount === 3 && symbolCount < maxSymbols; position += 2) {
      zeroCount = lowBits(bitsFrom(source, position), 2);
      store<u64>(COUNTS + 2 * symbolCount, 0);
      symbolCount += zeroCount;
    }
  }
  const next = source + usize((position + 7) >> 3);
  if (next > end) return MALFORMED;
  buildTable(COUNTS, meanings, symbolCount, tableBits, table);
  return next;
}

/** The state after this one, as the lowest of the `bits` choose it. */
// @inline
export function stateAfter(state: u32, bits: u64): u32 {
  return u32(load<u16>(state, NEXT_STATE)) + lowBits(bits, load<u8>(state, STATE_BITS)) * ENTRY_BYTES;
}
