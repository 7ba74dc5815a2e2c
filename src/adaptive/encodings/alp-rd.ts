// ALP-RD cuts full-precision floats into two child arrays. The high part, with the sign, the exponent and the first
// digits, takes few distinct values. The low part is noise.

import { kernels, scoped } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { bitLength } from '../bits.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';
import { SCATTERED, sampleOf, sortedNumbers } from '../sampling.js';

const MAX_HIGH_BITS = 16;
/**
 * Codes of up to 3 bits name the commonest high parts. A rarer part costs about the number of extra bits given below.
 */
const MAX_CODE_BITS = 3;
const PATCH_BITS = 12;

function cut({ pointer, count, width }: Values, highBits: number): Values[] {
  const parts = Array.from({ length: width === 8 ? 3 : 2 }, () => allocateValues(count, 4));
  kernels().splitTop({
    values: pointer,
    count,
    width,
    highBits,
    highs: parts[0].pointer,
    lows: parts[1].pointer,
    bottoms: parts[2]?.pointer ?? 0,
  });
  return parts;
}

/** Counts the commonest high parts among the sorted top bits, and returns the counts in descending order. */
function talliesOf(tops: Int32Array, highBits: number): number[] {
  const shift = MAX_HIGH_BITS - highBits;
  const tallies: number[] = new Array(2 ** MAX_CODE_BITS).fill(0);
  for (let start = 0, end = 0; start < tops.length; start = end) {
    while (end < tops.length && tops[end] >> shift === tops[start] >> shift) end++;
    // The count is inserted in order, and the smallest one drops out.
    let tally = end - start;
    for (let rank = 0; rank < tallies.length && tally > tallies[tallies.length - 1]; rank++) {
      const displaced = tallies[rank];
      tallies[rank] = Math.max(displaced, tally);
      tally = Math.min(displaced, tally);
    }
  }
  return tallies;
}

function bestCut(values: Values): number {
  const tops = sortedNumbers(cut(sampleOf(values, SCATTERED), MAX_HIGH_BITS)[0]);
  let best = MAX_HIGH_BITS;
  let mostSaved = 0;
  for (let highBits = 9; highBits <= MAX_HIGH_BITS; highBits++) {
    const tallies = talliesOf(tops, highBits);
    let patchCount = tops.length;
    for (let entryCount = 1; entryCount <= tallies.length; entryCount++) {
      patchCount -= tallies[entryCount - 1];
      const saved = highBits - bitLength(entryCount - 1) - (PATCH_BITS * patchCount) / tops.length;
      if (saved > mostSaved) {
        best = highBits;
        mostSaved = saved;
      }
    }
  }
  return best;
}

export const alpRd: Encoding = {
  name: 'alp-rd',
  fits: isWord,

  limits: () => [MAX_HIGH_BITS - 1],
  children: ({ count, width }) => ({
    high: fixedShape(count, 4),
    low: fixedShape(count, 4),
    ...(width === 8 ? { bottom: fixedShape(count, 4) } : {}),
  }),

  decode({ children, parameters, width }, start, end) {
    const [high, low, bottom = 0] = children.map((child) => decodeRows(child, start, end).pointer);
    const output = allocateValues(end - start, width);
    kernels().joinTop({
      highs: high,
      lows: low,
      bottoms: bottom,
      count: output.count,
      width,
      highBits: parameters[0] + 1,
      output: output.pointer,
    });
    return output;
  },
};

export const alpRdEncoder: Encoder<'high' | 'low'> = {
  encoding: alpRd,
  draft({ values }) {
    const highBits = scoped(() => bestCut(values));
    const [high, ...low] = cut(values, highBits);
    return { parameters: [highBits - 1], children: { high, low } };
  },
};
