// A section: some bytes, whose number the reader knows, as they are, as one repeated byte, or in a Huffman code.
// docs/file-format.md has the layout. Coded bytes are dealt out to four streams, which the processor decodes side by side.
import { element, setElement } from '../memory';
import { shortVarintAt, shortVarintSize, writeVarint } from '../varint';
import { chooseCodeLengths, MAX_CODE_BITS, SYMBOL_COUNT } from './huffman-lengths';

const STORED: u8 = 0;
const REPEATED: u8 = 1;
const CODED: u8 = 2;
/** What `decodeSection` returns for a malformed section, since it is no address. */
export const MALFORMED: usize = 0;

const STREAM_COUNT: usize = 4;
/** Each stream takes this many bytes in its turn, and a round is a turn of each. */
const TURN_BYTES: usize = 5;
const ROUND_BYTES: usize = STREAM_COUNT * TURN_BYTES;
/** In the list of code lengths, this nibble and the three above it stand for 3, 9, 27 and 81 unused symbols. */
const FIRST_GAP_NIBBLE: u32 = 12;
const GAP_SIZES: u32 = 0x511b0903;
/** About what the list of code lengths and the sizes of the streams take, and what building the table is worth. */
const OVERHEAD_BYTES: usize = 64;

const TALLIES = memory.data(4 * 4 * 256, 16);
const LENGTHS = memory.data(256, 16);
/** The symbols that have a code, in ascending order. */
const USED_SYMBOLS = memory.data(256 + 16, 16);
/** The same in the order of their codes, and for each length where its symbols end in that order. */
const ORDERED_SYMBOLS = memory.data(256, 16);
const LENGTH_ENDS = memory.data(4 * 16, 16);
/** For each symbol, its code above a byte for the code's length. */
const CODES = memory.data(4 * 256, 16);
/** For each pattern of the next MAX_CODE_BITS bits: the symbol that they begin with, and the length of its code. */
const NEXT_SYMBOLS = memory.data(1 << 11, 16);
const NEXT_LENGTHS = memory.data(1 << 11, 16);
const PATTERN_MASK: usize = (1 << 11) - 1;
const STREAM_STARTS = memory.data(4 * 5, 16);

const REVERSED_BYTES = memory.data(256, 16);
for (let byte: u32 = 1; byte < 256; byte++)
  store<u8>(REVERSED_BYTES + byte, (load<u8>(REVERSED_BYTES + (byte >> 1)) >> 1) | (byte << 7));

/** Streams are read from the lowest bit, so a code is stored with its first bit lowest. */
// @inline
function reversed(code: u32, length: u32): u32 {
  const bits = (u32(load<u8>(REVERSED_BYTES + (code & 0xff))) << 8) | load<u8>(REVERSED_BYTES + (code >> 8));
  return bits >> (16 - length);
}

// @inline
function gapSizeOf(nibble: u32): usize {
  return (GAP_SIZES >> (8 * (nibble - FIRST_GAP_NIBBLE))) & 0xff;
}

/** Fills the tables of both directions with the canonical code for the LENGTHS of USED_SYMBOLS. It must be complete. */
function buildCode(usedCount: usize): void {
  for (let at: usize = 0; at < 4 * 16; at += 16) v128.store(at, i32x4.splat(0), LENGTH_ENDS);
  for (let used: usize = 0; used < usedCount; used++) {
    const length = load<u8>(load<u8>(used, USED_SYMBOLS), LENGTHS);
    setElement<u32>(LENGTH_ENDS, length, element<u32>(LENGTH_ENDS, length) + 1);
  }
  for (let length: u32 = 1, start: u32 = 0; length <= MAX_CODE_BITS; length++) {
    const count = element<u32>(LENGTH_ENDS, length);
    setElement<u32>(LENGTH_ENDS, length, start);
    start += count;
  }
  for (let used: usize = 0; used < usedCount; used++) {
    const symbol = load<u8>(used, USED_SYMBOLS);
    const length = load<u8>(symbol, LENGTHS);
    const place = element<u32>(LENGTH_ENDS, length);
    store<u8>(place, symbol, ORDERED_SYMBOLS);
    setElement<u32>(LENGTH_ENDS, length, place + 1);
  }
  let place: u32 = 0;
  let code: u32 = 0;
  for (let length: u32 = 1; length <= MAX_CODE_BITS; length++) {
    // A further bit doubles the tables, and the shorter codes hold whatever that bit is.
    const half = usize(1) << (length - 1);
    for (let at: usize = 0; at < half; at += 16) {
      v128.store(half + at, v128.load(at, NEXT_SYMBOLS), NEXT_SYMBOLS);
      v128.store(half + at, v128.load(at, NEXT_LENGTHS), NEXT_LENGTHS);
    }
    for (code <<= 1; place < element<u32>(LENGTH_ENDS, length); place++) {
      const symbol = u32(load<u8>(ORDERED_SYMBOLS + place));
      const bits = reversed(code++, length);
      setElement<u32>(CODES, symbol, (bits << 8) | length);
      store<u8>(NEXT_SYMBOLS + bits, symbol);
      store<u8>(NEXT_LENGTHS + bits, length);
    }
  }
}

// @inline
function addToTally(table: usize, byte: u32): void {
  const tally = TALLIES + 4 * (SYMBOL_COUNT * table + byte);
  store<u32>(tally, load<u32>(tally) + 1);
}

/** Four tables are kept and then added up, so that a run of one byte does not wait on one counter. */
function tallyBytes(input: usize, count: usize): void {
  memory.fill(TALLIES, 0, 4 * 4 * SYMBOL_COUNT);
  const end = input + count;
  for (; input + 4 <= end; input += 4) {
    addToTally(0, load<u8>(input));
    addToTally(1, load<u8>(input, 1));
    addToTally(2, load<u8>(input, 2));
    addToTally(3, load<u8>(input, 3));
  }
  for (; input < end; input++) addToTally(0, load<u8>(input));
  for (let at = TALLIES; at < TALLIES + 4 * SYMBOL_COUNT; at += 16) {
    const early = i32x4.add(v128.load(at), v128.load(at, 1024));
    v128.store(at, i32x4.add(early, i32x4.add(v128.load(at, 2048), v128.load(at, 3072))));
  }
}

function writeLengths(target: usize, symbolCount: usize): usize {
  let nibbleCount: usize = 0;
  for (let symbol: usize = 0; symbol < symbolCount; nibbleCount++) {
    let gap: usize = 0;
    while (load<u8>(LENGTHS + symbol + gap) === 0) gap++;
    let nibble = u32(load<u8>(LENGTHS + symbol));
    for (let longer = FIRST_GAP_NIBBLE; longer < 16 && gapSizeOf(longer) <= gap; longer++) nibble = longer;
    symbol += nibble < FIRST_GAP_NIBBLE ? 1 : gapSizeOf(nibble);
    const at = target + (nibbleCount >> 1);
    store<u8>(at, nibbleCount & 1 ? load<u8>(at) | (nibble << 4) : nibble);
  }
  return target + ((nibbleCount + 1) >> 1);
}

/** Writes the turns of one stream, and then `tailCount` bytes from `tail`. Returns the address after the stream. */
function writeStream(firstTurn: usize, tail: usize, tailCount: usize, target: usize): usize {
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (let turn = firstTurn; turn < tail; turn += ROUND_BYTES) {
    for (let index: usize = 0; index < TURN_BYTES; index++) {
      const code = u64(element<u32>(CODES, load<u8>(turn + index)));
      pending |= (code >> 8) << pendingBits;
      pendingBits += code & 0xff;
    }
    store<u64>(target, pending);
    target += usize(pendingBits >> 3);
    pending >>= pendingBits & 56;
    pendingBits &= 7;
  }
  for (let index: usize = 0; index < tailCount; index++) {
    const code = u64(element<u32>(CODES, load<u8>(tail + index)));
    pending |= (code >> 8) << pendingBits;
    pendingBits += code & 0xff;
    store<u64>(target, pending);
    target += usize(pendingBits >> 3);
    pending >>= pendingBits & 56;
    pendingBits &= 7;
  }
  store<u8>(target, u8(pending));
  return target + usize(pendingBits > 0);
}

function writeCoded(input: usize, count: usize, target: usize): usize {
  let usedCount: usize = 0;
  for (let symbol: usize = 0; symbol < SYMBOL_COUNT; symbol++) {
    store<u8>(usedCount, symbol, USED_SYMBOLS);
    usedCount += usize(load<u8>(symbol, LENGTHS) > 0);
  }
  buildCode(usedCount);
  target = writeLengths(target, usize(load<u8>(usedCount - 1, USED_SYMBOLS)) + 1);
  // The streams are written past the most room that their sizes can take, and then moved up to those.
  const streams = target + 3 * STREAM_COUNT;
  const tailCount = count % ROUND_BYTES;
  let end = streams;
  for (let stream: usize = 0; stream < STREAM_COUNT; stream++) {
    const start = end;
    end = writeStream(input + stream * TURN_BYTES, input + count - tailCount, stream === 0 ? tailCount : 0, start);
    target = writeVarint(target, end - start);
  }
  memory.copy(target, streams, end - streams);
  return target + (end - streams);
}

/** Writes at most `count + 128` bytes, for a count under 2^20. Returns the address after them. */
export function encodeSection(input: usize, count: usize, target: usize): usize {
  if (count === 0) return target;
  tallyBytes(input, count);
  if (element<u32>(TALLIES, load<u8>(input)) === count) {
    store<u8>(target, REPEATED);
    store<u8>(target, load<u8>(input), 1);
    return target + 2;
  }
  // Decoding takes far longer than copying, so a code has to save a sixteenth.
  const mostBytes = count - (count >> 4);
  if (count > OVERHEAD_BYTES && (chooseCodeLengths(TALLIES, LENGTHS) >> 3) + OVERHEAD_BYTES < mostBytes) {
    store<u8>(target, CODED);
    return writeCoded(input, count, target + 1);
  }
  store<u8>(target, STORED);
  memory.copy(target + 1, input, count);
  return target + 1 + count;
}

/** Decodes the byte that `bits` begin with, and returns the bits after its code. */
// @inline
function decodeByte(bits: u64, target: usize): u64 {
  const pattern = usize(bits) & PATTERN_MASK;
  store<u8>(target, load<u8>(pattern, NEXT_SYMBOLS));
  return bits >> u64(load<u8>(pattern, NEXT_LENGTHS));
}

/** The bits from `position` on. The top one is set, so that the zeros which shifts bring in above it can be counted. */
// @inline
function bitsAt(streams: usize, position: usize): u64 {
  return (load<u64>(streams + (position >> 3)) >> u64(position & 7)) | (u64(1) << 63);
}

/** Returns the position after the turn. */
// @inline
function decodeTurn(streams: usize, position: usize, target: usize): usize {
  let bits = decodeByte(bitsAt(streams, position), target);
  bits = decodeByte(bits, target + 1);
  bits = decodeByte(bits, target + 2);
  bits = decodeByte(bits, target + 3);
  bits = decodeByte(bits, target + 4);
  return position + usize(clz(bits));
}

// @inline
function endsStream(position: usize, stream: usize): bool {
  return (position + 7) >> 3 === element<u32>(STREAM_STARTS, stream + 1);
}

/** Returns whether each stream ends in its last byte. Positions count bits from `streams`. */
function decodeStreams(streams: usize, target: usize, count: usize): bool {
  let first: usize = 0;
  let second = usize(element<u32>(STREAM_STARTS, 1)) << 3;
  let third = usize(element<u32>(STREAM_STARTS, 2)) << 3;
  let fourth = usize(element<u32>(STREAM_STARTS, 3)) << 3;
  const limit = usize(element<u32>(STREAM_STARTS, 4)) << 3;
  const end = target + count;
  for (; target + ROUND_BYTES <= end; target += ROUND_BYTES) {
    first = decodeTurn(streams, first, target);
    second = decodeTurn(streams, second, target + TURN_BYTES);
    third = decodeTurn(streams, third, target + 2 * TURN_BYTES);
    fourth = decodeTurn(streams, fourth, target + 3 * TURN_BYTES);
    if (i32((limit - first) | (limit - second) | (limit - third) | (limit - fourth)) < 0) return false;
  }
  for (; target < end; target++) first += usize(clz(decodeByte(bitsAt(streams, first), target)));
  return endsStream(first, 0) && endsStream(second, 1) && endsStream(third, 2) && endsStream(fourth, 3);
}

function decodeCoded(source: usize, end: usize, target: usize, count: usize): usize {
  let symbolCount: usize = 0;
  let usedCount: usize = 0;
  let nibbleCount: usize = 0;
  // The list of lengths ends as soon as its codes use up every pattern of bits.
  let freeSlots: i32 = 1 << MAX_CODE_BITS;
  for (; freeSlots > 0; nibbleCount++) {
    const at = source + (nibbleCount >> 1);
    if (symbolCount >= SYMBOL_COUNT || at >= end) return MALFORMED;
    const nibble = (u32(load<u8>(at)) >> (4 * (nibbleCount & 1))) & 0xf;
    if (nibble >= FIRST_GAP_NIBBLE) {
      symbolCount += gapSizeOf(nibble);
    } else {
      store<u8>(usedCount, symbolCount, USED_SYMBOLS);
      store<u8>(symbolCount++, nibble, LENGTHS);
      usedCount += usize(nibble > 0);
      freeSlots -= select<i32>(1 << (MAX_CODE_BITS - nibble), 0, nibble > 0);
    }
  }
  source += (nibbleCount + 1) >> 1;
  let streamBytes: usize = 0;
  for (let stream: usize = 1; stream <= STREAM_COUNT; stream++) {
    streamBytes += shortVarintAt(source);
    source += shortVarintSize(source);
    setElement<u32>(STREAM_STARTS, stream, streamBytes);
  }
  if (freeSlots < 0 || source + streamBytes > end) return MALFORMED;
  buildCode(usedCount);
  return decodeStreams(source, target, count) ? source + streamBytes : MALFORMED;
}

/** Decodes `count` bytes from a section that stops by `end`. Returns the address after it, or MALFORMED. */
export function decodeSection(source: usize, end: usize, target: usize, count: usize): usize {
  if (count === 0 || source === MALFORMED) return source;
  const form = load<u8>(source++);
  if (form === CODED) return decodeCoded(source, end, target, count);
  const next = source + (form === STORED ? count : 1);
  if (form > CODED || next > end) return MALFORMED;
  if (form === STORED) memory.copy(target, source, count);
  else memory.fill(target, load<u8>(source), count);
  return next;
}
