// LZF. The encoder makes the choices of liblzf's default build, so that its bytes are the same.
// A control byte starts up to 32 literals, or a match with its length and distance.
// The decoder returns FAILED where a match reaches back before the output.
import { commonLength, copyMatch, element, FAILED, setElement } from '../memory';

const MAX_LITERALS: usize = 32;
const MAX_DISTANCE: usize = 8192;
const MAX_MATCH: usize = 264;
/** From this length on, a match has a byte of its own for the length. */
const LONG_MATCH: usize = 9;
/** The address at which each hash was last seen. */
const POSITIONS = memory.data(4 << 16, 16);

// @inline
function slotOf(at: usize): usize {
  const firstTwo = (u32(load<u8>(at)) << 8) | load<u8>(at, 1);
  return usize((firstTwo - 5 * ((firstTwo << 8) | load<u8>(at, 2))) & 0xffff);
}

// @inline
function writeLiterals(target: usize, from: usize, to: usize): usize {
  while (from < to) {
    const count = min(MAX_LITERALS, to - from);
    store<u8>(target, count - 1);
    v128.store(target, v128.load(from), 1);
    v128.store(target, v128.load(from, 16), 17);
    target += 1 + count;
    from += count;
  }
  return target;
}

/** `output` needs the input's size, plus 1 for every 32 bytes or part of them. */
export function lzfEncode(input: usize, byteLength: usize, output: usize): i32 {
  memory.fill(POSITIONS, 0, 4 << 16);
  const end = input + byteLength;
  let anchor = input;
  let target = output;
  for (let at = input; at + 3 <= end; ) {
    const slot = slotOf(at);
    const earlier = usize(element<u32>(POSITIONS, slot));
    setElement<u32>(POSITIONS, slot, at);
    // An empty slot is far away. liblzf cannot tell position 0 from one, and so never uses it.
    if (at - earlier > MAX_DISTANCE || earlier === input || (load<u32>(at) ^ load<u32>(earlier)) << 8 !== 0) {
      at++;
      continue;
    }
    let cap = min(MAX_MATCH, end - at - 2);
    // liblzf compares 16 bytes without looking at the cap.
    if (cap === 17 || cap === 18) cap = 19;
    const length = max<usize>(3, commonLength(at, earlier, cap));
    const distance = at - earlier - 1;
    target = writeLiterals(target, anchor, at);
    store<u8>(target, ((min(length, LONG_MATCH) - 2) << 5) | (distance >> 8));
    store<u8>(target, length - LONG_MATCH, 1);
    target += 2 + usize(length >= LONG_MATCH);
    store<u8>(target - 1, distance);
    at += length;
    anchor = at;
    setElement<u32>(POSITIONS, slotOf(at - 2), at - 2);
    setElement<u32>(POSITIONS, slotOf(at - 1), at - 1);
  }
  return i32(writeLiterals(target, anchor, end) - output);
}

/**
 * Decodes as many whole instructions as the input has and the output takes, and returns their size.
 * `used` gets how much input that was. Matches may reach `history` bytes in front of `output`.
 */
export function lzfDecode(
  input: usize,
  byteLength: usize,
  output: usize,
  capacity: usize,
  history: usize,
  used: usize,
): i32 {
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let source = input;
  let target = output;
  while (source < end) {
    const control = usize(load<u8>(source));
    if (control < MAX_LITERALS) {
      if (source + control + 2 > end || target + control + 1 > outputEnd) break;
      v128.store(target, v128.load(source, 1));
      v128.store(target, v128.load(source, 17), 16);
      source += control + 2;
      target += control + 1;
      continue;
    }
    const isLong = usize(control >= (LONG_MATCH - 2) << 5);
    const length = (control >> 5) + 2 + (usize(load<u8>(source, 1)) & (0 - isLong));
    const distance = ((control & 31) << 8) + usize(load<u8>(source + isLong, 1)) + 1;
    if (source + 2 + isLong > end || target + length > outputEnd) break;
    if (distance > target - output + history) return FAILED;
    copyMatch(target, distance, length);
    source += 2 + isLong;
    target += length;
  }
  store<u32>(used, source - input);
  return i32(target - output);
}
