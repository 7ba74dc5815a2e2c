// The FSE tables for the three fields of a zstd sequence: its number of literals, its offset and its match's length.
import { element, setElement } from '../../memory';
import { MALFORMED } from './bits';
import { buildTable, ENTRY_BYTES, readTable, setMeaning, TABLE_BYTES, tableBitsAt } from './fse';

/** The fields are numbered in the order in which a block describes their tables. */
export const LITERAL_COUNT: u32 = 0;
export const OFFSET: u32 = 1;
export const MATCH_LENGTH: u32 = 2;
const FIELD_COUNT: u32 = 3;

/** For each field: its number of symbols, the most bits of a table, and the bits of the table that the format defines. */
const SYMBOL_COUNTS = memory.data<u8>([36, 32, 53]);
const MAX_TABLE_BITS = memory.data<u8>([9, 8, 9]);
const PREDEFINED_BITS = memory.data<u8>([6, 5, 6]);
const MEANINGS = memory.data(3 * 64 * 8, 8);

// @inline
function meaningsOf(field: u32): usize {
  return MEANINGS + field * 64 * ENTRY_BYTES;
}

// @inline
function predefinedTableOf(field: u32): u32 {
  return (FIELD_COUNT + field) * TABLE_BYTES;
}

/**
 * A field's symbols cover the numbers from `lowest` on without a gap. The first `exactCount` stand for one number each,
 * and `extraBits` has a byte for each of the others. The predefined counts end with the one that fills the table.
 */
function define(field: u32, lowest: u32, exactCount: u32, extraBits: usize, counts: usize): void {
  for (let symbol: u32 = 0, baseline = lowest; symbol < element<u8>(SYMBOL_COUNTS, field); symbol++) {
    const bits = symbol < exactCount ? 0 : u32(element<u8>(extraBits, symbol - exactCount));
    setMeaning(meaningsOf(field), symbol, baseline, bits);
    baseline += u32(1) << bits;
  }
  const tableBits = u32(element<u8>(PREDEFINED_BITS, field));
  let symbolCount: u32 = 0;
  for (let left = 1 << tableBits; left > 0; symbolCount++) left -= abs(i32(element<i16>(counts, symbolCount)));
  buildTable(counts, meaningsOf(field), symbolCount, tableBits, predefinedTableOf(field));
}

define(
  LITERAL_COUNT,
  0,
  16,
  memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]),
  memory.data<i16>([
    4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1,
  ]),
);
define(
  OFFSET,
  1,
  1,
  memory.data<u8>([
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
  ]),
  memory.data<i16>([1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1]),
);
define(
  MATCH_LENGTH,
  3,
  32,
  memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]),
  memory.data<i16>([
    1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
    1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
  ]),
);

/** For each field, the place of the table that is in use, and its bits. Both are u32s. */
export const CURRENT_TABLES = memory.data(4 * 3, 4);
export const CURRENT_BITS = memory.data(4 * 3, 4);
let hasTables = false;

export function forgetSequenceTables(): void {
  hasTables = false;
}

/** How a block gives a table. In the fourth mode it keeps that of the block before. */
const PREDEFINED: u32 = 0;
const ONE_SYMBOL: u32 = 1;
const DESCRIBED: u32 = 2;
const ONE_COUNT = memory.data<i16>([1]);

function use(field: u32, table: u32, tableBits: u32): void {
  setElement<u32>(CURRENT_TABLES, field, table);
  setElement<u32>(CURRENT_BITS, field, tableBits);
}

function readFieldTable(field: u32, mode: u32, source: usize, end: usize): usize {
  const symbolCount = u32(element<u8>(SYMBOL_COUNTS, field));
  const table = field * TABLE_BYTES;
  if (mode === PREDEFINED) {
    use(field, predefinedTableOf(field), element<u8>(PREDEFINED_BITS, field));
    return source;
  }
  if (mode === ONE_SYMBOL) {
    const symbol = u32(load<u8>(source));
    if (source >= end || symbol >= symbolCount) return MALFORMED;
    buildTable(ONE_COUNT, meaningsOf(field) + symbol * ENTRY_BYTES, 1, 0, table);
    use(field, table, 0);
    return source + 1;
  }
  if (mode === DESCRIBED) {
    if (tableBitsAt(source) > element<u8>(MAX_TABLE_BITS, field)) return MALFORMED;
    use(field, table, tableBitsAt(source));
    return readTable(source, end, meaningsOf(field), symbolCount, table);
  }
  return hasTables ? source : MALFORMED;
}

/** Reads the byte with the three modes, and then the tables. Returns the address after them, or MALFORMED. */
export function readSequenceTables(source: usize, end: usize): usize {
  const modes = u32(load<u8>(source++));
  if (source > end || (modes & 3) !== 0) return MALFORMED;
  for (let field: u32 = 0; field < FIELD_COUNT && source !== MALFORMED; field++)
    source = readFieldTable(field, (modes >> (6 - 2 * field)) & 3, source, end);
  hasTables = true;
  return source;
}
