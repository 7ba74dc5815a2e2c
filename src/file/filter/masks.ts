// A mask is a set of a row group's rows.

/**
 * A mask has a byte for each row, which is 1 if it passes. It is aligned to 4 bytes, so that four rows can be handled
 * at once.
 */
export type Mask = Uint8Array;

/** Keeps the rows of `alive` where `mask` differs from `flip`. */
export function intersect(alive: Mask, mask: Mask, flip: number): void {
  const wordCount = alive.length >> 2;
  const aliveWords = new Int32Array(alive.buffer, alive.byteOffset, wordCount);
  const maskWords = new Int32Array(mask.buffer, mask.byteOffset, wordCount);
  const flips = flip * 0x01010101;
  for (let word = 0; word < wordCount; word++) aliveWords[word] &= maskWords[word] ^ flips;
  for (let row = 4 * wordCount; row < alive.length; row++) alive[row] &= mask[row] ^ flip;
}
