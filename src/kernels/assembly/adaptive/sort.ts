// A stable sort of packed signed integers of 4 or 8 bytes. It writes their u32 indexes in ascending order.
// Any bit pattern is valid input, so nothing fails.
// An item is a u64, with up to 32 bits of a key above its index. Keys are sorted by their leading bits alone, and
// then each group of items that those leave tied is sorted in the same way, which for real data is little work.
import { element, setElement, signedAt } from '../memory';

const MAX_DIGIT_BITS: u32 = 11;
const BUCKETS = memory.data(4 << 11, 16);
/** So few items are quicker to sort by insertion. */
const FEW_ITEMS: usize = 24;

// @inline
function keyOf(values: usize, width: usize, item: u64): i64 {
  return signedAt(values, usize(u32(item)), width);
}

// @inline
function bitLength(value: u64): u32 {
  return 64 - u32(clz(value));
}

function sortByInsertion(values: usize, width: usize, items: usize, count: usize): void {
  for (let next: usize = 1; next < count; next++) {
    const item = element<u64>(items, next);
    const key = keyOf(values, width, item);
    let place = next;
    for (; place > 0 && keyOf(values, width, element<u64>(items, place - 1)) > key; place--)
      setElement<u64>(items, place, element<u64>(items, place - 1));
    setElement<u64>(items, place, item);
  }
}

/** One pass of a radix sort: copies the items to `target` in the order of their digits at `shift`. */
function distribute(source: usize, count: usize, shift: u64, digitBits: u32, target: usize): void {
  const end = source + (count << 3);
  const mask = (usize(1) << digitBits) - 1;
  memory.fill(BUCKETS, 0, usize(4) << digitBits);
  for (let item = source; item < end; item += 8) {
    const bucket = (usize(load<u64>(item) >> shift) & mask) << 2;
    store<u32>(bucket, load<u32>(bucket, BUCKETS) + 8, BUCKETS);
  }
  for (let digit: usize = 0; digit <= mask; digit++) {
    const size = element<u32>(BUCKETS, digit);
    setElement<u32>(BUCKETS, digit, target);
    target += size;
  }
  for (let item = source; item < end; item += 8) {
    const bucket = (usize(load<u64>(item) >> shift) & mask) << 2;
    const place = load<u32>(bucket, BUCKETS);
    store<u64>(place, load<u64>(item));
    store<u32>(bucket, place + 8, BUCKETS);
  }
}

/** Sorts the items by their `keyBits` bits of key, from the lowest digit up. `spare` has room for as many items. */
function sortByDigits(items: usize, count: usize, keyBits: u32, widestDigit: u32, spare: usize): void {
  const passCount = (keyBits + widestDigit - 1) / widestDigit;
  const digitBits = (keyBits + passCount - 1) / passCount;
  for (let pass: u32 = 0; pass < passCount; pass++) {
    if (pass & 1) distribute(spare, count, 32 + pass * digitBits, digitBits, items);
    else distribute(items, count, 32 + pass * digitBits, digitBits, spare);
  }
  if (passCount & 1) memory.copy(items, spare, count << 3);
}

/** Each level of the recursion settles at least 10 more bits of the keys. */
function sortItems(values: usize, width: usize, items: usize, count: usize, spare: usize): void {
  if (count <= FEW_ITEMS) {
    sortByInsertion(values, width, items, count);
    return;
  }
  let least = i64.MAX_VALUE;
  let greatest = i64.MIN_VALUE;
  for (let index: usize = 0; index < count; index++) {
    const key = keyOf(values, width, element<u64>(items, index));
    least = min(least, key);
    greatest = max(greatest, key);
  }
  if (least === greatest) return;
  // A digit with more values than there are items would spend its time on empty buckets.
  const widestDigit = min(MAX_DIGIT_BITS, bitLength(count));
  const rangeBits = bitLength(greatest - least);
  const keyBits = min(rangeBits, count < 1 << 16 ? 2 * widestDigit : 32);
  const droppedBits = u64(rangeBits - keyBits);
  for (let index: usize = 0; index < count; index++) {
    const item = element<u64>(items, index);
    setElement<u32>(items, 2 * index + 1, u32(u64(keyOf(values, width, item) - least) >> droppedBits));
  }
  sortByDigits(items, count, keyBits, widestDigit, spare);
  for (let first: usize = 0; droppedBits > 0 && first < count; ) {
    const leadingBits = element<u32>(items, 2 * first + 1);
    let stop = first + 1;
    while (stop < count && element<u32>(items, 2 * stop + 1) === leadingBits) stop++;
    if (stop > first + 1) sortItems(values, width, items + (first << 3), stop - first, spare);
    first = stop;
  }
}

/** Writes the indexes of signed values in ascending order; equal ones keep theirs. `scratch` has 16 bytes a value. */
export function sortOrder(values: usize, count: usize, width: usize, scratch: usize, order: usize): void {
  for (let index: usize = 0; index < count; index++) setElement<u64>(scratch, index, index);
  sortItems(values, width, scratch, count, scratch + (count << 3));
  for (let index: usize = 0; index < count; index++) setElement<u32>(order, index, element<u32>(scratch, 2 * index));
}

/**
 * Writes 4-byte values in ascending order. `scratch` has 16 bytes a value. Most arrays that are sorted for their
 * statistics have a narrow range, and there it is enough to count each value.
 */
export function sortWords(values: usize, count: usize, scratch: usize, output: usize): void {
  let least = i32.MAX_VALUE;
  let greatest = i32.MIN_VALUE;
  for (let index: usize = 0; index < count; index++) {
    least = min(least, element<i32>(values, index));
    greatest = max(greatest, element<i32>(values, index));
  }
  const range = usize(u32(greatest - least));
  if (range >= 2 * count) {
    sortOrder(values, count, 4, scratch, output);
    for (let rank: usize = 0; rank < count; rank++)
      setElement<i32>(output, rank, element<i32>(values, element<u32>(output, rank)));
    return;
  }
  memory.fill(scratch, 0, 4 * (range + 1));
  for (let index: usize = 0; index < count; index++) {
    const offset = usize(element<i32>(values, index) - least);
    setElement<u32>(scratch, offset, element<u32>(scratch, offset) + 1);
  }
  for (let offset: usize = 0; offset <= range; offset++) {
    const copies = i32x4.splat(least + i32(offset));
    const end = output + 4 * usize(element<u32>(scratch, offset));
    // What is written past the end is overwritten by the next value, or falls in the spare bytes.
    do {
      v128.store(output, copies);
      output += 16;
    } while (output < end);
    output = end;
  }
}
