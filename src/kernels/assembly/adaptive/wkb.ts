// Well-known binary geometry, to and from seven streams. docs/file-format.md says what each holds.
// The kernels take a table of streams, each of which is two u32s: the address of its next byte, and that of its end.
import { copyLoosely, FAILED, offsetAt, setElement } from '../memory';

const HEADERS: usize = 0;
const COUNTS: usize = 1;
const SYSTEMS: usize = 2;
const POINTS: usize = 3;
const HEIGHTS: usize = 4;
const MEASURES: usize = 5;
const OTHERS: usize = 6;
const TABLE_BYTES: usize = 7 * 8;
const TABLE_BEFORE_ROW = memory.data(7 * 8, 8);

/** The header of a value that is not WKB. */
const NOT_WKB: u32 = 0;
/** Extended WKB has these flags in its type. ISO's adds 1000 for Z, 2000 for M, or 3000 for both. */
const HAS_Z: u32 = 0x80000000;
const HAS_M: u32 = 0x40000000;
const HAS_SRID: u32 = 0x20000000;
const ISO_MASK: u32 = 0x1fffffff;
const ISO_LIMIT: u32 = 4000;

/** What follows a type: a point; a count and its points; a count and its rings of points; or a count and its geometries. */
const UNKNOWN: u32 = 0;
const POINT: u32 = 1;
const LINE: u32 = 2;
const RINGS: u32 = 3;
const PARTS: u32 = 4;

function formOf(type: u32): u32 {
  const base = (type & ISO_MASK) % 1000;
  if ((type & ISO_MASK) >= ISO_LIMIT || base === 0 || base > 17 || base === 13 || base === 14) return UNKNOWN;
  if (base === 1) return POINT;
  if (base === 2 || base === 8) return LINE;
  return base === 3 || base === 17 ? RINGS : PARTS;
}

// @inline
function hasHeights(type: u32): bool {
  return (type & HAS_Z) !== 0 || (((type & ISO_MASK) / 1000) & 1) !== 0;
}

// @inline
function hasMeasures(type: u32): bool {
  return (type & HAS_M) !== 0 || (type & ISO_MASK) >= 2000;
}

// @inline
function pointBytesOf(type: u32): usize {
  return 16 + 8 * usize(hasHeights(type)) + 8 * usize(hasMeasures(type));
}

/** Moves a stream on, and returns where it stood. */
// @inline
function advance(streams: usize, stream: usize, byteLength: usize): usize {
  const address = offsetAt(streams, 2 * stream);
  setElement<u32>(streams, 2 * stream, address + byteLength);
  return address;
}

// @inline
function holds(streams: usize, stream: usize, byteLength: u64): bool {
  return byteLength <= u64(offsetAt(streams, 2 * stream + 1) - offsetAt(streams, 2 * stream));
}

// @inline
function inOrder(word: u32, isLittleEndian: bool): u32 {
  return isLittleEndian ? word : bswap<u32>(word);
}

/** Copies `count` groups of doubles from one spacing to another, and swaps the bytes of each if they are big-endian. */
function copyDoubles(
  target: usize,
  targetStep: usize,
  source: usize,
  sourceStep: usize,
  count: usize,
  isLittleEndian: bool,
): void {
  const groupBytes = min(targetStep, sourceStep);
  if (isLittleEndian && targetStep === sourceStep) {
    copyLoosely(target, source, count * groupBytes);
    return;
  }
  for (let group: usize = 0; group < count; group++) {
    for (let at: usize = 0; at < groupBytes; at += 8) {
      const bits = load<u64>(source + group * sourceStep + at);
      store<u64>(target + group * targetStep + at, isLittleEndian ? bits : bswap<u64>(bits));
    }
  }
}

function splitPoints(streams: usize, text: usize, count: usize, type: u32, isLittleEndian: bool): void {
  const step = pointBytesOf(type);
  copyDoubles(advance(streams, POINTS, 16 * count), 16, text, step, count, isLittleEndian);
  if (hasHeights(type)) copyDoubles(advance(streams, HEIGHTS, 8 * count), 8, text + 16, step, count, isLittleEndian);
  if (hasMeasures(type))
    copyDoubles(advance(streams, MEASURES, 8 * count), 8, text + step - 8, step, count, isLittleEndian);
}

/** Returns whether the value was exactly one geometry. If it was not, the streams have gained some of its parts. */
function splitValue(streams: usize, text: usize, end: usize): bool {
  // The parts of a collection follow it directly, so counting those still to come does the work of recursion.
  for (let pending: u64 = 1; pending > 0; pending--) {
    if (end - text < 9 || load<u8>(text) > 1) return false;
    const isLittleEndian = load<u8>(text) === 1;
    const type = inOrder(load<u32>(text, 1), isLittleEndian);
    const form = formOf(type);
    if (form === UNKNOWN) return false;
    store<u32>(advance(streams, HEADERS, 4), ((type >> 29) << 13) | ((type & ISO_MASK) << 1) | u32(isLittleEndian));
    text += 5;
    if (type & HAS_SRID) {
      store<u32>(advance(streams, SYSTEMS, 4), inOrder(load<u32>(text), isLittleEndian));
      text += 4;
    }
    let lineCount: u32 = 1;
    if (form >= RINGS) {
      if (end - text < 4) return false;
      const count = inOrder(load<u32>(text), isLittleEndian);
      store<u32>(advance(streams, COUNTS, 4), count);
      text += 4;
      lineCount = form === RINGS ? count : 0;
      pending += form === PARTS ? count : 0;
    }
    for (; lineCount > 0; lineCount--) {
      let count: u32 = 1;
      if (form !== POINT) {
        if (end - text < 4) return false;
        count = inOrder(load<u32>(text), isLittleEndian);
        store<u32>(advance(streams, COUNTS, 4), count);
        text += 4;
      }
      if (u64(count) * pointBytesOf(type) > u64(end - text)) return false;
      splitPoints(streams, text, count, type, isLittleEndian);
      text += count * pointBytesOf(type);
    }
  }
  return text === end;
}

/** Each stream needs room for all the bytes, and 4 more for each value. */
export function splitWkb(offsets: usize, bytes: usize, count: usize, streams: usize): void {
  for (let row: usize = 0; row < count; row++) {
    const text = bytes + offsetAt(offsets, row);
    const byteLength = offsetAt(offsets, row + 1) - offsetAt(offsets, row);
    for (let at: usize = 0; at < TABLE_BYTES; at += 8) store<u64>(TABLE_BEFORE_ROW + at, load<u64>(streams + at));
    if (splitValue(streams, text, text + byteLength)) continue;
    memory.copy(streams, TABLE_BEFORE_ROW, TABLE_BYTES);
    store<u32>(advance(streams, HEADERS, 4), NOT_WKB);
    store<u32>(advance(streams, COUNTS, 4), byteLength);
    copyLoosely(advance(streams, OTHERS, byteLength), text, byteLength);
  }
}

/** Returns whether the streams had that many points. An `output` of 0 only passes over them. */
function joinPoints(streams: usize, output: usize, count: usize, type: u32, isLittleEndian: bool): bool {
  const step = pointBytesOf(type);
  for (let stream = POINTS; stream <= MEASURES; stream++) {
    if ((stream === HEIGHTS && !hasHeights(type)) || (stream === MEASURES && !hasMeasures(type))) continue;
    const width: usize = stream === POINTS ? 16 : 8;
    if (!holds(streams, stream, u64(count) * width)) return false;
    const source = advance(streams, stream, count * width);
    const place: usize = stream === POINTS ? 0 : stream === HEIGHTS ? 16 : step - 8;
    if (output !== 0) copyDoubles(output + place, step, source, width, count, isLittleEndian);
  }
  return true;
}

/** Copies a stream's next word to `output`, unless that is 0. Returns the word, or FAILED. */
// @inline
function joinWord(streams: usize, stream: usize, output: usize, isLittleEndian: bool): i64 {
  if (!holds(streams, stream, 4)) return FAILED;
  const word = load<u32>(advance(streams, stream, 4));
  if (output !== 0) store<u32>(output, inOrder(word, isLittleEndian));
  return word;
}

/** Returns the value's size, or FAILED. It may write up to 64 bytes past `capacity`. An `output` of 0 only passes over it. */
function joinValue(streams: usize, output: usize, capacity: usize): i32 {
  // Masking with this keeps every address 0 where nothing is to be written.
  const mask: usize = output === 0 ? 0 : usize.MAX_VALUE;
  let size: usize = 0;
  for (let pending: u64 = 1; pending > 0; pending--) {
    if (size > capacity || !holds(streams, HEADERS, 4)) return FAILED;
    const header = load<u32>(advance(streams, HEADERS, 4));
    if (header === NOT_WKB && size === 0) {
      const byteLength = joinWord(streams, COUNTS, 0, true);
      if (u64(byteLength) > capacity || !holds(streams, OTHERS, byteLength)) return FAILED;
      const source = advance(streams, OTHERS, usize(byteLength));
      if (output !== 0) copyLoosely(output, source, usize(byteLength));
      return i32(byteLength);
    }
    const isLittleEndian = (header & 1) !== 0;
    const type = ((header >> 13) << 29) | ((header >> 1) & 0xfff);
    const form = formOf(type);
    if (form === UNKNOWN || header >> 16 !== 0) return FAILED;
    if (output !== 0) store<u64>(output + size, (u64(inOrder(type, isLittleEndian)) << 8) | u64(isLittleEndian));
    size += 5;
    if (type & HAS_SRID) {
      if (joinWord(streams, SYSTEMS, (output + size) & mask, isLittleEndian) < 0) return FAILED;
      size += 4;
    }
    let lineCount: i64 = 1;
    if (form >= RINGS) {
      const count = joinWord(streams, COUNTS, (output + size) & mask, isLittleEndian);
      if (count < 0) return FAILED;
      size += 4;
      lineCount = form === RINGS ? count : 0;
      pending += form === PARTS ? count : 0;
    }
    for (; lineCount > 0; lineCount--) {
      const count = form === POINT ? i64(1) : joinWord(streams, COUNTS, (output + size) & mask, isLittleEndian);
      if (form !== POINT) size += 4;
      if (count < 0 || u64(size) + u64(count) * pointBytesOf(type) > capacity) return FAILED;
      if (!joinPoints(streams, (output + size) & mask, usize(count), type, isLittleEndian)) return FAILED;
      size += usize(count) * pointBytesOf(type);
    }
  }
  return size > capacity ? FAILED : i32(size);
}

/** Writes the next `count` values, and returns their size, or FAILED. */
export function joinWkb(streams: usize, count: usize, offsets: usize, output: usize, capacity: usize): i32 {
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let row: usize = 0; row < count; row++) {
    const byteLength = joinValue(streams, output + size, capacity - size);
    if (byteLength < 0) return FAILED;
    size += byteLength;
    setElement<u32>(offsets, row + 1, size);
  }
  return i32(size);
}

/** Moves the streams past the next `count` values, and returns their size, or FAILED. It reads no coordinates. */
export function skipWkb(streams: usize, count: usize, capacity: usize): i32 {
  let size: usize = 0;
  for (let row: usize = 0; row < count; row++) {
    const byteLength = joinValue(streams, 0, capacity - size);
    if (byteLength < 0) return FAILED;
    size += byteLength;
  }
  return i32(size);
}
