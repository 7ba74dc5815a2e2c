// Dictionaries of 4-byte or 8-byte values, and work on their u32 codes.
// Entries and values are packed arrays, and a code is an index into the entries.
// Numbering returns FAILED when there are too many entries.

import {
  areMarksOver,
  clearSlots,
  FIRST_SLOT_BITS,
  firstSlot,
  isCrowded,
  markHash,
  nextSlot,
  occupy,
  PROBE_BUDGET,
  shouldCountFirst,
} from '../hash-slots';
import { element, FAILED, HASH_MULTIPLIER, offsetAt, setElement } from '../memory';

// @inline
function hashOf(value: u64): u32 {
  return u32(((value ^ (value >> 32)) * HASH_MULTIPLIER) >> 32);
}

function hasTooManyValues<T>(values: usize, count: usize, maxEntries: usize, slots: usize, slotBits: u32): bool {
  if (maxEntries >= count) return false;
  memory.fill(slots, 0, usize(1) << (slotBits - 3));
  for (let index: usize = 0; index < count; index++) markHash(slots, slotBits, hashOf(element<T>(values, index)));
  return areMarksOver(slots, slotBits, maxEntries);
}

/** The slots hold codes plus 1. */
function numberValuesOf<T>(
  values: usize,
  count: usize,
  maxEntries: usize,
  slots: usize,
  maxSlotBits: u32,
  entries: usize,
  codes: usize,
): i32 {
  let slotBits = clearSlots(slots, FIRST_SLOT_BITS, maxSlotBits);
  let probesLeft = count * PROBE_BUDGET;
  let entryCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const value = element<T>(values, index);
    let slot = firstSlot(hashOf(value), slotBits);
    let occupant = offsetAt(slots, slot);
    while (occupant !== 0 && element<T>(entries, occupant - 1) !== value) {
      if (probesLeft-- === 0) return FAILED;
      slot = nextSlot(slot, slotBits);
      occupant = offsetAt(slots, slot);
    }
    if (occupant === 0) {
      if (entryCount === maxEntries) return FAILED;
      setElement<T>(entries, entryCount, value);
      occupant = ++entryCount;
      setElement<u32>(slots, slot, occupant);
      if (slotBits < maxSlotBits && isCrowded(entryCount, slotBits)) {
        if (
          shouldCountFirst(slotBits, entryCount, index) &&
          hasTooManyValues<T>(values, count, maxEntries, slots, maxSlotBits)
        )
          return FAILED;
        slotBits = clearSlots(slots, slotBits + 2, maxSlotBits);
        for (let code: usize = 0; code < entryCount; code++)
          occupy(slots, slotBits, hashOf(element<T>(entries, code)), code + 1);
      }
    }
    setElement<u32>(codes, index, occupant - 1);
  }
  return i32(entryCount);
}

/**
 * Numbers the distinct values in order of first appearance, and returns how many there are.
 * `slots` has room for 2^maxSlotBits u32s. Fails above `maxEntries`.
 */
export function numberValues(
  values: usize,
  count: usize,
  width: usize,
  maxEntries: usize,
  slots: usize,
  maxSlotBits: u32,
  entries: usize,
  codes: usize,
): i32 {
  if (width === 4) return numberValuesOf<u32>(values, count, maxEntries, slots, maxSlotBits, entries, codes);
  return numberValuesOf<u64>(values, count, maxEntries, slots, maxSlotBits, entries, codes);
}

/** Subtracts 1 from a zeroed tally for each use of a code, so that ascending order is commonest first. */
export function tallyCodes(codes: usize, count: usize, tallies: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const code = offsetAt(codes, index);
    setElement<i32>(tallies, code, element<i32>(tallies, code) - 1);
  }
}

export function invertOrder(order: usize, count: usize, ranks: usize): void {
  for (let rank: usize = 0; rank < count; rank++) setElement<u32>(ranks, offsetAt(order, rank), rank);
}

/** Turns codes in order of first appearance into how far each lies behind the next unused one; or the reverse. */
export function mirrorRecency(values: usize, count: usize, areAges: bool, output: usize): void {
  let unused: u32 = 0;
  for (let index: usize = 0; index < count; index++) {
    const value = element<u32>(values, index);
    setElement<u32>(output, index, unused - value);
    unused += u32(value === select<u32>(0, unused, areAges));
  }
}
