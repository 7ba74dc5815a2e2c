// The bit streams of zstd (RFC 8878). Most are read backwards, so a position is the number of bits that are left.
// A damaged stream makes the position negative. Callers check that often enough to stay near their input.

/** What a reader of some part returns if that is malformed, since it is no address. */
export const MALFORMED: usize = 0;

/** The position in a stream that has just been opened. Its last byte ends in a 1 bit, and otherwise this is negative. */
// @inline
export function positionAtEnd(stream: usize, end: usize): i32 {
  const last = end > stream ? u32(load<u8>(end - 1)) : 0;
  return last === 0 ? -1 : i32(8 * (end - stream - 1) + 31 - clz(last));
}

/** At least 57 bits from `position` up, in the low end. */
// @inline
export function bitsFrom(stream: usize, position: i32): u64 {
  return load<u64>(stream + usize(position >> 3)) >> u64(position & 7);
}

// @inline
export function lowBits(bits: u64, count: u32): u32 {
  return u32(bits) & ((1 << count) - 1);
}
