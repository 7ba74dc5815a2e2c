// Strings as templates and the numbers in them. Strings are u32 offsets and joined bytes.
// Filling returns FAILED where a field runs out of values, or the output is too small.
import { copyFirstBytes, copyLoosely, element, FAILED, FIRST_COPY_BYTES, offsetAt, setElement } from '../memory';

const MINUS: u32 = 0x2d;
const POINT: u32 = 0x2e;

// @inline
function isDigit(character: u32): bool {
  return character - 0x30 < 10;
}

// @inline
function digitLanes(lanes: v128): v128 {
  return i8x16.lt_u(i8x16.sub(lanes, i8x16.splat(0x30)), i8x16.splat(10));
}

/** Where the number at `start` ends. With `joinsPoints`, points between digits belong to it. */
// @inline
function endOfNumber(start: usize, end: usize, joinsPoints: bool): usize {
  const points = i8x16.splat(i8(joinsPoints ? POINT : 0x30));
  let at = start;
  for (let length: usize = 16; length === 16 && at < end; at += length) {
    const lanes = v128.load(at);
    length = usize(ctz(~i8x16.bitmask(v128.or(digitLanes(lanes), i8x16.eq(lanes, points)))));
  }
  at = min(at, end);
  while (load<u8>(at - 1) === POINT) at--;
  return at;
}

/**
 * Writes each string's template, in which `mark` stands for a number. The strings must not hold the mark.
 * `bounds` gets two u32s for each number: where it starts and ends in `bytes`. Returns the count of numbers.
 */
export function splitTemplates(
  offsets: usize,
  bytes: usize,
  count: usize,
  mark: u32,
  joinsPoints: bool,
  templateOffsets: usize,
  templates: usize,
  bounds: usize,
): i32 {
  let target = templates;
  let numberCount: usize = 0;
  store<u32>(templateOffsets, 0);
  for (let index: usize = 0; index < count; index++) {
    const first = bytes + offsetAt(offsets, index);
    const end = bytes + offsetAt(offsets, index + 1);
    let at = first;
    while (at < end) {
      const lanes = v128.load(at);
      v128.store(target, lanes);
      const length = min(usize(ctz(i8x16.bitmask(digitLanes(lanes)) | 0x10000)), end - at);
      at += length;
      target += length;
      if (length === 16 || at === end) continue;
      // A hyphen is a sign unless it follows a digit, as in a date.
      const isSigned =
        joinsPoints && at > first && load<u8>(at - 1) === MINUS && !(at - 1 > first && isDigit(load<u8>(at - 2)));
      target -= usize(isSigned);
      store<u8>(target++, mark);
      setElement<u32>(bounds, 2 * numberCount, at - usize(isSigned) - bytes);
      at = endOfNumber(at, end, joinsPoints);
      setElement<u32>(bounds, 2 * numberCount++ + 1, at - bytes);
    }
    setElement<u32>(templateOffsets, index + 1, target - templates);
  }
  return i32(numberCount);
}

/** A route is four u32s: the template's stored code, its count of numbers, the address of their u32 fields, and whether it is kept. */
const ROUTE_BYTES: usize = 16;

/**
 * Lists each number under its field, as the index of its start in `bounds`. A row whose template is not kept goes
 * whole to the route's one field, through a pair of bounds added at `spare`. `cursors` has each list's next address.
 */
export function routeNumbers(
  offsets: usize,
  codes: usize,
  count: usize,
  routes: usize,
  bounds: usize,
  spare: usize,
  cursors: usize,
): void {
  let bound: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const route = routes + offsetAt(codes, index) * ROUTE_BYTES;
    const numberCount = usize(load<u32>(route, 4));
    const fields = usize(load<u32>(route, 8));
    setElement<u32>(codes, index, load<u32>(route));
    if (load<u32>(route, 12) === 0) {
      store<u64>(bounds + (spare << 2), load<u64>(offsets + (index << 2)));
      appendTo(cursors, load<u32>(fields), spare);
      spare += 2;
    } else {
      for (let number: usize = 0; number < numberCount; number++)
        appendTo(cursors, offsetAt(fields, number), bound + 2 * number);
    }
    bound += 2 * numberCount;
  }
}

// @inline
function appendTo(cursors: usize, field: usize, value: usize): void {
  const cursor = offsetAt(cursors, field);
  store<u32>(cursor, value);
  setElement<u32>(cursors, field, cursor + 4);
}

/** A step is four u32s: the address and length of a literal, the address of the field after it or 0, and a spare. */
const STEP_BYTES: usize = 16;

// @inline
function copyText(target: usize, source: usize, length: usize): void {
  copyFirstBytes(target, source);
  if (length > FIRST_COPY_BYTES)
    copyLoosely(target + FIRST_COPY_BYTES, source + FIRST_COPY_BYTES, length - FIRST_COPY_BYTES);
}

/**
 * `firstSteps` has the address of each template's first step, and the caller has checked the codes. A field is three
 * u32s: the address of its next offset, that of its last, and that of its bytes. Returns the size of the strings.
 */
export function fillTemplates(
  codes: usize,
  count: usize,
  firstSteps: usize,
  offsets: usize,
  output: usize,
  capacity: usize,
): i32 {
  let size: usize = 0;
  store<u32>(offsets, 0);
  for (let index: usize = 0; index < count; index++) {
    for (let step = offsetAt(firstSteps, element<u32>(codes, index)); ; step += STEP_BYTES) {
      const literalLength = usize(load<u32>(step, 4));
      if (literalLength > capacity - size) return FAILED;
      copyText(output + size, load<u32>(step), literalLength);
      size += literalLength;
      const field = usize(load<u32>(step, 8));
      if (field === 0) break;
      const next = usize(load<u32>(field));
      const length = usize(load<u32>(next, 4) - load<u32>(next));
      if (next === load<u32>(field, 4) || length > capacity - size) return FAILED;
      copyText(output + size, load<u32>(field, 8) + load<u32>(next), length);
      store<u32>(field, next + 4);
      size += length;
    }
    setElement<u32>(offsets, index + 1, size);
  }
  return i32(size);
}
