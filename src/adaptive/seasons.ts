// Finds the period of a series: the length of a season, or the width of a grid that is stored row by row.
import { allocateZeroed, copyOut, kernels, scoped, span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import { roundDown } from './encoding.js';

const MAX_PERIOD = 4096;
const PROBES = 96;

/**
 * Finds the distance at which 4-byte values differ least. Returns undefined if the array is too short to have a period.
 */
export function likeliestPeriod({ pointer, count }: Values): number | undefined {
  if (count < 2 * PROBES) return undefined;
  const longest = Math.min(MAX_PERIOD, roundDown(count >> 3, 4));
  const byFallingPeriod = scoped(() => {
    const scores = span(allocateZeroed(4 * longest), 4 * longest);
    kernels().scoreLags(pointer, count, longest, PROBES, scores.pointer);
    return new Uint32Array(copyOut(scores).buffer);
  });
  let best = 0;
  for (let index = 1; index < longest; index++) if (byFallingPeriod[index] <= byFallingPeriod[best]) best = index;
  return longest - best;
}
