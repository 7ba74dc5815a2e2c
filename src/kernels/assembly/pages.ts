// openGauss's checksum of a compressed page, and its byte and diff conversion.
// The checksum takes any bytes. Conversion takes a page and the u32 bounds of its rows, which the caller has checked,
// and writes the rows' first bytes together, then their second bytes, and so on. Nothing fails.
import { offsetAt } from './memory';

const ROW_BYTES: usize = 128;
const FNV_PRIME = 16777619;
// biome-ignore format: the 32 lanes' starting values.
const FIRST_SUMS = memory.data<u32>([
  0x5b1f36e9, 0xb8525960, 0x02ab50aa, 0x1de66d2a, 0x79ff467a, 0x9bb9f8a3, 0x217e7cd2, 0x83e13d2c,
  0xf8d4474f, 0xe39eb970, 0x42c6ae16, 0x993216fa, 0x7b093b5d, 0x98daff3c, 0xf718902a, 0x0b1c9cdb,
  0xe58f764b, 0x187636bc, 0x5d7b3bb1, 0xe73de7de, 0x92bec979, 0xcca6c0b2, 0x304a0979, 0x85aa43d4,
  0x783125bb, 0x6ca8eaa2, 0xe407eac6, 0x4b5cfc3e, 0x9fbf8c76, 0x15ca20be, 0xf2ca9fd3, 0x959bd756,
]);
const SUMS = memory.data(128, 16);
const PADDED_ROW = memory.data(128, 16);

// @inline
function mixRow(row: usize): void {
  for (let at: usize = 0; at < ROW_BYTES; at += 16) {
    const mixed = v128.xor(v128.load(SUMS + at), v128.load(row + at));
    v128.store(SUMS + at, v128.xor(i32x4.mul(mixed, i32x4.splat(FNV_PRIME)), i32x4.shr_u(mixed, 17)));
  }
}

/** PostgreSQL's FNV variant in 32 lanes, over the data padded with zeros, and two more rows of zeros. */
export function pageChecksum(input: usize, byteLength: usize): u32 {
  memory.copy(SUMS, FIRST_SUMS, ROW_BYTES);
  const rest = byteLength % ROW_BYTES;
  for (const end = input + byteLength - rest; input < end; input += ROW_BYTES) mixRow(input);
  memory.fill(PADDED_ROW, 0, ROW_BYTES);
  memory.copy(PADDED_ROW, input, rest);
  if (rest > 0 || byteLength === 0) mixRow(PADDED_ROW);
  memory.fill(PADDED_ROW, 0, ROW_BYTES);
  mixRow(PADDED_ROW);
  mixRow(PADDED_ROW);
  let checksum: u32 = 0;
  for (let at: usize = 0; at < ROW_BYTES; at += 4) checksum ^= load<u32>(SUMS + at);
  return checksum;
}

/**
 * Rewrites neighbouring rows, whose `rowCount + 1` bounds are in `starts`, as byte 0 of each, then byte 1 of each,
 * and so on; or undoes that. The first `diffBytes` of each row are taken less those of the row before.
 */
export function convertRows(
  source: usize,
  target: usize,
  starts: usize,
  rowCount: usize,
  longest: usize,
  diffBytes: usize,
  undo: bool,
): void {
  let next = offsetAt(starts, 0);
  for (let column: usize = 0; column < longest; column++) {
    let previous: u32 = 0;
    for (let row: usize = 0; row < rowCount; row++) {
      const place = offsetAt(starts, row) + column;
      if (place >= offsetAt(starts, row + 1)) continue;
      const original = undo ? load<u8>(source + next) + previous : u32(load<u8>(source + place));
      store<u8>(target + (undo ? place : next), undo ? original : original - previous);
      if (column < diffBytes) previous = original;
      next++;
    }
  }
}
