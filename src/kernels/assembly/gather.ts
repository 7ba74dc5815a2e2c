// Copies the entries that u32 codes name. Entries are a packed array, or strings as u32 offsets and joined bytes.
// The caller checks the codes with `areCodesBelow`. Gathering strings returns FAILED where the output is too small.
import { copyFirstBytes, copyLoosely, copyString, element, FAILED, FIRST_COPY_BYTES, offsetAt } from './memory';

export function areCodesBelow(codes: usize, count: usize, limit: u32): bool {
  const end = codes + (count << 2);
  let largest = i32x4.splat(0);
  for (; codes + 64 <= end; codes += 64) {
    const first = i32x4.max_u(v128.load(codes), v128.load(codes, 16));
    largest = i32x4.max_u(largest, i32x4.max_u(first, i32x4.max_u(v128.load(codes, 32), v128.load(codes, 48))));
  }
  for (; codes < end; codes += 4) largest = i32x4.max_u(largest, v128.load32_splat(codes));
  return count === 0 || !v128.any_true(i32x4.ge_u(largest, i32x4.splat(limit)));
}

/** Copies a `T` for each code, of which the first `width` bytes count. */
// @inline
function gatherAs<T>(entries: usize, width: usize, codes: usize, count: usize, output: usize): void {
  const end = codes + (count << 2);
  for (; codes + 16 <= end; codes += 16) {
    store<T>(output, load<T>(entries + load<u32>(codes) * width));
    store<T>(output + width, load<T>(entries + load<u32>(codes, 4) * width));
    store<T>(output + 2 * width, load<T>(entries + load<u32>(codes, 8) * width));
    store<T>(output + 3 * width, load<T>(entries + load<u32>(codes, 12) * width));
    output += 4 * width;
  }
  for (; codes < end; codes += 4, output += width) store<T>(output, load<T>(entries + load<u32>(codes) * width));
}

/** For entries of any one width. */
export function gatherValues(entries: usize, width: usize, codes: usize, count: usize, output: usize): void {
  // Constant widths let the compiler shift where it would multiply.
  if (width === 8) gatherAs<u64>(entries, 8, codes, count, output);
  else if (width === 4) gatherAs<u32>(entries, 4, codes, count, output);
  else if (width === 2) gatherAs<u16>(entries, 2, codes, count, output);
  else if (width === 1) gatherAs<u8>(entries, 1, codes, count, output);
  else if (width < 8) gatherAs<u64>(entries, width, codes, count, output);
  else if (width <= 16) gatherAs<v128>(entries, width, codes, count, output);
  else {
    for (let index: usize = 0; index < count; index++)
      copyLoosely(output + index * width, entries + offsetAt(codes, index) * width, width);
  }
}

/** The length that all of at least one string have, or FAILED. */
export function commonStringLength(offsets: usize, count: usize): i32 {
  const length = offsetAt(offsets, 1);
  for (let index: usize = 2; index <= count; index++) if (offsetAt(offsets, index) !== index * length) return FAILED;
  return i32(length);
}

const MAX_SHORT_BYTES: usize = 15;

/** Puts each entry in one vector of `table`, with its length in the last byte. Returns false if one is too long. */
export function packShortStrings(offsets: usize, bytes: usize, count: usize, table: usize): bool {
  for (let code: usize = 0; code < count; code++) {
    const length = offsetAt(offsets, code + 1) - offsetAt(offsets, code);
    if (length > MAX_SHORT_BYTES) return false;
    v128.store(table + (code << 4), v128.load(bytes + offsetAt(offsets, code)));
    store<u8>(table + (code << 4), length, 15);
  }
  return true;
}

// @inline
function copyShort(table: usize, code: u32, output: usize, size: usize): usize {
  const entry = table + (code << 4);
  v128.store(output + size, v128.load(entry));
  return size + load<u8>(entry, 15);
}

/** Returns the size of the strings. */
export function gatherShortStrings(
  table: usize,
  codes: usize,
  count: usize,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  const end = codes + (count << 2);
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  // Four entries reach at most 61 bytes past the capacity, which the spare bytes hold.
  for (; codes + 16 <= end && size <= capacity; codes += 16, outputOffsets += 16) {
    size = copyShort(table, load<u32>(codes), output, size);
    store<u32>(outputOffsets, size, 4);
    size = copyShort(table, load<u32>(codes, 4), output, size);
    store<u32>(outputOffsets, size, 8);
    size = copyShort(table, load<u32>(codes, 8), output, size);
    store<u32>(outputOffsets, size, 12);
    size = copyShort(table, load<u32>(codes, 12), output, size);
    store<u32>(outputOffsets, size, 16);
  }
  for (; codes < end && size <= capacity; codes += 4, outputOffsets += 4) {
    size = copyShort(table, load<u32>(codes), output, size);
    store<u32>(outputOffsets, size, 4);
  }
  return size <= capacity ? i32(size) : FAILED;
}

/** With `areLong`, twice as many bytes are copied before a string's length is looked at. */
// @inline
function copyEntries(
  offsets: usize,
  bytes: usize,
  areLong: bool,
  codes: usize,
  count: usize,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  const copied: usize = areLong ? 2 * FIRST_COPY_BYTES : FIRST_COPY_BYTES;
  let size: usize = 0;
  store<u32>(outputOffsets, 0);
  for (const end = codes + (count << 2); codes < end; codes += 4, outputOffsets += 4) {
    const entry = offsets + (usize(load<u32>(codes)) << 2);
    const start = usize(load<u32>(entry));
    const length = usize(load<u32>(entry, 4)) - start;
    const target = output + size;
    size += length;
    if (size > capacity) return FAILED;
    store<u32>(outputOffsets, size, 4);
    const source = bytes + start;
    copyFirstBytes(target, source);
    if (areLong) copyFirstBytes(target + FIRST_COPY_BYTES, source + FIRST_COPY_BYTES);
    if (length > copied) copyString(target + copied, source + copied, length - copied);
  }
  return i32(size);
}

/** Returns the size of the strings. */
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
  return offsetAt(offsets, entryCount) > entryCount * 20
    ? copyEntries(offsets, bytes, true, codes, count, outputOffsets, output, capacity)
    : copyEntries(offsets, bytes, false, codes, count, outputOffsets, output, capacity);
}

/** The size that `gatherStrings` would write. */
export function sizeOfGathered(offsets: usize, codes: usize, count: usize): f64 {
  let size: u64 = 0;
  for (let index: usize = 0; index < count; index++) {
    const code = usize(element<u32>(codes, index));
    size += u64(offsetAt(offsets, code + 1) - offsetAt(offsets, code));
  }
  return f64(size);
}
