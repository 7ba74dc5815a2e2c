// PostgreSQL's variable-length values: a header of one or four bytes that counts itself, then the bytes.
import { copyLoosely, FAILED, offsetAt, setElement } from '../memory';

const MAX_SHORT_LENGTH: usize = 126;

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
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let index: usize = 1; index <= count; index++) {
    const header = usize(load<u32>(input));
    let headerSize: usize = 1;
    let total = (header & 0xff) >> 1;
    if ((header & 1) === 0) {
      // Bit 1 would mark a value that PostgreSQL compressed inline, which a CU never holds.
      if (header & 2) return FAILED;
      headerSize = 4;
      total = header >> 2;
    }
    if (total < headerSize || total > end - input) return FAILED;
    copyLoosely(output + size, input + headerSize, total - headerSize);
    size += total - headerSize;
    input += total;
    setElement<u32>(offsets, index, size);
  }
  return input === end ? i32(size) : FAILED;
}
