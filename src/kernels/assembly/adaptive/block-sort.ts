// The Burrows-Wheeler transform of a block of under 2^24 bytes, and the model that codes its result.
// The transform lists the byte before each suffix, in the suffixes' order, with the empty suffix first and the whole
// text left out. `ranks` has eight u32s. The decoder returns FAILED unless its stream ends exactly; undoing cannot fail.
import { element, FAILED, setElement } from '../memory';
import { codeBit, encodedEnd, finishDecoding, finishEncoding, hasOverrun, startDecoding, startEncoding } from './mixer';
import { sortSuffixes } from './suffix-sort';

/** The text is restored from this many places at once, so that the waits for memory overlap. */
const WALKS: usize = 8;

// @inline
function walkLength(count: usize): usize {
  return (count + WALKS - 1) / WALKS;
}

/** `order` needs 4 bytes for each byte, and `scratch` 11 and 4 KiB. `ranks` gets the rank at which each walk starts. */
export function blockSort(text: usize, count: usize, order: usize, scratch: usize, ranks: usize, output: usize): void {
  sortSuffixes<u8>(text, i32(count), 256, order, scratch);
  const length = walkLength(count);
  memory.fill(ranks, 0, 4 * WALKS);
  store<u8>(output++, load<u8>(text + count - 1));
  for (let rank: usize = 0; rank < count; rank++) {
    const start = usize(element<u32>(order, rank));
    if (start % length === 0) setElement<u32>(ranks, start / length, rank + 1);
    if (start > 0) store<u8>(output++, load<u8>(text + start - 1));
  }
}

const FIRST_RANKS = memory.data(4 * 256, 16);

/** The ranks are at most `count`. `links` needs 4 bytes for each byte and one more. `ranks` is overwritten. */
export function blockUnsort(sorted: usize, count: usize, ranks: usize, links: usize, output: usize): void {
  memory.fill(FIRST_RANKS, 0, 4 * 256);
  for (let index: usize = 0; index < count; index++) {
    const byte = load<u8>(sorted + index);
    setElement<u32>(FIRST_RANKS, byte, element<u32>(FIRST_RANKS, byte) + 1);
  }
  for (let byte: usize = 0, total: u32 = 1; byte < 256; byte++) {
    const tally = element<u32>(FIRST_RANKS, byte);
    setElement<u32>(FIRST_RANKS, byte, total);
    total += tally;
  }
  // A link is a suffix's first byte, and above it the rank of the suffix that starts one byte later.
  const wholeText = usize(load<u32>(ranks));
  store<u32>(links, 0);
  for (let index: usize = 0; index < count; index++) {
    const byte = load<u8>(sorted + index);
    const rank = element<u32>(FIRST_RANKS, byte);
    setElement<u32>(FIRST_RANKS, byte, rank + 1);
    setElement<u32>(links, rank, (u32(index + usize(index >= wholeText)) << 8) | byte);
  }
  const length = walkLength(count);
  for (let step: usize = 0; step < length; step++) {
    for (let walk: usize = 0; walk < WALKS; walk++) {
      const link = element<u32>(links, element<u32>(ranks, walk));
      store<u8>(output + walk * length + step, link);
      setElement<u32>(ranks, walk, link >> 8);
    }
  }
}

/** Where each table of counters starts, in counters. They take 800 KiB in all. */
const BY_HISTORY: usize = 0;
const BY_RUN: usize = 1024;
const BY_BYTE: usize = 2048;
const BY_PAIR: usize = 4096;
const QUICK: usize = BY_PAIR + 65536;
const STEADY: usize = QUICK + 256;
const AFTER_BYTE: usize = STEADY + 256;
const AFTER_OLDER: usize = AFTER_BYTE + 65536;

/** Each byte is a flag that says whether it repeats the one before and, if not, its eight bits. */
// @inline
function codeBytes(bytes: usize, count: usize, table: usize, limit: usize, isDecoding: bool): bool {
  const flagLimits = i32x4(1023, 255, 30, 127);
  const bitLimits = i32x4(4, 40, 255, 255);
  let previous: usize = 0;
  let older: usize = 0;
  let history: usize = 0;
  let run: u32 = 0;
  for (let index: usize = 0; index < count; index++) {
    if (isDecoding ? hasOverrun() : encodedEnd() > limit) return false;
    const given = isDecoding ? 0 : u32(load<u8>(bytes + index));
    const runClass = usize(min<u32>(32 - clz(run), 7));
    const repeats = codeBit(
      table + 4 * (BY_HISTORY + (history & 1023)),
      table + 4 * (BY_RUN + usize(min<u32>(run, 1023))),
      table + 4 * (BY_BYTE + 8 * previous + runClass),
      table + 4 * (BY_PAIR + 256 * older + previous),
      flagLimits,
      runClass,
      u32(given === previous),
      isDecoding,
    );
    history = 2 * history + repeats;
    run = (run + 1) * repeats;
    if (!repeats) {
      let node: usize = 1;
      // Whether the bits so far are those of the two latest bytes says much about the next one.
      let isLikePrevious: usize = 1;
      let isLikeOlder: usize = 1;
      for (let shift: usize = 8; shift-- > 0; ) {
        const bit = usize(
          codeBit(
            table + 4 * (QUICK + node),
            table + 4 * (STEADY + node),
            table + 4 * (AFTER_BYTE + 256 * previous + node),
            table + 4 * (AFTER_OLDER + 256 * older + node),
            bitLimits,
            8 + 4 * shift + 2 * isLikePrevious + isLikeOlder,
            (given >> u32(shift)) & 1,
            isDecoding,
          ),
        );
        node = 2 * node + bit;
        isLikePrevious &= usize(bit === ((previous >> shift) & 1));
        isLikeOlder &= usize(bit === ((older >> shift) & 1));
      }
      older = previous;
      previous = node & 0xff;
    }
    if (isDecoding) store<u8>(bytes + index, previous);
  }
  return true;
}

/** `table` is zeroed. Returns the size, or FAILED once that passes `capacity`. */
export function sortedEncode(bytes: usize, count: usize, table: usize, output: usize, capacity: usize): i32 {
  startEncoding(output);
  return codeBytes(bytes, count, table, output + capacity, false) ? i32(finishEncoding() - output) : FAILED;
}

export function sortedDecode(input: usize, byteLength: usize, table: usize, output: usize, count: usize): i32 {
  startDecoding(input, byteLength);
  return codeBytes(output, count, table, 0, true) && finishDecoding() ? 0 : FAILED;
}
