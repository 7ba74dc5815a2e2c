// Dictionaries of strings, which are `count + 1` u32 offsets and their joined bytes. Codes are u32 indexes of entries.
// Numbering returns FAILED when there are too many entries.

import {
  areMarksOver,
  areMostKnown,
  clearSlots,
  FIRST_SLOT_BITS,
  firstSlot,
  isCrowded,
  markHash,
  mixed,
  nextSlot,
  occupy,
  PROBE_BUDGET,
  shouldCountFirst,
} from './hash-slots';
import { element, FAILED, HASH_MULTIPLIER, offsetAt, setElement } from './memory';

const HEAD_BYTES: usize = 16;
const ENTRY_BYTES: usize = 32;
/** Sixteen bytes of ones and then of zeros, from which a mask of any length is loaded. */
const MASKS = memory.data(32, 16);
memory.fill(MASKS, 0xff, HEAD_BYTES);

/** The first sixteen bytes, zero-filled. With the length it identifies a short string. */
// @inline
function headOf(text: usize, length: usize): v128 {
  return v128.and(v128.load(text), v128.load(MASKS + HEAD_BYTES - min(length, HEAD_BYTES)));
}

// @inline
function hashOfHead(head: v128, length: usize): u64 {
  return (u64(i64x2.extract_lane(head, 0)) + u64(length)) * HASH_MULTIPLIER + u64(i64x2.extract_lane(head, 1));
}

// @inline
function hashString(text: usize, length: usize, head: v128): u32 {
  let hash = hashOfHead(head, length);
  if (length > HEAD_BYTES) {
    // Two chains of multiplications take half as long as one.
    let other = load<u64>(text + length - 16) * HASH_MULTIPLIER;
    hash = (rotl(hash, 29) ^ load<u64>(text + length - 8)) * HASH_MULTIPLIER;
    for (let at = HEAD_BYTES; at + 16 < length; at += 16) {
      hash = (rotl(hash, 29) ^ load<u64>(text + at)) * HASH_MULTIPLIER;
      other = (rotl(other, 29) ^ load<u64>(text + at, 8)) * HASH_MULTIPLIER;
    }
    hash += rotl(other, 29);
  }
  return mixed(hash);
}

/** For two strings of one length over sixteen, whose heads agree. */
// @inline
function haveSameTail(left: usize, right: usize, length: usize): bool {
  const last = length - HEAD_BYTES;
  let differences = v128.xor(v128.load(left + last), v128.load(right + last));
  for (let at = HEAD_BYTES; at < last; at += HEAD_BYTES)
    differences = v128.or(differences, v128.xor(v128.load(left + at), v128.load(right + at)));
  return !v128.any_true(differences);
}

/** The slots hold the addresses of entries. */
// @inline
function isEntryOf(entry: usize, text: usize, length: usize, head: v128): bool {
  if (v128.any_true(v128.xor(v128.load(entry), head)) || load<u32>(entry, 16) !== length) return false;
  return length <= HEAD_BYTES || haveSameTail(text, load<u32>(entry, 20), length);
}

function hasTooManyStrings(
  offsets: usize,
  bytes: usize,
  count: usize,
  maxEntries: usize,
  slots: usize,
  slotBits: u32,
): bool {
  if (maxEntries >= count) return false;
  memory.fill(slots, 0, usize(1) << (slotBits - 3));
  for (let index: usize = 0; index < count; index++) {
    const text = bytes + offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - offsetAt(offsets, index);
    markHash(slots, slotBits, hashString(text, length, headOf(text, length)));
  }
  return areMarksOver(slots, slotBits, maxEntries);
}

/**
 * Codes the strings from `index` on for as long as they are short, and in the first slot that is tried. Returns the
 * index of the first that is not. Most rows are such, and a loop with no other job keeps all it needs in registers.
 */
function codeKnownStrings(
  offsets: usize,
  bytes: usize,
  index: usize,
  count: usize,
  slots: usize,
  slotBits: u32,
  codes: usize,
): usize {
  for (; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = usize(load<u32>(offsets + (index << 2), 4)) - start;
    if (length > HEAD_BYTES) break;
    const head = headOf(bytes + start, length);
    const entry = usize(element<u32>(slots, firstSlot(mixed(hashOfHead(head, length)), slotBits)));
    if (entry === 0) break;
    if (load<u32>(entry, 16) !== length) break;
    if (v128.any_true(v128.xor(v128.load(entry), head))) break;
    setElement<u32>(codes, index, load<u32>(entry, 24));
  }
  return index;
}

/**
 * Numbers the distinct strings in order of first appearance, and returns how many there are.
 * Writes a u32 code for each string and each entry's first index. Fails above `maxEntries`.
 * `slots` has room for 2^maxSlotBits u32s; `entries` has 32 bytes for each entry: head, length, start, code, hash.
 */
export function numberStrings(
  offsets: usize,
  bytes: usize,
  count: usize,
  maxEntries: usize,
  slots: usize,
  maxSlotBits: u32,
  entries: usize,
  codes: usize,
  firstIndexes: usize,
): i32 {
  let slotBits = clearSlots(slots, FIRST_SLOT_BITS, maxSlotBits);
  let probesLeft = count * PROBE_BUDGET;
  let entryCount: usize = 0;
  let entry: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    const text = bytes + start;
    const head = headOf(text, length);
    // Comparing a long string with the one before costs less than hashing it.
    if (length <= HEAD_BYTES || index === 0 || !isEntryOf(entry, text, length, head)) {
      const hash = hashString(text, length, head);
      let slot = firstSlot(hash, slotBits);
      entry = element<u32>(slots, slot);
      while (entry !== 0 && !isEntryOf(entry, text, length, head)) {
        if (probesLeft-- === 0) return FAILED;
        slot = nextSlot(slot, slotBits);
        entry = element<u32>(slots, slot);
      }
      if (entry === 0) {
        if (entryCount === maxEntries) return FAILED;
        entry = entries + entryCount * ENTRY_BYTES;
        v128.store(entry, head);
        v128.store(entry, i32x4(i32(length), i32(text), i32(entryCount), i32(hash)), 16);
        setElement<u32>(firstIndexes, entryCount++, index);
        setElement<u32>(slots, slot, entry);
        if (slotBits < maxSlotBits && isCrowded(entryCount, slotBits)) {
          if (
            shouldCountFirst(slotBits, entryCount, index) &&
            hasTooManyStrings(offsets, bytes, count, maxEntries, slots, maxSlotBits)
          )
            return FAILED;
          slotBits = clearSlots(slots, slotBits + 2, maxSlotBits);
          for (let known = entries; known <= entry; known += ENTRY_BYTES)
            occupy(slots, slotBits, load<u32>(known, 28), known);
        }
      }
    }
    setElement<u32>(codes, index, load<u32>(entry, 24));
    if (length <= HEAD_BYTES && areMostKnown(entryCount, index))
      index = codeKnownStrings(offsets, bytes, index + 1, count, slots, slotBits, codes) - 1;
  }
  return i32(entryCount);
}
