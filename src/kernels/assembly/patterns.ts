// Tests UTF-8 strings against a pattern, by running all states of its automaton at once as bits (the shift-and method).
// So each byte is looked at once, however the pattern might be matched.
// The table has a row of bits for each byte value: the states that such a byte leads to from the state before.
// Two more rows have the states that stay as they are, at a character's first byte and at its later ones.
import { element, offsetAt, setElement } from './memory';

const STAY_AT_START: usize = 256;

// @inline
function rowOfStays(byte: usize): usize {
  return STAY_AT_START + usize((byte & 0xc0) === 0x80);
}

/** For the usual pattern, whose states fit one word. */
// @inline
function matchesShort(start: usize, end: usize, table: usize, lastState: usize): bool {
  const accepting = u64(1) << u64(lastState);
  // A pattern that ends in `%` has matched as soon as its last state is reached.
  const final = accepting & element<u64>(table, STAY_AT_START);
  let states: u64 = 1;
  for (let at = start; at < end && states !== 0 && (states & final) === 0; at++) {
    const byte = usize(load<u8>(at));
    states = ((states << 1) & element<u64>(table, byte)) | (states & element<u64>(table, rowOfStays(byte)));
  }
  return (states & accepting) !== 0;
}

function matchesLong(start: usize, end: usize, table: usize, lastState: usize, states: usize): bool {
  const wordCount = (lastState >> 6) + 1;
  memory.fill(states, 0, wordCount << 3);
  store<u64>(states, 1);
  for (let at = start; at < end; at++) {
    const byte = usize(load<u8>(at));
    let carry: u64 = 0;
    let anyState: u64 = 0;
    for (let word: usize = 0; word < wordCount; word++) {
      const before = element<u64>(states, word);
      const moved = ((before << 1) | carry) & element<u64>(table, byte * wordCount + word);
      const after = moved | (before & element<u64>(table, rowOfStays(byte) * wordCount + word));
      setElement<u64>(states, word, after);
      carry = before >> 63;
      anyState |= after;
    }
    if (anyState === 0) return false;
  }
  return ((element<u64>(states, wordCount - 1) >> u64(lastState & 63)) & 1) !== 0;
}

/** Writes a u32 of 0 or 1 for each string. `states` is room for one row of the table. */
export function matchPattern(
  bytes: usize,
  offsets: usize,
  count: usize,
  table: usize,
  lastState: usize,
  isNegated: bool,
  states: usize,
  output: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const start = bytes + offsetAt(offsets, index);
    const end = bytes + offsetAt(offsets, index + 1);
    const isMatch =
      lastState < 64 ? matchesShort(start, end, table, lastState) : matchesLong(start, end, table, lastState, states);
    setElement<u32>(output, index, u32(isMatch !== isNegated));
  }
}
