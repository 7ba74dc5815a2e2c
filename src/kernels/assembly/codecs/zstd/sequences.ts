// The second section of a compressed zstd block. Each sequence copies some literals, and then repeats earlier output.
// They are decoded a batch at a time and then carried out, since one loop for both would run out of registers.
import { copyLoosely, copyMatch, element, setElement } from '../../memory';
import { bitsFrom, lowBits, MALFORMED, positionAtEnd } from './bits';
import { BASELINE, ENTRY_BYTES, EXTRA_BITS, STATE_BITS, stateAfter } from './fse';
import { LITERALS } from './literals';
import {
  CURRENT_BITS,
  CURRENT_TABLES,
  LITERAL_COUNT,
  MATCH_LENGTH,
  OFFSET,
  readSequenceTables,
} from './sequence-tables';

const BATCH_SEQUENCES: usize = 256;
/** Each field of a batch is an array of u32s. */
const LITERAL_COUNTS = memory.data(4 * (256 + 4), 16);
const OFFSETS = memory.data(4 * 256, 16);
const MATCH_LENGTHS = memory.data(4 * (256 + 4), 16);

/** The state of each field, which lasts from one batch to the next. */
const STATES = memory.data(4 * 3, 4);
/** An offset up to this number repeats the distance of a recent match. A larger one is a distance plus this number. */
const RECENT_COUNT: u32 = 3;
const RECENT_DISTANCES = memory.data(4 * 4, 16);
/** The literals that have been copied so far end here. */
let nextLiteral: usize = 0;

export function forgetDistances(): void {
  v128.store(RECENT_DISTANCES, i32x4(1, 4, 8, 0));
}

// @inline
function valueIn(state: u32, bits: u64): u32 {
  return load<u32>(state, BASELINE) + lowBits(bits, load<u8>(state, EXTRA_BITS));
}

/**
 * Decodes a batch, and returns the position after it. The stream is read from its end towards its start. In that order,
 * a sequence has the extra bits of its offset, match length and literal count, and then the bits for the next states of
 * its literal count, match length and offset. Each group is loaded at once, and so is taken apart in the opposite order.
 */
function decodeBatch(stream: usize, position: i32, count: usize, isLast: bool): i32 {
  let literalState = element<u32>(STATES, LITERAL_COUNT);
  let offsetState = element<u32>(STATES, OFFSET);
  let matchState = element<u32>(STATES, MATCH_LENGTH);
  let stateBits: u32 = 0;
  for (let at: usize = 0; at < count << 2; at += 4) {
    position -= u32(load<u8>(offsetState, EXTRA_BITS)) + u32(load<u8>(matchState, EXTRA_BITS));
    const upper = bitsFrom(stream, position);
    store<u32>(at, valueIn(matchState, upper), MATCH_LENGTHS);
    store<u32>(at, valueIn(offsetState, upper >> u64(load<u8>(matchState, EXTRA_BITS))), OFFSETS);

    const offsetStateBits = u32(load<u8>(offsetState, STATE_BITS));
    const twoStatesBits = offsetStateBits + u32(load<u8>(matchState, STATE_BITS));
    stateBits = twoStatesBits + u32(load<u8>(literalState, STATE_BITS));
    position -= stateBits + u32(load<u8>(literalState, EXTRA_BITS));
    const lower = bitsFrom(stream, position);
    store<u32>(at, valueIn(literalState, lower >> stateBits), LITERAL_COUNTS);
    offsetState = stateAfter(offsetState, lower);
    matchState = stateAfter(matchState, lower >> offsetStateBits);
    literalState = stateAfter(literalState, lower >> twoStatesBits);
  }
  setElement<u32>(STATES, LITERAL_COUNT, literalState);
  setElement<u32>(STATES, OFFSET, offsetState);
  setElement<u32>(STATES, MATCH_LENGTH, matchState);
  // The last sequence of a block has no bits for next states, so those that were taken are given back.
  return isLast ? position + stateBits : position;
}

function totalOf(lengths: usize, count: usize): usize {
  const end = lengths + (count << 2);
  v128.store(end, i32x4.splat(0));
  let totals = i32x4.splat(0);
  for (; lengths < end; lengths += 16) totals = i32x4.add(totals, v128.load(lengths));
  const pairs = i64x2.extract_lane(totals, 0) + i64x2.extract_lane(totals, 1);
  return usize(u32(pairs + (pairs >> 32)));
}

/** Carries out a batch. Returns the address after its output, or MALFORMED. */
function copyBatch(count: usize, literalsEnd: usize, frameStart: usize, target: usize, outputEnd: usize): usize {
  let literals = nextLiteral;
  const literalBytes = totalOf(LITERAL_COUNTS, count);
  nextLiteral += literalBytes;
  if (nextLiteral > literalsEnd || target + literalBytes + totalOf(MATCH_LENGTHS, count) > outputEnd) return MALFORMED;
  let distance = element<u32>(RECENT_DISTANCES, 0);
  for (let at: usize = 0; at < count << 2; at += 4) {
    const literalCount = usize(load<u32>(at, LITERAL_COUNTS));
    copyLoosely(target, literals, literalCount);
    literals += literalCount;
    target += literalCount;

    const offset = load<u32>(at, OFFSETS);
    if (offset > RECENT_COUNT) {
      setElement<u32>(RECENT_DISTANCES, 2, element<u32>(RECENT_DISTANCES, 1));
      setElement<u32>(RECENT_DISTANCES, 1, distance);
      distance = offset - RECENT_COUNT;
    } else {
      // Without literals, the latest distance would only lengthen the last match. So the choices then move up by one.
      const choice = offset - u32(literalCount > 0);
      if (choice > 0) {
        const chosen = choice === RECENT_COUNT ? distance - 1 : element<u32>(RECENT_DISTANCES, choice);
        if (choice > 1) setElement<u32>(RECENT_DISTANCES, 2, element<u32>(RECENT_DISTANCES, 1));
        setElement<u32>(RECENT_DISTANCES, 1, distance);
        distance = chosen;
      }
    }
    if (usize(distance - 1) >= target - frameStart) return MALFORMED;
    const length = usize(load<u32>(at, MATCH_LENGTHS));
    copyMatch(target, distance, length);
    target += length;
  }
  setElement<u32>(RECENT_DISTANCES, 0, distance);
  return target;
}

/** Reads the first state of each field, and returns the position after them. */
function startStates(stream: usize, position: i32): i32 {
  for (let field = LITERAL_COUNT; field <= MATCH_LENGTH; field++) {
    const tableBits = element<u32>(CURRENT_BITS, field);
    position -= tableBits;
    const slot = lowBits(bitsFrom(stream, position), tableBits);
    setElement<u32>(STATES, field, element<u32>(CURRENT_TABLES, field) + slot * ENTRY_BYTES);
  }
  return position;
}

/** The number of sequences takes two bytes from the first of these on, and three at the second. */
const LEAST_TWO_BYTE_HEADER: usize = 0x80;
const THREE_BYTE_HEADER: usize = 0xff;
const LEAST_THREE_BYTE_COUNT: usize = 0x7f00;

/** Writes the block from its section of sequences and its LITERALS. Returns the address after it, or MALFORMED. */
export function decodeSequences(
  source: usize,
  end: usize,
  literalCount: usize,
  frameStart: usize,
  target: usize,
  outputEnd: usize,
): usize {
  let left = usize(load<u8>(source++));
  if (left === THREE_BYTE_HEADER) {
    left = LEAST_THREE_BYTE_COUNT + load<u16>(source);
    source += 2;
  } else if (left >= LEAST_TWO_BYTE_HEADER) left = ((left - LEAST_TWO_BYTE_HEADER) << 8) + load<u8>(source++);
  if (left === 0 && source !== end) return MALFORMED;

  const literalsEnd = LITERALS + literalCount;
  nextLiteral = LITERALS;
  if (left > 0) {
    const stream = readSequenceTables(source, end);
    if (stream === MALFORMED) return MALFORMED;
    let position = startStates(stream, positionAtEnd(stream, end));
    while (left > 0) {
      const count = min(left, BATCH_SEQUENCES);
      left -= count;
      position = decodeBatch(stream, position, count, left === 0);
      target = copyBatch(count, literalsEnd, frameStart, target, outputEnd);
      if (position < 0 || target === MALFORMED) return MALFORMED;
    }
    if (position > 0) return MALFORMED;
  }
  const restBytes = literalsEnd - nextLiteral;
  if (target + restBytes > outputEnd) return MALFORMED;
  memory.copy(target, nextLiteral, restBytes);
  return target + restBytes;
}
