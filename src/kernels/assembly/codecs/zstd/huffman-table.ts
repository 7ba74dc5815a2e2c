// Reads the Huffman code of a zstd block's literals. A symbol of weight w takes 2^(w - 1) shares of all bit patterns.
import { element, setElement } from '../../memory';
import { bitsFrom, lowBits, MALFORMED, positionAtEnd } from './bits';
import { BASELINE, ENTRY_BYTES, readTable, STATE_BITS, setMeaning, stateAfter, TABLE_BYTES, tableBitsAt } from './fse';

export const MAX_CODE_BITS: u32 = 11;
/** For each pattern of the next MAX_CODE_BITS bits: the symbol that they begin with, and the length of its code. */
export const NEXT_SYMBOLS = memory.data((1 << 11) + 16, 16);
export const NEXT_LENGTHS = memory.data((1 << 11) + 16, 16);

/** The weight of the last symbol is not stored, since it follows from the others. */
const MAX_STORED_WEIGHTS: u32 = 255;
const WEIGHTS = memory.data(256 + 2, 16);
const WEIGHT_STARTS = memory.data(4 * 16, 16);
const ORDERED_SYMBOLS = memory.data(256, 16);

const MAX_WEIGHT_TABLE_BITS: u32 = 6;
const WEIGHT_TABLE: u32 = 6 * TABLE_BYTES;
const WEIGHT_MEANINGS = memory.data(12 * 8, 8);
for (let weight: u32 = 0; weight <= MAX_CODE_BITS; weight++) setMeaning(WEIGHT_MEANINGS, weight, weight, 0);

/** Decodes weights with two states that take turns, until their stream runs out. Returns their number, or 0. */
function readCodedWeights(source: usize, end: usize): u32 {
  const tableBits = tableBitsAt(source);
  if (tableBits > MAX_WEIGHT_TABLE_BITS) return 0;
  const stream = readTable(source, end, WEIGHT_MEANINGS, MAX_CODE_BITS + 1, WEIGHT_TABLE);
  if (stream === MALFORMED) return 0;
  let position = positionAtEnd(stream, end) - 2 * i32(tableBits);
  if (position < 0) return 0;
  let state = WEIGHT_TABLE + lowBits(bitsFrom(stream, position + tableBits), tableBits) * ENTRY_BYTES;
  let other = WEIGHT_TABLE + lowBits(bitsFrom(stream, position), tableBits) * ENTRY_BYTES;
  let count: u32 = 0;
  while (position >= 0 && count < MAX_STORED_WEIGHTS) {
    store<u8>(count++, load<u8>(state, BASELINE), WEIGHTS);
    position -= load<u8>(state, STATE_BITS);
    const next = stateAfter(state, bitsFrom(stream, position));
    state = other;
    other = next;
  }
  store<u8>(count++, load<u8>(state, BASELINE), WEIGHTS);
  return count <= MAX_STORED_WEIGHTS ? count : 0;
}

/** Adds the weight of the last symbol. Returns the length of the longest code, or 0 if no weight completes the code. */
function completeWeights(storedCount: u32): u32 {
  let shares: u32 = 0;
  for (let symbol: u32 = 0; symbol < storedCount; symbol++) shares += (u32(1) << load<u8>(symbol, WEIGHTS)) >> 1;
  const longest: u32 = 32 - clz(shares);
  const rest = (u32(1) << longest) - shares;
  store<u8>(storedCount, 32 - clz(rest), WEIGHTS);
  return longest <= MAX_CODE_BITS && popcnt(rest) === 1 ? longest : 0;
}

/** The patterns go to the symbols in the order of their weights, so those are sorted by counting. */
function fillTables(symbolCount: u32, longest: u32): void {
  for (let at: usize = 0; at < 4 * 16; at += 16) v128.store(at, i32x4.splat(0), WEIGHT_STARTS);
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const above = load<u8>(symbol, WEIGHTS) + 1;
    setElement<u32>(WEIGHT_STARTS, above, element<u32>(WEIGHT_STARTS, above) + 1);
  }
  const unusedCount = element<u32>(WEIGHT_STARTS, 1);
  for (let weight: u32 = 1; weight <= longest; weight++)
    setElement<u32>(
      WEIGHT_STARTS,
      weight,
      element<u32>(WEIGHT_STARTS, weight) + element<u32>(WEIGHT_STARTS, weight - 1),
    );
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const weight = load<u8>(symbol, WEIGHTS);
    const place = element<u32>(WEIGHT_STARTS, weight);
    store<u8>(place, symbol, ORDERED_SYMBOLS);
    setElement<u32>(WEIGHT_STARTS, weight, place + 1);
  }
  for (let place = unusedCount, pattern: u32 = 0; place < symbolCount; place++) {
    const symbol = load<u8>(place, ORDERED_SYMBOLS);
    const length = longest + 1 - load<u8>(symbol, WEIGHTS);
    const end = pattern + (u32(1) << (MAX_CODE_BITS - length));
    for (; pattern < end; pattern += 16) {
      v128.store(pattern, i8x16.splat(symbol), NEXT_SYMBOLS);
      v128.store(pattern, i8x16.splat(i8(length)), NEXT_LENGTHS);
    }
    pattern = end;
  }
}

/** From this first byte on, the weights are stored as they are, in four bits each. */
const LEAST_PLAIN_HEADER: u32 = 128;

/** Fills NEXT_SYMBOLS and NEXT_LENGTHS. Returns the address after the code's description, or MALFORMED. */
export function readHuffmanTable(source: usize, end: usize): usize {
  const header = u32(load<u8>(source++));
  const isPlain = header >= LEAST_PLAIN_HEADER;
  const plainCount = header - (LEAST_PLAIN_HEADER - 1);
  const next = source + (isPlain ? (plainCount + 1) >> 1 : header);
  if (next > end) return MALFORMED;
  for (let symbol: u32 = 0; isPlain && symbol < plainCount; symbol++)
    store<u8>(symbol, (load<u8>(source + (symbol >> 1)) >> (symbol & 1 ? 0 : 4)) & 15, WEIGHTS);
  const storedCount = isPlain ? plainCount : readCodedWeights(source, next);
  const longest = completeWeights(storedCount);
  if (longest === 0) return MALFORMED;
  fillTables(storedCount + 1, longest);
  return next;
}
