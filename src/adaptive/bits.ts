// Measures of information, in bits.
import { sum } from '../common/bytes.js';

/** Returns the number of bits in a magnitude. It is exact for whole numbers below 2^32, and never more than 64. */
export function bitLength(magnitude: number): number {
  if (magnitude < 2 ** 32) return 32 - Math.clz32(magnitude);
  return magnitude < 2 ** 64 ? 64 - Math.clz32(magnitude / 2 ** 32) : 64;
}

/** Returns the binary entropy of an event that happens in this share of cases. */
export function entropyOf(share: number): number {
  return share <= 0 || share >= 1 ? 0 : -share * Math.log2(share) - (1 - share) * Math.log2(1 - share);
}

/** Returns the mean number of bits that a byte takes if each is coded by its frequency alone. */
export function entropyOfBytes(bytes: Uint8Array): number {
  const counts = new Uint32Array(256);
  for (const byte of bytes) counts[byte]++;
  const shares = [...counts].filter((count) => count > 0).map((count) => count / bytes.length);
  return sum(shares, (share) => -share * Math.log2(share));
}
