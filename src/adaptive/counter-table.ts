// Allocates the hash table of the context-mixing coders, in which each context has a line of counters.
import { allocateZeroed } from '../kernels/heap.js';

const LINE_BYTES = 64;
/** This bounds the table at 64 MiB. */
const MAX_LINE_BITS = 20;

/** Allocates an empty table of 2^wantedBits lines, or of as many as are allowed. `spareBytes` more zeros follow it. */
export function allocateCounters(wantedBits: number, spareBytes: number = 0): { table: number; lineBits: number } {
  const lineBits = Math.min(MAX_LINE_BITS, wantedBits);
  return { table: allocateZeroed((LINE_BYTES << lineBits) + spareBytes), lineBits };
}
