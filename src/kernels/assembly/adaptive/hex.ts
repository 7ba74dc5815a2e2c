// Fields of up to eight hexadecimal digits within strings. `letterA` is the code of 'a' or of 'A'.
// Strings are u32 offsets and joined bytes, and a field is a packed array of u32s, one for each string.
// Parsing and filling return false where a string does not fit the pattern.
import { byteMask, offsetAt } from '../memory';

const ZERO: u32 = 0x30;
const EIGHT_ZEROS: u64 = 0x3030303030303030;
const CHARACTERS = memory.data(16, 16);

function useAlphabet(letterA: u32): void {
  for (let digit: u32 = 0; digit < 16; digit++)
    store<u8>(CHARACTERS + digit, digit < 10 ? ZERO + digit : letterA + digit - 10);
}

/** The characters of a string's field, with zeros in front of them to make eight. */
// @inline
function fieldAt(offsets: usize, bytes: usize, index: usize, position: usize, length: usize): u64 {
  const start = offsetAt(offsets, index) + position;
  const end = min(start + length, offsetAt(offsets, index + 1));
  if (end <= start) return EIGHT_ZEROS;
  const paddingBits = u64(8 - (end - start)) << 3;
  return ((load<u64>(bytes + start) ^ EIGHT_ZEROS) << paddingBits) ^ EIGHT_ZEROS;
}

/** Reads up to `length` digits from `position` of each string. Returns whether they all are digits. */
export function parseHexField(
  offsets: usize,
  bytes: usize,
  count: usize,
  position: usize,
  length: usize,
  letterA: u32,
  output: usize,
): bool {
  for (let index: usize = 0; index < count; index += 2) {
    const early = fieldAt(offsets, bytes, index, position, length);
    const late = fieldAt(offsets, bytes, min(index + 1, count - 1), position, length);
    const text = i64x2(early, late);
    const asDigits = i8x16.sub(text, i8x16.splat(i8(ZERO)));
    const asLetters = i8x16.sub(text, i8x16.splat(i8(letterA)));
    const isDigit = i8x16.lt_u(asDigits, i8x16.splat(10));
    if (!i8x16.all_true(v128.or(isDigit, i8x16.lt_u(asLetters, i8x16.splat(6))))) return false;
    const nibbles = v128.bitselect(asDigits, i8x16.add(asLetters, i8x16.splat(10)), isDigit);
    const pairs = v128.or(i16x8.shl(nibbles, 4), i16x8.shr_u(nibbles, 8));
    v128.store64_lane(
      output + (index << 2),
      i8x16.shuffle(pairs, pairs, 6, 4, 2, 0, 14, 12, 10, 8, 0, 0, 0, 0, 0, 0, 0, 0),
      0,
    );
  }
  return true;
}

/** Whether every string that reaches `position` has `byte` there. */
export function hasByteAt(offsets: usize, bytes: usize, count: usize, position: usize, byte: u32): bool {
  for (let index: usize = 0; index < count; index++) {
    const at = offsetAt(offsets, index) + position;
    if (at < offsetAt(offsets, index + 1) && load<u8>(bytes + at) !== byte) return false;
  }
  return true;
}

const BATCH_VALUES: usize = 256;
/** Eight characters for each value of a batch. */
const PRINTED = memory.data(8 * 256 + 16, 16);

function printBatch(values: usize, count: usize): void {
  const characters = v128.load(CHARACTERS);
  const nibbleMasks = i8x16.splat(15);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const lanes = v128.load(values + at);
    const bytes = i8x16.shuffle(lanes, lanes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    const high = i8x16.swizzle(characters, v128.and(i16x8.shr_u(bytes, 4), nibbleMasks));
    const low = i8x16.swizzle(characters, v128.and(bytes, nibbleMasks));
    v128.store(at << 1, i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23), PRINTED);
    v128.store(
      at << 1,
      i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31),
      PRINTED + 16,
    );
  }
}

/** Writes the last `digitCount` of eight printed characters, from 1 to 8, and leaves what follows them as it is. */
// @inline
function placeDigits(printed: usize, digitCount: usize, target: usize): void {
  const text = load<u64>(printed + 8 - digitCount, PRINTED);
  if (digitCount === 8) store<u64>(target, text);
  else store<u64>(target, load<u64>(target) ^ ((load<u64>(target) ^ text) & byteMask(digitCount)));
}

/** The reverse of `parseHexField`. Leaves the rest of each string as it is. */
export function printHexField(
  values: usize,
  offsets: usize,
  count: usize,
  position: usize,
  length: usize,
  letterA: u32,
  output: usize,
): void {
  useAlphabet(letterA);
  for (let first: usize = 0; first < count; first += BATCH_VALUES) {
    const batchCount = min(BATCH_VALUES, count - first);
    printBatch(values + (first << 2), batchCount);
    for (let printed: usize = 0; printed < batchCount << 3; printed += 8, offsets += 4) {
      const start = usize(load<u32>(offsets)) + position;
      const end = min(start + length, usize(load<u32>(offsets, 4)));
      if (end > start) placeDigits(printed, end - start, output + start);
    }
  }
}

/** Starts each string as a copy of the pattern. Fails if one is longer than that. */
export function fillPattern(pattern: usize, patternLength: usize, offsets: usize, count: usize, output: usize): bool {
  for (let index: usize = 0; index < count; index++) {
    const start = offsetAt(offsets, index);
    const length = offsetAt(offsets, index + 1) - start;
    if (length > patternLength) return false;
    for (let at: usize = 0; at < length; at += 16) v128.store(output + start + at, v128.load(pattern + at));
  }
  return true;
}
