// Measures of information, in bits.

/** Returns the number of bits in a magnitude. It is exact for whole numbers below 2^32, and never more than 64. */
export function bitLength(magnitude: number): number {
  if (magnitude < 2 ** 32) return 32 - Math.clz32(magnitude);
  return magnitude < 2 ** 64 ? 64 - Math.clz32(magnitude / 2 ** 32) : 64;
}

/** Returns the binary entropy of an event that happens in this share of cases. */
export function entropyOf(share: number): number {
  return share <= 0 || share >= 1 ? 0 : -share * Math.log2(share) - (1 - share) * Math.log2(1 - share);
}
