// Strings that quote parts of their row's string in another column, its source. A quotation is replaced by a mark.
// Strings are u32 offsets and joined bytes. A quotation's jump is its start less the end of the row's one before.
import { commonLength, copyLoosely, copyUpToMark, FAILED, HASH_MULTIPLIER, offsetAt, setElement } from '../memory';

/** A shorter quotation costs more to describe than its text takes. */
const LEAST_LENGTH: usize = 6;
const SLOT_BITS: u64 = 14;
const PLACES = memory.data(4 << 14, 16);

// @inline
function slotOf(text: usize): usize {
  return usize(((load<u64>(text) << 16) * HASH_MULTIPLIER) >> (64 - SLOT_BITS));
}

/** Returns the number of quotations. `jumps` and `lengths` need a u32 for every six bytes. */
export function quoteOut(
  offsets: usize,
  bytes: usize,
  sourceOffsets: usize,
  sources: usize,
  count: usize,
  mark: u32,
  outputOffsets: usize,
  output: usize,
  jumps: usize,
  lengths: usize,
): i32 {
  memory.fill(PLACES, 0xff, 4 << usize(SLOT_BITS));
  let size: usize = 0;
  let quotationCount = 0;
  store<u32>(outputOffsets, 0);
  for (let row: usize = 0; row < count; row++) {
    const sourceStart = offsetAt(sourceOffsets, row);
    const sourceEnd = offsetAt(sourceOffsets, row + 1);
    // Going backwards leaves the first place of each text, which has the most after it.
    for (let end = sourceEnd; end >= sourceStart + LEAST_LENGTH; end--)
      setElement<u32>(PLACES, slotOf(sources + end - LEAST_LENGTH), end - LEAST_LENGTH);
    let previousEnd = sourceStart;
    const end = bytes + offsetAt(offsets, row + 1);
    for (let text = bytes + offsetAt(offsets, row); text < end; ) {
      const place = offsetAt(PLACES, slotOf(text));
      const isInRow = place >= sourceStart && place < sourceEnd;
      const length = isInRow ? commonLength(text, sources + place, min(end - text, sourceEnd - place)) : 0;
      if (length < LEAST_LENGTH) {
        store<u8>(output + size++, load<u8>(text++));
        continue;
      }
      store<u8>(output + size++, mark);
      setElement<u32>(jumps, quotationCount, place - previousEnd);
      setElement<u32>(lengths, quotationCount++, length);
      previousEnd = place + length;
      text += length;
    }
    setElement<u32>(outputOffsets, row + 1, size);
  }
  return quotationCount;
}

/** The reverse of `quoteOut`. Returns the size, at most `capacity`, or FAILED. */
export function quoteIn(
  offsets: usize,
  bytes: usize,
  sourceOffsets: usize,
  sources: usize,
  count: usize,
  mark: u32,
  jumps: usize,
  lengths: usize,
  quotationCount: usize,
  outputOffsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  const marks = i8x16.splat(i8(mark));
  let size: usize = 0;
  let quotation: usize = 0;
  store<u32>(outputOffsets, 0);
  for (let row: usize = 0; row < count; row++) {
    const source = sources + offsetAt(sourceOffsets, row);
    const sourceBytes = sources + offsetAt(sourceOffsets, row + 1) - source;
    const end = bytes + offsetAt(offsets, row + 1);
    let place: usize = 0;
    for (let text = bytes + offsetAt(offsets, row); text < end; ) {
      const plainBytes = copyUpToMark(output + size, text, end, marks);
      text += plainBytes;
      size += plainBytes;
      if (size > capacity) return FAILED;
      if (plainBytes === 16 || text === end) continue;
      if (quotation === quotationCount) return FAILED;
      place += offsetAt(jumps, quotation);
      const length = offsetAt(lengths, quotation++);
      if (place > sourceBytes || length > sourceBytes - place || length > capacity - size) return FAILED;
      copyLoosely(output + size, source + place, length);
      place += length;
      size += length;
      text++;
    }
    setElement<u32>(outputOffsets, row + 1, size);
  }
  return quotation === quotationCount ? i32(size) : FAILED;
}
