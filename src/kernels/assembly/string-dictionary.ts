// Dictionaries of strings, which are `count + 1` u32 offsets and their joined bytes. Codes are u32 indexes of entries.
// Gathering returns FAILED on a code without an entry or a full output, and numbering when there are too many entries.
import {
  commonLength,
  copyFirstBytes,
  copyLoosely,
  element,
  FAILED,
  FIRST_COPY_BYTES,
  HASH_MULTIPLIER,
  offsetAt,
  setElement,
} from './memory';

/** A dictionary is given up after this many probes a value, so crafted collisions cost linear time. */
export const PROBE_BUDGET: usize = 16;

/** The first eight bytes, zero-filled. With the length it identifies a short string. */
// @inline
function headOf(text: usize, length: usize): u64 {
  const word = load<u64>(text);
  return length >= 8 ? word : word & ((u64(1) << (u64(length) << 3)) - 1);
}

// @inline
function hashString(text: usize, length: usize, head: u64): u64 {
  let hash = (head + u64(length)) * HASH_MULTIPLIER;
  if (length > 8) {
    for (let at: usize = 8; at + 8 < length; at += 8) hash = (rotl(hash, 29) ^ load<u64>(text + at)) * HASH_MULTIPLIER;
    hash = (rotl(hash, 29) ^ load<u64>(text + length - 8)) * HASH_MULTIPLIER;
  }
  return (hash ^ (hash >> 32)) * HASH_MULTIPLIER;
}

/**
 * Numbers the distinct strings in order of first appearance, and returns how many there are.
 * Writes a u32 code for each string and each entry's first index. Fails above `maxEntries`.
 * `slots` has 2^slotBits zeroed u32s; `entries` has 16 bytes for each entry: head, length, start.
 */
export function numberStrings(
  offsets: usize,
  bytes: usize,
  count: usize,
  maxEntries: usize,
  slots: usize,
  slotBits: u32,
  entries: usize,
  codes: usize,
  firstIndexes: usize,
): i32 {
  const slotMask = (usize(1) << slotBits) - 1;
  let probesLeft = count * PROBE_BUDGET;
  let entryCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    const text = bytes + start;
    const head = headOf(text, length);
    let slot = usize(hashString(text, length, head) >> (64 - slotBits));
    let occupant: usize;
    while (true) {
      occupant = element<u32>(slots, slot);
      if (occupant === 0) {
        if (entryCount === maxEntries) return FAILED;
        const added = entries + (entryCount << 4);
        store<u64>(added, head);
        store<u32>(added, length, 8);
        store<u32>(added, text, 12);
        setElement<u32>(firstIndexes, entryCount, index);
        occupant = ++entryCount;
        setElement<u32>(slots, slot, occupant);
        break;
      }
      const entry = entries + ((occupant - 1) << 4);
      if (load<u64>(entry) === head && load<u32>(entry, 8) === length) {
        if (length <= 8 || commonLength(text, load<u32>(entry, 12), length) === length) break;
      }
      if (probesLeft-- === 0) return FAILED;
      slot = (slot + 1) & slotMask;
    }
    setElement<u32>(codes, index, occupant - 1);
  }
  return i32(entryCount);
}

const MAX_SHORT_ENTRIES: usize = 4096;
/** Each entry in one vector: up to 15 bytes, and its length in the last. */
const SHORT_ENTRIES = memory.data(16 * 4096, 16);

function loadShortEntries(offsets: usize, bytes: usize, entryCount: usize): bool {
  for (let code: usize = 0; code < entryCount; code++) {
    const length = offsetAt(offsets, code + 1) - offsetAt(offsets, code);
    if (length > 15) return false;
    v128.store(SHORT_ENTRIES + (code << 4), v128.load(bytes + offsetAt(offsets, code)));
    store<u8>(SHORT_ENTRIES + (code << 4), length, 15);
  }
  return true;
}

// @inline
function copyShortEntry(code: u32, output: usize, size: usize): usize {
  v128.store(output + size, v128.load(code << 4, SHORT_ENTRIES));
  return size + load<u8>(code << 4, SHORT_ENTRIES + 15);
}

/** Copies the strings that `codes` name, and returns their size. Fails on a bad code or past `capacity`. */
export function gatherStrings(
  offsets: usize,
  bytes: usize,
  entryCount: usize,
  codes: usize,
  count: usize,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  let at: usize = 0;
  if (entryCount <= min(MAX_SHORT_ENTRIES, count >> 2) && loadShortEntries(offsets, bytes, entryCount)) {
    // Four at a time. The loop below takes the last few, and meets any fault again.
    const limits = i32x4.splat(i32(entryCount));
    for (; at + 16 <= count << 2 && size + 60 <= capacity; at += 16) {
      if (v128.any_true(i32x4.ge_u(v128.load(codes + at), limits))) break;
      size = copyShortEntry(load<u32>(codes + at), output, size);
      store<u32>(outputOffsets + at, size, 4);
      size = copyShortEntry(load<u32>(codes + at, 4), output, size);
      store<u32>(outputOffsets + at, size, 8);
      size = copyShortEntry(load<u32>(codes + at, 8), output, size);
      store<u32>(outputOffsets + at, size, 12);
      size = copyShortEntry(load<u32>(codes + at, 12), output, size);
      store<u32>(outputOffsets + at, size, 16);
    }
  }
  const isLong = offsetAt(offsets, entryCount) > entryCount * 20;
  const copied: usize = isLong ? 2 * FIRST_COPY_BYTES : FIRST_COPY_BYTES;
  for (; at < count << 2; at += 4) {
    const code = usize(load<u32>(codes + at));
    if (code >= entryCount) return FAILED;
    const entry = offsets + (code << 2);
    const start = usize(load<u32>(entry));
    const length = usize(load<u32>(entry, 4)) - start;
    const target = output + size;
    size += length;
    if (size > capacity) return FAILED;
    const source = bytes + start;
    copyFirstBytes(target, source);
    if (isLong) copyFirstBytes(target + FIRST_COPY_BYTES, source + FIRST_COPY_BYTES);
    if (length > copied) copyLoosely(target + copied, source + copied, length - copied);
    store<u32>(outputOffsets + at, size, 4);
  }
  return i32(size);
}
