// The greedy LZ4 encoder: one candidate a position.
// It takes any bytes, writes one LZ4 block, returns its size, and cannot fail.
import { commonLength, element, HASH_MULTIPLIER, setElement } from '../memory';
import {
  LAST_LITERALS,
  MATCH_START_MARGIN,
  MAX_DISTANCE,
  MIN_MATCH,
  writeLastLiterals,
  writeSequence,
} from './lz4-block';

const MAX_TABLE_BITS: u32 = 14;
const TABLE = memory.data(4 << 14, 16);
/** After every 64 misses in a row the search moves one byte faster, so noise is crossed quickly. */
const SKIP_SHIFT: usize = 6;

/** Hashes five bytes: matches of just four barely pay, and would evict better ones. */
// @inline
function slotOf(position: usize, shift: u64): usize {
  return usize(((load<u64>(position) << 24) * HASH_MULTIPLIER) >> shift);
}

/** `output` needs `byteLength + byteLength / 255 + 16` bytes. */
export function lz4EncodeFast(input: usize, byteLength: usize, output: usize): i32 {
  const end = input + byteLength;
  let anchor = input;
  let target = output;
  if (byteLength > MATCH_START_MARGIN) {
    const tableBits = min(MAX_TABLE_BITS, 33 - clz(u32(byteLength)));
    const shift = u64(64 - tableBits);
    memory.fill(TABLE, 0, 4 << tableBits);
    const lastStart = end - MATCH_START_MARGIN;
    const matchEnd = end - LAST_LITERALS;
    let position = input + 1;
    let misses: usize = 0;
    while (position <= lastStart) {
      const slot = slotOf(position, shift);
      let candidate = input + element<u32>(TABLE, slot);
      setElement<u32>(TABLE, slot, position - input);
      if (load<u32>(candidate) !== load<u32>(position) || position - candidate > MAX_DISTANCE) {
        position += 1 + (misses++ >> SKIP_SHIFT);
        continue;
      }
      const stop =
        position +
        MIN_MATCH +
        commonLength(position + MIN_MATCH, candidate + MIN_MATCH, matchEnd - position - MIN_MATCH);
      while (position > anchor && candidate > input && load<u8>(position - 1) === load<u8>(candidate - 1)) {
        position--;
        candidate--;
      }
      target = writeSequence(target, anchor, position - anchor, position - candidate, stop - position);
      setElement<u32>(TABLE, slotOf(stop - 2, shift), stop - 2 - input);
      position = stop;
      anchor = stop;
      misses = 0;
    }
  }
  return i32(writeLastLiterals(target, anchor, end - anchor) - output);
}
