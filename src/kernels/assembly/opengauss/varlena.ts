// PostgreSQL's variable-length values: a header of one or four bytes that counts itself, then the bytes.
// The other side is `count + 1` u32 offsets and joined bytes. The decoder returns FAILED on a header that does not fit.
import { copyFirstBytes, copyLoosely, FAILED, FIRST_COPY_BYTES, offsetAt } from '../memory';

const MAX_SHORT_LENGTH: usize = 126;
/** Looking for a stretch of equal lengths may cost a mispredicted branch, so it is not done at every string. */
const STRINGS_BETWEEN_TRIES: usize = 128;

/** The size of the strings with their headers. */
export function varlenaSize(offsets: usize, count: usize): i32 {
  let longCount: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    longCount += usize(offsetAt(offsets, index + 1) - offsetAt(offsets, index) > MAX_SHORT_LENGTH);
  }
  return i32(offsetAt(offsets, count) + count + 3 * longCount);
}

export function varlenaEncode(offsets: usize, bytes: usize, count: usize, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    if (length <= MAX_SHORT_LENGTH) {
      store<u8>(output++, ((length + 1) << 1) | 1);
    } else {
      store<u32>(output, (length + 4) << 2);
      output += 4;
    }
    copyLoosely(output, bytes + start, length);
    output += length;
  }
}

/** The input must be exactly `count` values. Returns their size without headers. */
export function varlenaDecode(input: usize, byteLength: usize, count: usize, offsets: usize, output: usize): i32 {
  const end = input + byteLength;
  const offsetsEnd = offsets + (count << 2);
  let size: usize = 0;
  store<u32>(offsets, 0);
  while (offsets < offsetsEnd) {
    // While short strings keep one length, as codes and dates do, finding the next need not wait for this one's header.
    const usual = usize(load<u8>(input));
    const step = usual >> 1;
    if ((usual & 1) !== 0 && step - 1 <= FIRST_COPY_BYTES) {
      for (; load<u8>(input) === usual && step <= end - input && offsets < offsetsEnd; offsets += 4) {
        copyFirstBytes(output + size, input + 1);
        size += step - 1;
        input += step;
        store<u32>(offsets, size, 4);
      }
    }
    for (const stop = min(offsets + 4 * STRINGS_BETWEEN_TRIES, offsetsEnd); offsets < stop; offsets += 4) {
      let total = usize(load<u8>(input));
      let text = input + 1;
      if (total & 1) {
        total >>= 1;
      } else {
        // Bit 1 would mark a value that PostgreSQL compressed inline, which a CU never holds.
        if (total & 2) return FAILED;
        total = load<u32>(input) >> 2;
        text = input + 4;
      }
      if (total > end - input || text > input + total) return FAILED;
      input += total;
      const length = input - text;
      copyFirstBytes(output + size, text);
      if (length > FIRST_COPY_BYTES)
        copyLoosely(output + size + FIRST_COPY_BYTES, text + FIRST_COPY_BYTES, length - FIRST_COPY_BYTES);
      size += length;
      store<u32>(offsets, size, 4);
    }
  }
  return input === end ? i32(size) : FAILED;
}
