// Snappy's blocks, without the length in front. Decoding returns FAILED on malformed input.
import { byteMask, copyLoosely, copyMatch, FAILED } from '../memory';

const LITERAL: usize = 0;
const NEAR_COPY: usize = 1;
const MIDDLE_COPY: usize = 2;
/** A literal's length from this value on says how many bytes hold the real length. */
const LONG_LITERAL: usize = 60;

/** Decodes the elements that follow a Snappy block's length. Returns the size written, at most `capacity`. */
export function snappyDecode(input: usize, byteLength: usize, output: usize, capacity: usize): i32 {
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let target = output;
  while (input < end) {
    const tag = usize(load<u8>(input++));
    const kind = tag & 3;
    let length = tag >> 2;
    if (kind === LITERAL) {
      if (length >= LONG_LITERAL) {
        const lengthBytes = length - LONG_LITERAL + 1;
        length = usize(load<u64>(input) & byteMask(lengthBytes));
        input += lengthBytes;
        if (input > end) return FAILED;
      }
      if (length >= end - input || length >= outputEnd - target) return FAILED;
      copyLoosely(target, input, ++length);
      input += length;
    } else {
      let distance: usize;
      if (kind === NEAR_COPY) {
        length = (length & 7) + 4;
        distance = ((tag >> 5) << 8) | load<u8>(input++);
      } else {
        length++;
        distance = kind === MIDDLE_COPY ? load<u16>(input) : load<u32>(input);
        input += kind === MIDDLE_COPY ? 2 : 4;
      }
      if (distance - 1 >= target - output || length > outputEnd - target) return FAILED;
      copyMatch(target, distance, length);
    }
    target += length;
  }
  return input === end ? i32(target - output) : FAILED;
}

const LONGEST_COPY: usize = 64;
const LONGEST_NEAR_COPY: usize = 11;
const NEAR_DISTANCE: usize = 2048;
const LZ4_LEAST_MATCH: usize = 4;
const LZ4_LONG_LENGTH: usize = 15;

/** Each of these returns the address after what it has written. */
function writeLiteral(source: usize, length: usize, target: usize): usize {
  const stated = length - 1;
  const lengthBytes: usize = stated < LONG_LITERAL ? 0 : usize(39 - clz(u32(stated))) >> 3;
  store<u8>(target, (lengthBytes === 0 ? stated : LONG_LITERAL + lengthBytes - 1) << 2);
  store<u32>(target, stated, 1);
  copyLoosely(target + 1 + lengthBytes, source, length);
  return target + 1 + lengthBytes + length;
}

function writeCopy(distance: usize, length: usize, target: usize): usize {
  if (length <= LONGEST_NEAR_COPY && distance < NEAR_DISTANCE) {
    store<u8>(target, NEAR_COPY | ((length - 4) << 2) | ((distance >> 8) << 5));
    store<u8>(target, distance, 1);
    return target + 2;
  }
  for (let rest = length; rest > 0; rest -= min(rest, LONGEST_COPY), target += 3) {
    store<u8>(target, MIDDLE_COPY | ((min(rest, LONGEST_COPY) - 1) << 2));
    store<u16>(target, distance, 1);
  }
  return target;
}

/** How many bytes after an LZ4 token continue a length, of which the token has the start. */
function extraLengthBytes(start: usize, input: usize): usize {
  let count = usize(start === LZ4_LONG_LENGTH);
  while (count > 0 && load<u8>(input + count - 1) === 255) count++;
  return count;
}

function wholeLength(start: usize, input: usize, extraBytes: usize): usize {
  return extraBytes === 0 ? start : start + 255 * (extraBytes - 1) + load<u8>(input + extraBytes - 1);
}

/** Snappy and LZ4 look for the same matches, so this writes those of a sound LZ4 block as Snappy's. Returns the size. */
export function snappyFromLz4(input: usize, byteLength: usize, output: usize): i32 {
  const end = input + byteLength;
  let target = output;
  while (input < end) {
    const token = usize(load<u8>(input++));
    const literalBytes = extraLengthBytes(token >> 4, input);
    const literalLength = wholeLength(token >> 4, input, literalBytes);
    input += literalBytes;
    if (literalLength > 0) target = writeLiteral(input, literalLength, target);
    input += literalLength;
    // The last sequence of a block has no match.
    if (input >= end) break;
    const matchBytes = extraLengthBytes(token & 15, input + 2);
    target = writeCopy(load<u16>(input), LZ4_LEAST_MATCH + wholeLength(token & 15, input + 2, matchBytes), target);
    input += 2 + matchBytes;
  }
  return i32(target - output);
}
