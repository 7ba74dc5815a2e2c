// Recovers the 4-byte floats that doubles were widened from.
import { kernels, scoped } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { SCATTERED, sampleOf } from './sampling.js';

export interface Singles {
  readonly singles: Values;
  /** Adding a correction to the bits of a widened float gives the bits of the double. */
  readonly corrections: Values;
  readonly inexactCount: number;
}

export function toSingles({ pointer, count }: Values): Singles {
  const singles = allocateValues(count, 4);
  const corrections = allocateValues(count, 8);
  const inexactCount = kernels().narrowDoubles(pointer, count, singles.pointer, corrections.pointer);
  return { singles, corrections, inexactCount };
}

/** Measures the mean size of the corrections in a sample, in bits. */
export function correctionBitsOfSingles(doubles: Values): number {
  return scoped(() => {
    const { pointer, count } = toSingles(sampleOf(doubles, SCATTERED)).corrections;
    return kernels().meanMagnitudeBits(pointer, count, 8);
  });
}
