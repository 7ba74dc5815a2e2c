// FSST: up to 255 symbols of 1 to 8 bytes, each coded as one byte. A table is 256 u64 symbols, then 256 lengths.
// The coded form is a byte for each symbol, and 255 followed by the byte for anything else.
// The decoder returns FAILED where the codes give more than the output holds, or end inside an escape.
import { byteMask, element, FAILED, HASH_MULTIPLIER, setElement } from '../memory';

const ESCAPE: u32 = 255;
const LENGTHS: usize = 256 * 8;

/** A token is `length << 8 | code`. This has the best token of one or two bytes for every pair of bytes. */
const SHORT_TOKENS = memory.data(2 << 16, 16);
const BYTE_TOKENS = memory.data(2 * 256, 16);
/** Longer symbols, by a hash of three bytes: 16 bytes a slot, for the symbol, its token and its unused bits. */
const LONG_SLOT_BITS: u64 = 12;
const LONG_SLOTS = memory.data(16 << 12, 16);

// @inline
function longSlotOf(word: u64): usize {
  return LONG_SLOTS + (usize(((word << 40) * HASH_MULTIPLIER) >> (64 - LONG_SLOT_BITS)) << 4);
}

// @inline
function tokenAt(word: u64): u32 {
  const slot = longSlotOf(word);
  const isLong = 0 - u32(word << u64(load<u32>(slot, 12)) === load<u64>(slot));
  return (load<u32>(slot, 8) & isLong) | (u32(element<u16>(SHORT_TOKENS, usize(word) & 0xffff)) & ~isLong);
}

/**
 * Makes the encoder ready for the first 255 of the candidates, in `order`, that do not share a slot with an
 * earlier one. Writes them to `table`, and returns their number. A candidate is 16 bytes: symbol, length, gain.
 */
export function fsstAdopt(candidates: usize, order: usize, candidateCount: usize, table: usize): i32 {
  // No word shifted by 63 equals 1, so such a slot is empty.
  for (let slot: usize = 0; slot < 1 << usize(LONG_SLOT_BITS); slot++)
    v128.store(LONG_SLOTS + (slot << 4), i32x4(1, 0, 0, 63));
  for (let byte: usize = 0; byte < 256; byte++) setElement<u16>(BYTE_TOKENS, byte, u16((1 << 8) | ESCAPE));
  let code: u32 = 0;
  for (let rank: usize = 0; rank < candidateCount && code < ESCAPE; rank++) {
    const candidate = candidates + (usize(element<u32>(order, rank)) << 4);
    const symbol = load<u64>(candidate);
    const length = load<u32>(candidate, 8);
    if (length === 1) setElement<u16>(BYTE_TOKENS, usize(symbol), u16((1 << 8) | code));
    if (length > 2) {
      const slot = longSlotOf(symbol);
      if (load<u32>(slot, 8) !== 0) continue;
      store<u64>(slot, symbol << u64(64 - 8 * length));
      store<u32>(slot, (length << 8) | code, 8);
      store<u32>(slot, 64 - 8 * length, 12);
    }
    setElement<u64>(table, code, symbol);
    store<u8>(table + LENGTHS + code++, length);
  }
  for (let second: usize = 0; second < 256; second++) memory.copy(SHORT_TOKENS + (second << 9), BYTE_TOKENS, 512);
  for (let pair: u32 = 0; pair < code; pair++) {
    if (load<u8>(table + LENGTHS + pair) === 2)
      setElement<u16>(SHORT_TOKENS, usize(element<u64>(table, pair)), u16((2 << 8) | pair));
  }
  return i32(code);
}

/** Codes with the adopted table. `output` needs twice the input's size. */
export function fsstEncode(input: usize, byteLength: usize, output: usize): i32 {
  const end = input + byteLength;
  let target = output;
  while (input < end) {
    const word = load<u64>(input);
    // Near the end, single bytes keep whatever follows the input out of the result.
    const token = end - input >= 8 ? tokenAt(word) : u32(element<u16>(BYTE_TOKENS, usize(word) & 0xff));
    store<u16>(target, (token & 0xff) | (u32(word) << 8));
    target += 1 + usize((token & 0xff) === ESCAPE);
    input += token >> 8;
  }
  return i32(target - output);
}

const COUNTER_BITS: u64 = 16;
const COUNTERS = memory.data(2 << 16, 16);
/** Single bytes are favoured, because an escape costs two. */
const SINGLE_BYTE_GAIN: i32 = 8;
const MAX_PROBES = 8;
let candidateCount: usize = 0;

// @inline
function credit(candidates: usize, word: u64, length: u32): void {
  const symbol = word & byteMask(length);
  let slot = usize(((symbol + length) * HASH_MULTIPLIER) >> (64 - COUNTER_BITS));
  for (let probe = 0; probe < MAX_PROBES; probe++, slot = (slot + 1) & 0xffff) {
    if (element<u16>(COUNTERS, slot) === 0) {
      store<u64>(candidates + (candidateCount << 4), symbol);
      store<u64>(candidates + (candidateCount << 4), length, 8);
      setElement<u16>(COUNTERS, slot, u16(++candidateCount));
    }
    const candidate = candidates + (usize(element<u16>(COUNTERS, slot) - 1) << 4);
    if (load<u64>(candidate) === symbol && load<u32>(candidate, 8) === length) {
      store<i32>(candidate, load<i32>(candidate, 12) - (length === 1 ? SINGLE_BYTE_GAIN : i32(length)), 12);
      break;
    }
  }
}

/**
 * Parses a sample of at most 21,000 bytes with the adopted table. Lists as candidates the tokens, their first bytes,
 * and with `joinPairs` neighbours joined, where they occur more than once. Gains are negative, so the best sort first.
 */
export function fsstCount(sample: usize, byteLength: usize, joinPairs: bool, candidates: usize): i32 {
  memory.fill(COUNTERS, 0, 2 << usize(COUNTER_BITS));
  candidateCount = 0;
  let previousLength: u32 = 8;
  for (let at = sample; at + 8 <= sample + byteLength; at += previousLength) {
    const word = load<u64>(at);
    const length = tokenAt(word) >> 8;
    credit(candidates, word, length);
    if (length > 1) credit(candidates, word, 1);
    if (joinPairs && previousLength < 8)
      credit(candidates, load<u64>(at - previousLength), min<u32>(8, previousLength + length));
    previousLength = length;
  }
  let kept: usize = 0;
  for (let candidate = candidates; candidate < candidates + (candidateCount << 4); candidate += 16) {
    const recurs = -load<i32>(candidate, 12) > 2 * load<i32>(candidate, 8);
    v128.store(candidates + (kept << 4), v128.load(candidate));
    kept += usize(recurs);
  }
  return i32(kept);
}

/** Returns the decoded size, at most `capacity`. Codes beyond the table must have the length 0, and give nothing. */
export function fsstDecode(input: usize, byteLength: usize, table: usize, output: usize, capacity: usize): i32 {
  const end = input + byteLength;
  const outputEnd = output + capacity;
  let target = output;
  while (input < end) {
    if (target > outputEnd) return FAILED;
    const codes = load<u32>(input);
    const hasEscape = ((~codes - 0x01010101) & codes & 0x80808080) !== 0;
    if (!hasEscape && input + 4 <= end) {
      target = writeSymbol(table, codes & 0xff, target);
      target = writeSymbol(table, (codes >> 8) & 0xff, target);
      target = writeSymbol(table, (codes >> 16) & 0xff, target);
      target = writeSymbol(table, codes >> 24, target);
      input += 4;
    } else if ((codes & 0xff) === ESCAPE) {
      store<u8>(target++, codes >> 8);
      input += 2;
    } else {
      target = writeSymbol(table, codes & 0xff, target);
      input++;
    }
  }
  return input === end && target <= outputEnd ? i32(target - output) : FAILED;
}

// @inline
function writeSymbol(table: usize, code: u32, target: usize): usize {
  store<u64>(target, element<u64>(table, code));
  return target + load<u8>(table + code, LENGTHS);
}
