// A stable radix sort of packed signed integers of 4 or 8 bytes. It writes their u32 indexes in ascending order.
// Any bit pattern is valid input, so nothing fails.
import { element, setElement, signedAt } from '../memory';

const BUCKETS = memory.data(256 * 4, 16);
/** An item is an 8-byte key and a 4-byte index. */
const ITEM_BYTES: usize = 12;

/** Writes the indexes of signed values in ascending order; equal ones keep theirs. `scratch` has 24 bytes a value. */
export function sortOrder(values: usize, count: usize, width: usize, minimum: i64, scratch: usize, order: usize): void {
  const byteLength = count * ITEM_BYTES;
  let source = scratch;
  let target = scratch + byteLength;
  let usedBits: u64 = 0;
  for (let index: usize = 0; index < count; index++) {
    const key = u64(signedAt(values, index, width) - minimum);
    store<u64>(source + index * ITEM_BYTES, key);
    store<u32>(source + index * ITEM_BYTES, index, 8);
    usedBits |= key;
  }
  // A radix sort, from the lowest byte up, that passes over the bytes which are 0 in every key.
  for (let byte: usize = 0; usedBits !== 0; byte++, usedBits >>= 8) {
    if ((usedBits & 0xff) === 0) continue;
    memory.fill(BUCKETS, 0, 256 * 4);
    for (let item = source; item < source + byteLength; item += ITEM_BYTES) {
      const digit = usize(load<u8>(item + byte));
      setElement<u32>(BUCKETS, digit, element<u32>(BUCKETS, digit) + ITEM_BYTES);
    }
    for (let digit: usize = 0, place = target; digit < 256; digit++) {
      const size = element<u32>(BUCKETS, digit);
      setElement<u32>(BUCKETS, digit, place);
      place += size;
    }
    for (let item = source; item < source + byteLength; item += ITEM_BYTES) {
      const digit = usize(load<u8>(item + byte));
      const place = element<u32>(BUCKETS, digit);
      store<u64>(place, load<u64>(item));
      store<u32>(place, load<u32>(item, 8), 8);
      setElement<u32>(BUCKETS, digit, place + ITEM_BYTES);
    }
    const sorted = target;
    target = source;
    source = sorted;
  }
  for (let index: usize = 0; index < count; index++)
    setElement<u32>(order, index, load<u32>(source + index * ITEM_BYTES, 8));
}
