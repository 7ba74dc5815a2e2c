// PostgreSQL's pglz. The encoder makes exactly the original's choices, so that its bytes are the same.
// A control byte says which of the next eight items are literals, and which matches of 2 or 3 bytes.
// The encoder returns FAILED where the original refuses, and the decoder where a match leaves the output.
import { commonLength, copyMatch, element, FAILED, setElement } from '../memory';

const MIN_MATCH: usize = 3;
/** From this length on, a match has a third byte. */
const LONG_MATCH: usize = 18;
const MAX_MATCH: usize = 273;
/** The encoder stops one short of the largest distance that the format can state. */
const DISTANCE_LIMIT: usize = 4095;
const MAX_BUCKETS: usize = 8192;

/** Positions are stored with this added, so that an empty bucket lies outside the window. */
const BIAS: usize = 4096;
const NEWEST = memory.data(4 * 8192, 16);
const OLDER = memory.data(4 * 4096, 16);

/** PostgreSQL hashes `char`s, which are signed on x86. openGauss hashes unsigned bytes, except for the last three. */
// @inline
function bucketOf(at: usize, end: usize, isOpenGauss: bool, mask: i32): usize {
  if (end - at < 4) return usize(i32(load<i8>(at)) & mask);
  if (isOpenGauss)
    return usize(
      ((i32(load<u8>(at)) << 9) ^ (i32(load<u8>(at, 1)) << 6) ^ (i32(load<u8>(at, 2)) << 3) ^ i32(load<u8>(at, 3))) &
        mask,
    );
  return usize(
    ((i32(load<i8>(at)) << 6) ^ (i32(load<i8>(at, 1)) << 4) ^ (i32(load<i8>(at, 2)) << 2) ^ i32(load<i8>(at, 3))) &
      mask,
  );
}

/** For each length that is good enough, the next, once one more candidate has been tried. */
const LOWERED = memory.data(2 * 274, 16);

/** Fails once the output reaches `sizeLimit`, or `firstMatchBy` without a match. `output` needs 4 bytes more than the input. */
export function pglzEncode(
  input: usize,
  byteLength: usize,
  sizeLimit: usize,
  firstMatchBy: usize,
  goodMatch: usize,
  dropPercent: usize,
  isOpenGauss: bool,
  output: usize,
): i32 {
  const bucketCount = isOpenGauss ? MAX_BUCKETS : min(MAX_BUCKETS, usize(8) << (31 - clz(max<usize>(byteLength, 64))));
  const mask = i32(bucketCount - 1);
  memory.fill(NEWEST, 0, bucketCount << 2);
  for (let good: usize = 0; good <= goodMatch; good++)
    setElement<u16>(LOWERED, good, u16(good - (good * dropPercent) / 100));
  const origin = input - BIAS;
  const end = input + byteLength;
  let target = output;
  let control = output;
  let controlBit: u32 = 256;
  let stopAt = min(sizeLimit, firstMatchBy);
  while (input < end) {
    if (target - output >= stopAt) return FAILED;
    const room = min(MAX_MATCH, end - input);
    let bucket = bucketOf(input, end, isOpenGauss, mask);
    let best: usize = 0;
    let distance: usize = 0;
    let good = goodMatch;
    for (let earlier = usize(element<u32>(NEWEST, bucket)); input - origin - earlier < DISTANCE_LIMIT; ) {
      if (load<u8>(origin + earlier + best) === load<u8>(input + best)) {
        const length = commonLength(input, origin + earlier, room);
        if (length > best) {
          best = length;
          distance = input - origin - earlier;
        }
      }
      if (best >= good || best === room) break;
      good = element<u16>(LOWERED, good);
      earlier = element<u32>(OLDER, earlier & 4095);
    }

    if (controlBit === 256) {
      control = target++;
      controlBit = 1;
      store<u8>(control, 0);
    }
    if (best < MIN_MATCH) {
      store<u8>(target++, load<u8>(input));
      best = 1;
    } else {
      store<u8>(control, load<u8>(control) | controlBit);
      store<u8>(target, ((distance >> 8) << 4) | (min(best, LONG_MATCH) - MIN_MATCH));
      store<u8>(target, distance, 1);
      store<u8>(target, best - LONG_MATCH, 2);
      target += 2 + usize(best >= LONG_MATCH);
      stopAt = sizeLimit;
    }
    controlBit <<= 1;
    while (true) {
      setElement<u32>(OLDER, (input - origin) & 4095, element<u32>(NEWEST, bucket));
      setElement<u32>(NEWEST, bucket, input++ - origin);
      if (--best === 0) break;
      bucket = bucketOf(input, end, isOpenGauss, mask);
    }
  }
  return target - output >= sizeLimit ? FAILED : i32(target - output);
}

/** Decodes until the input is used up or the output is full, and returns its size. `used` gets the input's. */
export function pglzDecode(input: usize, byteLength: usize, output: usize, capacity: usize, used: usize): i32 {
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let source = input;
  let target = output;
  while (source < end && target < outputEnd) {
    // A bit above the eight flags marks where they end.
    for (let flags = u32(load<u8>(source++)) | 0x100; ; ) {
      const literalCount = min(usize(ctz(flags)), min(end - source, outputEnd - target));
      store<u64>(target, load<u64>(source));
      source += literalCount;
      target += literalCount;
      flags >>= literalCount;
      if (flags === 1 || source >= end || target >= outputEnd) break;
      flags >>= 1;

      const first = usize(load<u8>(source));
      const distance = ((first >> 4) << 8) | load<u8>(source, 1);
      let length = (first & 15) + MIN_MATCH;
      source += 2;
      if (length === LONG_MATCH) length += load<u8>(source++);
      if (source > end || distance - 1 >= target - output) return FAILED;
      length = min(length, outputEnd - target);
      copyMatch(target, distance, length);
      target += length;
    }
  }
  store<u32>(used, source - input);
  return i32(target - output);
}
