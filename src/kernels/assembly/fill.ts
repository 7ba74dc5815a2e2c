// Fills an array with a repeated pattern of bytes, or with evenly spaced u32 offsets. Nothing fails.

/** Fills `outputLength` bytes with copies of a pattern, doubling what is there at each step. */
export function repeatBytes(pattern: usize, patternLength: usize, output: usize, outputLength: usize): void {
  if (patternLength === 0) return;
  memory.copy(output, pattern, min(patternLength, outputLength));
  for (let filled = patternLength; filled < outputLength; filled <<= 1) {
    memory.copy(output + filled, output, min(filled, outputLength - filled));
  }
}

/** The offsets of `count` strings of one length. */
export function evenOffsets(count: usize, length: usize, offsets: usize): void {
  let lanes = i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(i32(length)));
  const step = i32x4.splat(i32(4 * length));
  for (const end = offsets + (count << 2); offsets <= end; offsets += 16) {
    v128.store(offsets, lanes);
    lanes = i32x4.add(lanes, step);
  }
}

/** Adds `amount` to each of `count` u32s, and to up to three after them. */
export function shiftOffsets(offsets: usize, count: usize, amount: i32): void {
  const amounts = i32x4.splat(amount);
  for (const end = offsets + (count << 2); offsets < end; offsets += 16)
    v128.store(offsets, i32x4.add(v128.load(offsets), amounts));
}
