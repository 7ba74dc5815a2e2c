// The slots of a dictionary's hash table: u32s, with 0 for an empty one, searched from a hash's top bits onwards.
// A table starts small, which keeps it in the cache and spares clearing much, and grows with its entries.
import { element, HASH_MULTIPLIER, setElement } from './memory';
import { countSetBits } from './validity';

/** A dictionary is given up after this many probes a value, so crafted collisions cost linear time. */
export const PROBE_BUDGET: usize = 16;
export const FIRST_SLOT_BITS: u32 = 11;

/** A hash in whose top bits all 64 have a part. */
// @inline
export function mixed(bits: u64): u32 {
  return u32(((bits ^ (bits >> 32)) * HASH_MULTIPLIER) >> 32);
}

/** Whether so few of the values up to `index` were new that a loop for known ones would get far. */
// @inline
export function areMostKnown(entryCount: usize, index: usize): bool {
  return entryCount < index >> 2;
}

/** Each collision is a mispredicted branch, so a table grows, while it may, as soon as an eighth of it is taken. */
// @inline
export function isCrowded(entryCount: usize, slotBits: u32): bool {
  return entryCount > usize(1) << (slotBits - 3);
}

/** Empties the table, and returns its size in bits. */
export function clearSlots(slots: usize, wantedBits: u32, maxSlotBits: u32): u32 {
  const slotBits = min(wantedBits, maxSlotBits);
  memory.fill(slots, 0, usize(4) << slotBits);
  return slotBits;
}

// @inline
export function firstSlot(hash: u32, slotBits: u32): usize {
  return hash >> (32 - slotBits);
}

// @inline
export function nextSlot(slot: usize, slotBits: u32): usize {
  return (slot + 1) & ((usize(1) << slotBits) - 1);
}

/** Adds an occupant that is known to be new. A larger table has no more collisions than the one before it had. */
// @inline
export function occupy(slots: usize, slotBits: u32, hash: u32, occupant: usize): void {
  let slot = firstSlot(hash, slotBits);
  while (element<u32>(slots, slot) !== 0) slot = nextSlot(slot, slotBits);
  setElement<u32>(slots, slot, occupant);
}

/**
 * Filling a large table is slow, and wasted if the entries turn out too many. So where a table outgrows the cache
 * while most values are still new, the distinct ones are first counted roughly, with a bit for each hash.
 */
// @inline
export function shouldCountFirst(slotBits: u32, entryCount: usize, index: usize): bool {
  return slotBits === FIRST_SLOT_BITS + 4 && entryCount > index >> 1;
}

/** Uses the start of the table as a bitmap of 2^slotBits bits. */
// @inline
export function markHash(slots: usize, slotBits: u32, hash: u32): void {
  // The count rests on chance collisions, and evenly spaced numbers have too few until their hashes are mixed again.
  const bit = firstSlot((hash ^ (hash >> 15)) * u32(HASH_MULTIPLIER >> 32), slotBits);
  store<u8>(slots + (bit >> 3), u32(load<u8>(slots + (bit >> 3))) | (1 << (u32(bit) & 7)));
}

/** Whether the marks show clearly more than `maxEntries` values. This is linear counting, whose error is about 1%. */
export function areMarksOver(slots: usize, slotBits: u32, maxEntries: usize): bool {
  const bitCount = usize(1) << slotBits;
  const markedShare = f64(countSetBits(slots, bitCount)) / f64(bitCount);
  return -Math.log(1 - markedShare) * f64(bitCount) > 1.08 * f64(maxEntries);
}
