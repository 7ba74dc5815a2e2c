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

// @inline
function lookUp(table: usize, byte: u32): u32 {
  return load<u32>(TABLES + table * TABLE_BYTES + ((byte & 0xff) << 2));
}

/** The classic method, eight bytes a step. */
function updateByTable(state: u32, input: usize, byteLength: usize): u32 {
  const end = input + byteLength;
  for (; input + 8 <= end; input += 8) {
    const low = load<u32>(input) ^ state;
    const high = load<u32>(input, 4);
    state = lookUp(3, high) ^ lookUp(2, high >> 8) ^ lookUp(1, high >> 16) ^ lookUp(0, high >> 24);
    state ^= lookUp(7, low) ^ lookUp(6, low >> 8) ^ lookUp(5, low >> 16) ^ lookUp(4, low >> 24);
  }
  for (; input < end; input++) state = (state >> 8) ^ lookUp(0, state ^ load<u8>(input));
  return state;
}

// x^209 + x^144 + x^54 + x^39 + x^14 + 1 is a multiple of the polynomial, and stays one with x^128 for x.
// So a 16-byte vector can be removed from the message, without changing the CRC, by XORing it into
// the vectors 65, 155, 170, 195 and 209 places later. Only the last 209 vectors then need the tables.
const HISTORY_BYTES: usize = 209 * 16;
const STRIDE_BYTES: usize = 16384;
const WINDOW = memory.data(209 * 16 + 16384, 16);
const REMAINDER = memory.data(209 * 16, 16);

/** What the earlier vectors add to the one that follows the 209 at `history`. */
// @inline
function carried(history: usize): v128 {
  const far = v128.xor(v128.load(history), v128.load(history, 14 * 16));
  const near = v128.xor(v128.load(history, 39 * 16), v128.load(history, 54 * 16));
  return v128.xor(v128.xor(far, near), v128.load(history, 144 * 16));
}

export function crc32c(input: usize, byteLength: usize): u32 {
  if (byteLength < 2 * HISTORY_BYTES) return ~updateByTable(u32.MAX_VALUE, input, byteLength);

  const foldedEnd = input + ((byteLength - HISTORY_BYTES) & ~15);
  memory.fill(WINDOW, 0, HISTORY_BYTES);
  // The initial state is an XOR into the first four bytes. This slot reaches the first vector alone.
  store<u32>(WINDOW, u32.MAX_VALUE);
  while (input < foldedEnd) {
    const stride = min(STRIDE_BYTES, foldedEnd - input);
    for (let at: usize = 0; at < stride; at += 16) {
      v128.store(WINDOW + at, v128.xor(v128.load(input + at), carried(WINDOW + at)), 209 * 16);
    }
    memory.copy(WINDOW, WINDOW + stride, HISTORY_BYTES);
    input += stride;
  }
  memory.fill(WINDOW + HISTORY_BYTES, 0, HISTORY_BYTES);
  for (let at: usize = 0; at < HISTORY_BYTES; at += 16) {
    v128.store(REMAINDER + at, v128.xor(v128.load(input + at), carried(WINDOW + at)));
  }
  const state = updateByTable(0, REMAINDER, HISTORY_BYTES);
  return ~updateByTable(state, input + HISTORY_BYTES, (byteLength - HISTORY_BYTES) & 15);
}
