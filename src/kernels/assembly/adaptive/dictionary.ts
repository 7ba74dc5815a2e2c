// Dictionaries of 4-byte or 8-byte values, and work on their u32 codes.
// Entries and values are packed arrays, and a code is an index into the entries.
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
} from '../hash-slots';
import { element, FAILED, offsetAt, setElement } from '../memory';

function hasTooManyValues<T>(values: usize, count: usize, maxEntries: usize, slots: usize, slotBits: u32): bool {
  if (maxEntries >= count) return false;
  memory.fill(slots, 0, usize(1) << (slotBits - 3));
  for (let index: usize = 0; index < count; index++) markHash(slots, slotBits, mixed(element<T>(values, index)));
  return areMarksOver(slots, slotBits, maxEntries);
}

/**
 * Codes the values from `index` on for as long as they are in the first slot that is tried. Returns the index of the
 * first that is not. Most rows are such, and a loop with no other job keeps all it needs in registers.
 */
function codeKnownValues<T>(
  values: usize,
  index: usize,
  count: usize,
  slots: usize,
  slotBits: u32,
  entries: usize,
  codes: usize,
): usize {
  for (; index < count; index++) {
    const value = element<T>(values, index);
    const occupant = offsetAt(slots, firstSlot(mixed(value), slotBits));
    if (occupant === 0) break;
    if (element<T>(entries, occupant - 1) !== value) break;
    setElement<u32>(codes, index, occupant - 1);
  }
  return index;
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
    let slot = firstSlot(mixed(value), slotBits);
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
          occupy(slots, slotBits, mixed(element<T>(entries, code)), code + 1);
      }
    }
    setElement<u32>(codes, index, occupant - 1);
    if (areMostKnown(entryCount, index))
      index = codeKnownValues<T>(values, index + 1, count, slots, slotBits, entries, codes) - 1;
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
