// Bytes through the mixing coder. Its contexts are the last few bytes, the last words, and the byte that followed when
// the text last ran as it does now. The decoder returns FAILED unless its stream ends exactly.
import { element, FAILED, setElement } from '../memory';
import {
  codeWideBit,
  combined,
  countOf,
  encodedEnd,
  finishDecoding,
  finishEncoding,
  hasOverrun,
  LINE_BYTES,
  lineAt,
  selectLine,
  startDecoding,
  startEncoding,
} from './mixer';

/** An earlier place is looked up by this many bytes, and failing that by this many. */
const LONG_MATCH: usize = 12;
const SHORT_MATCH: usize = 5;
const MAX_MATCH_LENGTH: u32 = 32;

// @inline
function isOfWord(byte: u32): bool {
  return (byte | 32) - 97 < 26 || byte - 48 < 10 || byte >= 128;
}

/** How many of the bytes before two places agree, up to `MAX_MATCH_LENGTH`. */
// @inline
function matchLength(bytes: usize, earlier: usize, later: usize): u32 {
  let length: u32 = 0;
  while (length < min<u32>(earlier, MAX_MATCH_LENGTH)) {
    if (load<u8>(bytes + earlier - length - 1) !== load<u8>(bytes + later - length - 1)) break;
    length++;
  }
  return length;
}

/** `table` has 2^lineBits zeroed lines, and `places` as many zeroed u32s. */
// @inline
function codeText(
  bytes: usize,
  count: usize,
  table: usize,
  places: usize,
  lineBits: u32,
  limit: usize,
  isDecoding: bool,
): bool {
  const lowLimits = i32x4(255, 6, 255, 12);
  const highLimits = i32x4(255, 12, 255, 1023);
  // These hold the last twelve bytes, the latest lowest.
  let last: u32 = 0;
  let older: u32 = 0;
  let oldest: u32 = 0;
  let word: u32 = 0;
  let wordBefore: u32 = 0;
  let match: usize = 0;
  let length: u32 = 0;
  for (let index: usize = 0; index < count; index++) {
    if (isDecoding ? hasOverrun() : encodedEnd() > limit) return false;
    const given = isDecoding ? 0 : u32(load<u8>(bytes + index));
    const expected = match > 0 ? u32(load<u8>(bytes + match)) | 256 : 0;
    const lengthClass = min<u32>(length < 8 ? length >> 1 : 4 + ((length - 8) >> 3), 7);
    let path: u32 = 1;
    for (let missing: u32 = 8; missing > 0; ) {
      const start = combined(0, path);
      const isOnMatch = expected >> missing === path;
      selectLine(0, combined(start, last & 0xff), table, lineBits);
      selectLine(1, combined(start, last & 0xffff), table, lineBits);
      selectLine(2, combined(start, last & 0xffffff), table, lineBits);
      selectLine(3, combined(start, last), table, lineBits);
      selectLine(4, combined(combined(start, last), older & 0xffff), table, lineBits);
      selectLine(5, combined(start, word), table, lineBits);
      selectLine(6, combined(combined(start, word), wordBefore), table, lineBits);
      selectLine(
        7,
        isOnMatch ? (((expected >> (missing - 4)) & 15) + 16 * (lengthClass + 1)) << 8 : start,
        table,
        lineBits,
      );
      for (let node: usize = 4; node < LINE_BYTES; ) {
        let knownOrders: usize = 0;
        for (let input: usize = 1; input < 5; input++) knownOrders += usize(countOf(lineAt(input) + node) > 0);
        const matchClass = expected >> missing === path ? 1 + lengthClass : 0;
        missing--;
        // The inputs deserve other trust within a word than between words, and in a byte's first half than in its second.
        const situation = 2 * usize(word !== 0) + usize(missing >> 2);
        const weightSet = 90 * situation + 10 * matchClass + 2 * knownOrders + usize(countOf(lineAt(6) + node) > 0);
        const bit = codeWideBit(node, lowLimits, highLimits, weightSet, (given >> missing) & 1, isDecoding);
        node = 2 * node + 4 * bit;
        path = 2 * path + bit;
      }
    }
    const byte = path & 0xff;
    if (isDecoding) store<u8>(bytes + index, byte);
    oldest = (oldest << 8) | (older >> 24);
    older = (older << 8) | (last >> 24);
    last = (last << 8) | byte;
    if (isOfWord(byte)) {
      word = combined(word, byte | 32);
    } else if (word !== 0) {
      wordBefore = word;
      word = 0;
    }
    // A match is kept past a byte that differs, since the text often goes on as before.
    length = path === expected ? min(length + 1, MAX_MATCH_LENGTH) : 0;
    match += usize(match > 0);
    const shortHash = combined(combined(0, last), older & 0xff);
    for (let kind = 0; kind < 2; kind++) {
      const hash = kind === 0 ? combined(combined(shortHash, older), oldest) : shortHash;
      const candidate = usize(element<u32>(places, hash >> (32 - lineBits)));
      setElement<u32>(places, hash >> (32 - lineBits), index + 1);
      // Where both hashes have one slot, the second finds this very place.
      if (candidate > index || length >= (kind === 0 ? MAX_MATCH_LENGTH : LONG_MATCH)) continue;
      const candidateLength = matchLength(bytes, candidate, index + 1);
      if (candidateLength <= length || candidateLength < SHORT_MATCH) continue;
      match = candidate;
      length = candidateLength;
    }
  }
  return true;
}

/** Returns the size, or FAILED once that passes `capacity`. */
export function textEncode(
  bytes: usize,
  count: usize,
  table: usize,
  places: usize,
  lineBits: u32,
  output: usize,
  capacity: usize,
): i32 {
  startEncoding(output);
  const fits = codeText(bytes, count, table, places, lineBits, output + capacity, false);
  return fits ? i32(finishEncoding() - output) : FAILED;
}

export function textDecode(
  input: usize,
  byteLength: usize,
  table: usize,
  places: usize,
  lineBits: u32,
  output: usize,
  count: usize,
): i32 {
  startDecoding(input, byteLength);
  return codeText(output, count, table, places, lineBits, 0, true) && finishDecoding() ? 0 : FAILED;
}
