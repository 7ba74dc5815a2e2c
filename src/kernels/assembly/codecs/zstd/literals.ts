// The first section of a compressed zstd block, which has the bytes that no match supplies.
import { element, setElement } from '../../memory';
import { lowBits, MALFORMED, positionAtEnd } from './bits';
import { MAX_CODE_BITS, NEXT_LENGTHS, NEXT_SYMBOLS, readHuffmanTable } from './huffman-table';

export const MAX_BLOCK_BYTES: usize = 1 << 17;
export const LITERALS = memory.data((1 << 17) + 64, 16);

/** The forms of the section. The fourth is coded with the table of an earlier block. */
const RAW: u32 = 0;
const REPEATED: u32 = 1;
const CODED: u32 = 2;

const STREAM_COUNT: usize = 4;
/** The sizes of all streams but the last come first, as u16s. */
const SIZES_BYTES: usize = 6;
/** Where each stream begins, and the position in it, in bits from the start of the first. */
const STREAM_STARTS = memory.data(4 * 4, 16);
const POSITIONS = memory.data(4 * 4, 16);
/** One load has the bits of this many codes. */
const TURN_BYTES: usize = 5;

let hasTable = false;

export function forgetHuffmanTable(): void {
  hasTable = false;
}

/** The 56 bits below `position`, in the high end. The lowest bit is set, so that later shifts can be counted. */
// @inline
function bitsBelow(streams: usize, position: i32): u64 {
  return (load<u64>(streams + usize(position >> 3) - 7) << u64(8 - (position & 7))) | 1;
}

/** Decodes the byte that `bits` begin with, and returns the bits after its code. */
// @inline
function decodeByte(bits: u64, place: usize, offset: usize): u64 {
  const pattern = usize(bits >> (64 - MAX_CODE_BITS));
  store<u8>(place + offset, load<u8>(pattern, NEXT_SYMBOLS), LITERALS);
  return bits << u64(load<u8>(pattern, NEXT_LENGTHS));
}

/** Returns the position after the turn. */
// @inline
function decodeTurn(streams: usize, position: i32, place: usize): i32 {
  let bits = decodeByte(bitsBelow(streams, position), place, 0);
  bits = decodeByte(bits, place, 1);
  bits = decodeByte(bits, place, 2);
  bits = decodeByte(bits, place, 3);
  bits = decodeByte(bits, place, 4);
  return position - i32(ctz(bits));
}

/** Decodes the literals from `place` up to `stop`. Returns the position after them, or a negative one. */
function decodeStream(streams: usize, position: i32, place: usize, stop: usize): i32 {
  for (; place + TURN_BYTES <= stop && position >= 0; place += TURN_BYTES)
    position = decodeTurn(streams, position, place);
  for (; place < stop && position >= 0; place++)
    position -= i32(ctz(decodeByte(bitsBelow(streams, position), place, 0)));
  return position;
}

/** Takes turns in all four streams, which the processor overlaps. Returns how many literals of each it has decoded. */
function decodeSideBySide(streams: usize, shareBytes: usize, leastBytes: usize): usize {
  let first = element<i32>(POSITIONS, 0);
  let second = element<i32>(POSITIONS, 1);
  let third = element<i32>(POSITIONS, 2);
  let fourth = element<i32>(POSITIONS, 3);
  let place: usize = 0;
  for (; place + TURN_BYTES <= leastBytes && (first | second | third | fourth) >= 0; place += TURN_BYTES) {
    first = decodeTurn(streams, first, place);
    second = decodeTurn(streams, second, place + shareBytes);
    third = decodeTurn(streams, third, place + 2 * shareBytes);
    fourth = decodeTurn(streams, fourth, place + 3 * shareBytes);
  }
  v128.store(POSITIONS, i32x4(first, second, third, fourth));
  return place;
}

/** Each stream has a quarter of the literals, rounded up, and the last has the rest. */
function decodeFourStreams(source: usize, end: usize, count: usize): bool {
  const streams = source + SIZES_BYTES;
  const shareBytes = (count + 3) >> 2;
  if (shareBytes * 3 > count) return false;
  for (let stream: usize = 0, start = streams; stream < STREAM_COUNT; stream++) {
    const stop = stream < STREAM_COUNT - 1 ? start + element<u16>(source, stream) : end;
    if (stop > end || positionAtEnd(start, stop) < 0) return false;
    setElement<i32>(STREAM_STARTS, stream, i32(8 * (start - streams)));
    setElement<i32>(POSITIONS, stream, positionAtEnd(streams, stop));
    start = stop;
  }
  const done = decodeSideBySide(streams, shareBytes, count - 3 * shareBytes);
  for (let stream: usize = 0; stream < STREAM_COUNT; stream++) {
    const first = stream * shareBytes;
    const stop = min(first + shareBytes, count);
    const position = decodeStream(streams, element<i32>(POSITIONS, stream), first + done, stop);
    if (position !== element<i32>(STREAM_STARTS, stream)) return false;
  }
  return true;
}

/** The header has two bits for the form, and two that say how wide its sizes are. */
// @inline
function sizeFormatAt(section: usize): u32 {
  return (load<u8>(section) >> 2) & 3;
}

/** A coded section states both the number of literals and the size of their codes in this many bits. */
// @inline
function codedSizeBitsAt(section: usize): u32 {
  return 6 + 4 * max(1, sizeFormatAt(section));
}

export function literalCountAt(section: usize): usize {
  const header = load<u64>(section);
  const format = sizeFormatAt(section);
  if (lowBits(header, 2) >= CODED) return lowBits(header >> 4, codedSizeBitsAt(section));
  return format & 1 ? lowBits(header >> 4, 8 + 4 * format) : lowBits(header >> 3, 5);
}

function decodeCoded(section: usize, end: usize, count: usize): usize {
  const sizeBits = codedSizeBitsAt(section);
  let source = section + ((4 + 2 * sizeBits) >> 3);
  const next = source + lowBits(load<u64>(section) >> u64(4 + sizeBits), sizeBits);
  if (next > end) return MALFORMED;
  if ((load<u8>(section) & 3) === CODED) {
    source = readHuffmanTable(source, next);
    hasTable = source !== MALFORMED;
  }
  if (!hasTable) return MALFORMED;
  if (sizeFormatAt(section) > 0) return decodeFourStreams(source, next, count) ? next : MALFORMED;
  return decodeStream(source, positionAtEnd(source, next), 0, count) === 0 ? next : MALFORMED;
}

/** Fills LITERALS from a section that stops by `end`. Returns the address after it, or MALFORMED. */
export function decodeLiterals(section: usize, end: usize): usize {
  const form = u32(load<u8>(section) & 3);
  const count = literalCountAt(section);
  if (count > MAX_BLOCK_BYTES) return MALFORMED;
  if (form >= CODED) return decodeCoded(section, end, count);
  const format = sizeFormatAt(section);
  const source = section + (format & 1 ? 2 + (format >> 1) : 1);
  const next = source + (form === RAW ? count : 1);
  if (next > end) return MALFORMED;
  if (form === REPEATED) memory.fill(LITERALS, load<u8>(source), count);
  else memory.copy(LITERALS, source, count);
  return next;
}
