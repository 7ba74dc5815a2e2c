// The high-compression LZ4 encoder: hash chains and lazy matching.
//
// Column data has few distinct 4-byte strings, so chains keyed on four bytes fill with short matches.
// These chains are keyed on six; a second table, without chains, supplies the matches of four and five.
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

const MAX_TABLE_BITS: u32 = 16;
const CHAIN_HEADS = memory.data(4 << 16, 16);
const SHORT_HEADS = memory.data(4 << 16, 16);
/** For each of the last 65,536 positions, the distance to the one before it in its chain. */
const LINKS = memory.data(2 << 16, 16);
const CHAIN_KEY_BYTES: usize = 6;
/** Positions are stored with this added, so that an empty slot lies outside the window. */
const BIAS: usize = 65536;
/** A match this long is taken without looking for a better one. */
const GOOD_LENGTH: usize = 256;

let origin: usize = 0;
let hashShift: u64 = 0;
let nextToInsert: usize = 0;

/** A match is one number, with its length above its distance. */
// @inline
function matchOf(length: usize, distance: usize): u64 {
  return (u64(length) << 32) | u64(distance);
}

// @inline
function lengthOf(match: u64): usize {
  return usize(match >> 32);
}

// @inline
function slotOf(word: u64, keyBytes: usize): usize {
  return usize(((word << (64 - 8 * keyBytes)) * HASH_MULTIPLIER) >> hashShift);
}

// @inline
function linkAt(index: usize): usize {
  return element<u16>(LINKS, index & 0xffff);
}

/** The longest match at `position`. Where none is longer than `best`, it has that length and no distance. */
function findLonger(position: usize, limit: usize, best: usize, attempts: i32): u64 {
  const base = origin;
  const here = position - base;
  for (let index = nextToInsert; index < here; index++) {
    const word = load<u64>(base + index);
    const slot = slotOf(word, CHAIN_KEY_BYTES);
    setElement<u16>(LINKS, index & 0xffff, u16(min(index - element<u32>(CHAIN_HEADS, slot), MAX_DISTANCE)));
    setElement<u32>(CHAIN_HEADS, slot, index);
    setElement<u32>(SHORT_HEADS, slotOf(word, MIN_MATCH), index);
  }
  nextToInsert = here;
  if (best >= limit) return matchOf(best, 0);

  let distance: usize = 0;
  const word = load<u64>(position);
  let candidate = usize(element<u32>(CHAIN_HEADS, slotOf(word, CHAIN_KEY_BYTES)));
  for (; here - candidate <= MAX_DISTANCE && attempts > 0; attempts--) {
    // A longer match must agree on the four bytes that end just past the best one.
    if (load<u32>(base + candidate + best - 3) === load<u32>(position + best - 3)) {
      const length = commonLength(position, base + candidate, limit);
      if (length > best) {
        best = length;
        distance = here - candidate;
        if (length >= GOOD_LENGTH || length === limit) break;
      }
    }
    candidate -= linkAt(candidate);
  }
  if (best < CHAIN_KEY_BYTES - 1) {
    candidate = element<u32>(SHORT_HEADS, slotOf(word, MIN_MATCH));
    if (here - candidate <= MAX_DISTANCE) {
      const length = commonLength(position, base + candidate, limit);
      if (length > best) {
        best = length;
        distance = here - candidate;
      }
    }
  }
  return matchOf(best, distance);
}

/** Follows each chain for `attempts` steps. `output` needs as much room as for the fast encoder. */
export function lz4EncodeHigh(input: usize, byteLength: usize, attempts: i32, output: usize): i32 {
  const end = input + byteLength;
  let anchor = input;
  let target = output;
  if (byteLength > MATCH_START_MARGIN) {
    const tableBits = min(MAX_TABLE_BITS, 33 - clz(u32(byteLength)));
    memory.fill(CHAIN_HEADS, 0, 4 << tableBits);
    memory.fill(SHORT_HEADS, 0, 4 << tableBits);
    hashShift = 64 - tableBits;
    origin = input - BIAS;
    nextToInsert = BIAS;
    const lastStart = end - MATCH_START_MARGIN;
    const matchEnd = end - LAST_LITERALS;
    let position = input;
    while (position <= lastStart) {
      let match = findLonger(position, matchEnd - position, MIN_MATCH - 1, attempts);
      if (lengthOf(match) < MIN_MATCH) {
        position++;
        continue;
      }
      // Putting a match off costs a literal, so it is worth it only for a longer one.
      while (lengthOf(match) < GOOD_LENGTH && position < lastStart) {
        const later = findLonger(position + 1, matchEnd - position - 1, lengthOf(match), attempts);
        if (lengthOf(later) === lengthOf(match)) break;
        match = later;
        position++;
      }
      const distance = usize(match);
      let length = lengthOf(match);
      while (
        position > anchor &&
        position - distance > input &&
        load<u8>(position - 1) === load<u8>(position - distance - 1)
      ) {
        position--;
        length++;
      }
      target = writeSequence(target, anchor, position - anchor, distance, length);
      position += length;
      anchor = position;
    }
  }
  return i32(writeLastLiterals(target, anchor, end - anchor) - output);
}
