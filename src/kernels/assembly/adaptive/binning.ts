// Chooses bins for signed 4-byte values: first narrow buckets, then the cheapest way to merge neighbours.
// The input is packed i32s, and the output an array of buckets or bins, laid out as below.
// Only the encoder calls these. They return counts, and do not fail.
import { element, setElement } from '../memory';

/** A bucket or a bin is three u32s: how many values it has, the lowest and the highest. */
const BUCKET_BYTES: usize = 12;
const MAX_BUCKETS: usize = 1024;

/** The values' own bits for their logarithm: good to 0.005, which is enough to compare costs. */
// @inline
function roughLog2(value: f32): f32 {
  const bits = reinterpret<i32>(value);
  const fraction = reinterpret<f32>((bits & 0x7fffff) | 0x3f800000) - 1;
  return f32((bits >> 23) - 127) + fraction + fraction * (1 - fraction) * (0.4229 - 0.1563 * fraction);
}

/** Cuts sorted values into at most `2 * wanted + 1` buckets of similar count, and returns how many. */
export function bucketsOfSorted(sorted: usize, count: usize, wanted: usize, buckets: usize): i32 {
  const share = (count + wanted - 1) / wanted;
  let bucket = buckets;
  let size: usize = 0;
  for (let index: usize = 0; index < count; ) {
    const value = element<i32>(sorted, index);
    let equal: usize = 1;
    while (index + equal < count && element<i32>(sorted, index + equal) === value) equal++;
    // A common value starts a bucket, and fills it, so that it can get a bin of its own.
    if (size >= share || (size > 0 && equal >= share)) {
      bucket += BUCKET_BYTES;
      size = 0;
    }
    if (size === 0) store<i32>(bucket, value, 4);
    size += equal;
    store<u32>(bucket, size);
    store<i32>(bucket, value, 8);
    index += equal;
  }
  return i32((bucket - buckets) / BUCKET_BYTES) + 1;
}

const THRESHOLDS = memory.data(1024 * 4, 16);
const MAX_TABLE_RANGE: u32 = 16384;
const SLOT_OF_OFFSET = memory.data(16384 * 2, 16);

// @inline
function slotOf(value: i32, firstStep: usize): usize {
  let slot: usize = 0;
  for (let step = firstStep; step > 0; step >>= 1)
    slot += step & (0 - usize(element<i32>(THRESHOLDS, slot + step) < value));
  return slot;
}

/**
 * Sorts all values into slots: one for each bucket of a sample, and one for each gap around them, where
 * values that the sample missed land. Writes each value's u16 slot and each slot's true bucket, some of
 * them empty, and returns their number. There may be at most 511 buckets.
 */
export function refillBuckets(
  values: usize,
  count: usize,
  minimum: i32,
  maximum: i32,
  buckets: usize,
  bucketCount: usize,
  slots: usize,
  output: usize,
): i32 {
  // A value belongs to the last slot whose threshold lies below it.
  let slotCount: usize = 1;
  for (let bucket = buckets, covered = minimum; bucket < buckets + bucketCount * BUCKET_BYTES; bucket += BUCKET_BYTES) {
    const lowest = load<i32>(bucket, 4);
    if (lowest > covered) setElement<i32>(THRESHOLDS, slotCount++, lowest - 1);
    setElement<i32>(THRESHOLDS, slotCount++, load<i32>(bucket, 8));
    covered = load<i32>(bucket, 8) + 1;
  }
  for (let slot = slotCount; slot < MAX_BUCKETS; slot++) setElement<i32>(THRESHOLDS, slot, i32.MAX_VALUE);
  for (let slot: usize = 0; slot < slotCount; slot++) {
    store<u32>(output + slot * BUCKET_BYTES, 0);
    store<i32>(output + slot * BUCKET_BYTES, i32.MAX_VALUE, 4);
    store<i32>(output + slot * BUCKET_BYTES, i32.MIN_VALUE, 8);
  }
  // A table answers for the values around the median bucket, and a search for the others.
  const middle = i64(load<i32>(buckets + (bucketCount >> 1) * BUCKET_BYTES, 4));
  const tableStart = i32(max<i64>(minimum, middle - (MAX_TABLE_RANGE >> 1)));
  const tableRange = min(min(u32(maximum - tableStart), MAX_TABLE_RANGE - 1), u32(count));
  for (let offset: u32 = 0, slot: usize = 0; offset <= tableRange; offset++) {
    while (element<i32>(THRESHOLDS, slot + 1) < tableStart + i32(offset)) slot++;
    setElement<u16>(SLOT_OF_OFFSET, offset, u16(slot));
  }
  const firstStep = usize(1) << (31 - clz(slotCount));
  for (let index: usize = 0; index < count; index++) {
    const value = element<i32>(values, index);
    const offset = u32(value - tableStart);
    const slot = offset <= tableRange ? usize(element<u16>(SLOT_OF_OFFSET, offset)) : slotOf(value, firstStep);
    const bucket = output + slot * BUCKET_BYTES;
    setElement<u16>(slots, index, u16(slot));
    store<u32>(bucket, load<u32>(bucket) + 1);
    if (value < load<i32>(bucket, 4)) store<i32>(bucket, value, 4);
    if (value > load<i32>(bucket, 8)) store<i32>(bucket, value, 8);
  }
  return i32(slotCount);
}

const PREFIX_BITS = memory.data(1025 * 4, 16);
const LAST_BIN_START = memory.data(1025 * 4, 16);

/**
 * Merges neighbouring buckets into the bins that cost least, given what a bin's description costs, by dynamic
 * programming over prefixes. Writes the bins, highest first, and each bucket's u16 bin; returns their number.
 * `cost` gets a u32: the bits that the values and the descriptions take together.
 */
export function mergeBuckets(
  buckets: usize,
  bucketCount: usize,
  total: usize,
  binBits: f32,
  bins: usize,
  binOfBucket: usize,
  cost: usize,
): i32 {
  const totalLog = roughLog2(f32(total));
  store<f32>(PREFIX_BITS, 0);
  for (let end: usize = 1; end <= bucketCount; end++) {
    const last = buckets + (end - 1) * BUCKET_BYTES;
    const isEmpty = load<u32>(last) === 0;
    let best = isEmpty ? element<f32>(PREFIX_BITS, end - 1) : f32.MAX_VALUE;
    let size: u32 = 0;
    for (let start = isEmpty ? 0 : end; start > 0; start--) {
      const first = buckets + (start - 1) * BUCKET_BYTES;
      if (load<u32>(first) === 0) continue;
      size += load<u32>(first);
      const offsetBits = 32 - clz(load<i32>(last, 8) - load<i32>(first, 4));
      const bits =
        element<f32>(PREFIX_BITS, start - 1) +
        binBits +
        f32(i32(size)) * (totalLog - roughLog2(f32(i32(size))) + f32(offsetBits));
      if (bits < best) {
        best = bits;
        setElement<u32>(LAST_BIN_START, end, start - 1);
      }
    }
    setElement<f32>(PREFIX_BITS, end, best);
  }
  store<u32>(cost, u32(max<f32>(0, nearest(element<f32>(PREFIX_BITS, bucketCount)))));

  let binCount: usize = 0;
  for (let end = bucketCount; end > 0; ) {
    if (load<u32>(buckets + (end - 1) * BUCKET_BYTES) === 0) {
      end--;
      continue;
    }
    const start = usize(element<u32>(LAST_BIN_START, end));
    const bin = bins + binCount * BUCKET_BYTES;
    store<u32>(bin, 0);
    store<i32>(bin, load<i32>(buckets + start * BUCKET_BYTES, 4), 4);
    store<i32>(bin, load<i32>(buckets + (end - 1) * BUCKET_BYTES, 8), 8);
    for (; end > start; end--) {
      store<u32>(bin, load<u32>(bin) + load<u32>(buckets + (end - 1) * BUCKET_BYTES));
      setElement<u16>(binOfBucket, end - 1, u16(binCount));
    }
    binCount++;
  }
  return i32(binCount);
}
