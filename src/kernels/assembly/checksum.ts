// CRC-32C. WebAssembly has no carry-less multiply, so long inputs are first shortened with plain XORs.
// It takes any bytes, returns the checksum as a u32, and cannot fail.

const POLYNOMIAL: u32 = 0x82f63b78;
const TABLE_BYTES: usize = 1024;
const TABLES = memory.data(8 * 1024, 16);

for (let byte: u32 = 0; byte < 256; byte++) {
  let state = byte;
  for (let table: usize = 0; table < 8; table++) {
    for (let bit = 0; bit < 8; bit++) state = (state >> 1) ^ (state & 1 ? POLYNOMIAL : 0);
    store<u32>(TABLES + table * TABLE_BYTES + (byte << 2), state);
  }
}

/** Where a table has the entry for the byte at this place in the word. */
// @inline
function entryOf(word: u32, place: u32): usize {
  return (place === 0 ? word << 2 : word >> (8 * place - 2)) & 0x3fc;
}

/** The classic method, eight bytes a step. Each table's address is a constant of its load, which spares adding it. */
function updateByTable(state: u32, input: usize, byteLength: usize): u32 {
  const end = input + byteLength;
  for (; input + 8 <= end; input += 8) {
    const low = load<u32>(input) ^ state;
    const high = load<u32>(input, 4);
    state =
      load<u32>(entryOf(high, 0), TABLES + 3 * TABLE_BYTES) ^ load<u32>(entryOf(high, 1), TABLES + 2 * TABLE_BYTES);
    state ^= load<u32>(entryOf(high, 2), TABLES + TABLE_BYTES) ^ load<u32>(entryOf(high, 3), TABLES);
    state ^=
      load<u32>(entryOf(low, 0), TABLES + 7 * TABLE_BYTES) ^ load<u32>(entryOf(low, 1), TABLES + 6 * TABLE_BYTES);
    state ^=
      load<u32>(entryOf(low, 2), TABLES + 5 * TABLE_BYTES) ^ load<u32>(entryOf(low, 3), TABLES + 4 * TABLE_BYTES);
  }
  for (; input < end; input++) state = (state >> 8) ^ load<u32>(entryOf(state ^ load<u8>(input), 0), TABLES);
  return state;
}

// x^209 + x^144 + x^54 + x^39 + x^14 + 1 is a multiple of the polynomial, and stays one with x^16 or x^128 for x.
// So an item of 2 or 16 bytes can be removed from the message, without changing the CRC, by XORing it into
// the items 65, 155, 170, 195 and 209 places later. That is called folding. Only the last 209 items then remain.
const HISTORY_ITEMS: usize = 209;
const STRIDE_BYTES: usize = 16384;
const WINDOW = memory.data(209 * 16 + 16384, 16);
const REMAINDER = memory.data(209 * 16 + 32, 16);

/** What the earlier items add to the vector that follows the 209 at this place in the window. */
// @inline
function carried<Item>(at: usize): v128 {
  const far = v128.xor(v128.load(at, WINDOW), v128.load(at, WINDOW + 14 * sizeof<Item>()));
  const near = v128.xor(v128.load(at, WINDOW + 39 * sizeof<Item>()), v128.load(at, WINDOW + 54 * sizeof<Item>()));
  return v128.xor(v128.xor(far, near), v128.load(at, WINDOW + 144 * sizeof<Item>()));
}

/**
 * Fills REMAINDER with a message that has the same CRC from a state of 0, and returns its size. The input may be
 * REMAINDER itself, since each vector is read before its place is written.
 */
function fold<Item>(state: u32, input: usize, byteLength: usize): usize {
  const historyBytes = HISTORY_ITEMS * sizeof<Item>();
  const remainderBytes = historyBytes + ((byteLength - historyBytes) & 15);
  const foldedEnd = input + byteLength - remainderBytes;
  memory.fill(WINDOW, 0, historyBytes);
  // The state is an XOR into the first four bytes. This slot reaches the first vector alone.
  store<u32>(WINDOW, state);
  while (input < foldedEnd) {
    const stride = min(STRIDE_BYTES, foldedEnd - input);
    for (let at: usize = 0; at < stride; at += 16)
      v128.store(at, v128.xor(v128.load(input + at), carried<Item>(at)), WINDOW + HISTORY_ITEMS * sizeof<Item>());
    memory.copy(WINDOW, WINDOW + stride, historyBytes);
    input += stride;
  }
  memory.fill(WINDOW + historyBytes, 0, remainderBytes);
  for (let at: usize = 0; at < remainderBytes; at += 16)
    v128.store(at, v128.xor(v128.load(input + at), carried<Item>(at)), REMAINDER);
  return remainderBytes;
}

/** Folding pays for a message of twice what it leaves. */
// @inline
function isWorthFolding<Item>(byteLength: usize): bool {
  return byteLength >= 2 * HISTORY_ITEMS * sizeof<Item>();
}

export function crc32c(input: usize, byteLength: usize): u32 {
  let state = u32.MAX_VALUE;
  // Wide items are the quicker to fold, since their loads are aligned. Narrow ones leave less for the tables.
  if (isWorthFolding<v128>(byteLength)) {
    byteLength = fold<v128>(state, input, byteLength);
    input = REMAINDER;
    state = 0;
  }
  if (isWorthFolding<u16>(byteLength)) {
    byteLength = fold<u16>(state, input, byteLength);
    input = REMAINDER;
    state = 0;
  }
  return ~updateByTable(state, input, byteLength);
}
