// The LZ4 block format: writing sequences, and the decoder.
// A sequence is a token of two lengths, the literals, and a 2-byte distance back to a match.
// The decoder returns FAILED where a sequence leaves the input or the output.
import { copyLoosely, copyMatch, FAILED } from '../memory';

export const MIN_MATCH: usize = 4;
export const MAX_DISTANCE: usize = 65535;
/** The format wants the last 5 bytes as literals, and no match that starts in the last 12. */
export const LAST_LITERALS: usize = 5;
export const MATCH_START_MARGIN: usize = 12;
/** A length nibble of 15 goes on in further bytes. */
const EXTENDED: usize = 15;

// @inline
function writeExtension(target: usize, length: usize): usize {
  if (length < EXTENDED) return target;
  for (length -= EXTENDED; length >= 255; length -= 255) store<u8>(target++, 255);
  store<u8>(target, length);
  return target + 1;
}

// @inline
export function writeSequence(
  target: usize,
  literals: usize,
  literalCount: usize,
  distance: usize,
  length: usize,
): usize {
  store<u8>(target, (min(literalCount, EXTENDED) << 4) | min(length - MIN_MATCH, EXTENDED));
  target = writeExtension(target + 1, literalCount);
  copyLoosely(target, literals, literalCount);
  store<u16>(target + literalCount, distance);
  return writeExtension(target + literalCount + 2, length - MIN_MATCH);
}

export function writeLastLiterals(target: usize, literals: usize, literalCount: usize): usize {
  store<u8>(target, min(literalCount, EXTENDED) << 4);
  target = writeExtension(target + 1, literalCount);
  memory.copy(target, literals, literalCount);
  return target + literalCount;
}

/** Returns the decoded size, at most `capacity`. Matches may reach `history` bytes in front of `output`. */
export function lz4Decode(input: usize, byteLength: usize, output: usize, capacity: usize, history: usize): i32 {
  const end = input + byteLength;
  const outputEnd = output + capacity;
  const earliest = output - history;
  let target = output;
  while (input < end) {
    const token = usize(load<u8>(input++));
    let literalCount = token >> 4;
    if (literalCount < EXTENDED) {
      v128.store(target, v128.load(input));
    } else {
      let more: usize;
      do {
        more = load<u8>(input++);
        literalCount += more;
      } while (more === 255 && input < end && literalCount <= capacity);
      if (input + literalCount > end || target + literalCount > outputEnd) return FAILED;
      copyLoosely(target, input, literalCount);
    }
    input += literalCount;
    target += literalCount;
    if (input >= end) return input === end && target <= outputEnd ? i32(target - output) : FAILED;

    const distance = usize(load<u16>(input));
    input += 2;
    let length = (token & EXTENDED) + MIN_MATCH;
    if (length === EXTENDED + MIN_MATCH) {
      let more: usize;
      do {
        more = load<u8>(input++);
        length += more;
      } while (more === 255 && input < end && length <= capacity);
    }
    if (distance - 1 >= target - earliest || target + length > outputEnd) return FAILED;
    copyMatch(target, distance, length);
    target += length;
  }
  return FAILED;
}
