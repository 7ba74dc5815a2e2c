// Packed u32s through the mixing coder. A value is its bit length, then its leading bits under the same model, and
// then its other bits as they are, in a stream of their own. The decoder returns FAILED unless both streams end exactly.
import { element, FAILED, setElement } from '../memory';
import { codeBit, encodedEnd, finishDecoding, finishEncoding, hasOverrun, startDecoding, startEncoding } from './mixer';

/** A line is the 16 counters for up to four bits in one context. */
const LINE_BYTES: usize = 64;
const SYMBOLS: u32 = 1;
const HASH_STEP: u32 = 0x9e3779b1;

// @inline
function lineOf(table: usize, lineBits: u32, context: u32, node: u32): usize {
  return table + usize(((context + node * 0x2f0b4c47) * HASH_STEP) >> (32 - lineBits)) * LINE_BYTES;
}

/** Twice the bit length, plus the bit after the first: a logarithm in half steps. */
// @inline
function magnitudeOf(value: u64): u32 {
  const length = u32(64 - clz(value));
  return length < 2 ? length : 2 * length + (u32(value >> u64(length - 2)) & 1);
}

// @inline
function scrambled(context: u32): u32 {
  return rotl<u32>(context * HASH_STEP, 15);
}

/** Returns the size of the raw stream, or FAILED. */
// @inline
function codeValues(
  values: usize,
  count: usize,
  model: u32,
  lengthBits: u32,
  leadingBits: u32,
  table: usize,
  lineBits: u32,
  raw: usize,
  rawLimit: u64,
  isDecoding: bool,
): i32 {
  const laneBytes = LINE_BYTES << lineBits;
  const limits = model === SYMBOLS ? i32x4(1023, 40, 255, 255) : i32x4(1023, 1023, 1023, 255);
  let previous: u32 = 0;
  let older: u32 = 0;
  let recent: u64 = 0;
  let usual: u64 = 0;
  let rawBits: u64 = 0;
  for (let index: usize = 0; index < count; index++) {
    const secondContext = model === SYMBOLS ? 0 : magnitudeOf(recent >> 1) + 128 * (previous & 1);
    const thirdContext =
      model === SYMBOLS ? scrambled(previous) : magnitudeOf(usual >> 3) + 128 * u32(32 - clz(previous));
    const fourthContext = model === SYMBOLS ? scrambled(scrambled(previous) + older) : scrambled(previous);
    const given = isDecoding ? 0 : element<u32>(values, index);
    const givenLength = 32 - clz(given);
    // The path is 1, and then all the bits that have been coded.
    let path: u32 = 1;
    let length: u32 = 0;
    let missing = lengthBits;
    let rest = givenLength;
    for (let phase: usize = 0; phase < 2; phase++) {
      for (let depth: usize = 0; missing > 0; ) {
        const first = lineOf(table, lineBits, 0, path);
        const second = lineOf(table + laneBytes, lineBits, secondContext, path);
        const third = lineOf(table + 2 * laneBytes, lineBits, thirdContext, path);
        const fourth = lineOf(table + 3 * laneBytes, lineBits, fourthContext, path);
        for (let node: usize = 4; node < LINE_BYTES && missing > 0; depth++) {
          const bit = codeBit(
            first + node,
            second + node,
            third + node,
            fourth + node,
            limits,
            8 * phase + depth,
            (rest >> --missing) & 1,
            isDecoding,
          );
          node = 2 * node + 4 * bit;
          path = 2 * path + bit;
        }
      }
      if (phase === 1) break;
      length = path - (1 << lengthBits);
      if (length > 32) return FAILED;
      missing = min(max<u32>(length, 1) - 1, leadingBits);
      rest = given >> (max<u32>(length, 1) - 1 - missing);
    }
    const modelledBits = min(max<u32>(length, 1) - 1, leadingBits);
    const plainBits = max<u32>(length, 1) - 1 - modelledBits;
    const plainMask = (u64(1) << plainBits) - 1;
    const rawAt = raw + usize(rawBits >> 3);
    let value = given;
    if (isDecoding) {
      if (rawBits + plainBits > rawLimit || hasOverrun()) return FAILED;
      const leading = (path & ((1 << modelledBits) - 1)) | (u32(length > 0) << modelledBits);
      value = (leading << plainBits) | u32((load<u64>(rawAt) >> (rawBits & 7)) & plainMask);
      setElement<u32>(values, index, value);
    } else {
      if (u64(encodedEnd()) > rawLimit) return FAILED;
      store<u64>(
        rawAt,
        (u64(load<u8>(rawAt)) & ((1 << (rawBits & 7)) - 1)) | ((u64(given) & plainMask) << (rawBits & 7)),
      );
    }
    rawBits += plainBits;
    older = previous;
    previous = value;
    // Released files were written with the value sign-extended here, so it must stay that way.
    const doubled = u64(i64(i32(value))) << 1;
    recent += doubled - (recent >> 2) - u64((recent & 3) !== 0);
    usual += doubled - (usual >> 4) - u64((usual & 15) !== 0);
  }
  return i32((rawBits + 7) >> 3);
}

/**
 * `table` has `256 << lineBits` zeroed bytes, and `raw` 4 bytes a value. Returns the size of the coded stream, or FAILED
 * once that passes `capacity`. `rawSize` gets the size of the other, as a u32.
 */
export function modelledEncode(
  values: usize,
  count: usize,
  model: u32,
  lengthBits: u32,
  leadingBits: u32,
  table: usize,
  lineBits: u32,
  raw: usize,
  rawSize: usize,
  output: usize,
  capacity: usize,
): i32 {
  startEncoding(output);
  const limit = u64(output + capacity);
  const rawBytes = codeValues(values, count, model, lengthBits, leadingBits, table, lineBits, raw, limit, false);
  store<i32>(rawSize, rawBytes);
  return rawBytes === FAILED ? FAILED : i32(finishEncoding() - output);
}

export function modelledDecode(
  input: usize,
  byteLength: usize,
  raw: usize,
  rawBytes: usize,
  model: u32,
  lengthBits: u32,
  leadingBits: u32,
  table: usize,
  lineBits: u32,
  output: usize,
  count: usize,
): i32 {
  startDecoding(input, byteLength);
  const limit = 8 * u64(rawBytes);
  const usedBytes = codeValues(output, count, model, lengthBits, leadingBits, table, lineBits, raw, limit, true);
  return usize(usedBytes) === rawBytes && finishDecoding() ? 0 : FAILED;
}

/** Turns values into their distance from `center`, with the sign in the lowest bit if `folds`; or the reverse. */
export function recenter(values: usize, count: usize, center: i32, folds: bool, isReversed: bool, output: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const value = element<i32>(values, index);
    if (isReversed) setElement<i32>(output, index, center + (folds ? (value >>> 1) ^ -(value & 1) : value));
    else setElement<i32>(output, index, folds ? ((value - center) << 1) ^ ((value - center) >> 31) : value - center);
  }
}
