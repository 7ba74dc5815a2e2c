// Each integer less the one a fixed distance back: for seasons, grids and interleaved series.

import { allocateZeroed, copyOut, join, kernels, scoped, span } from '../../kernels/heap.js';
import { allocateValues, fixedValues, type Values } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import { type Encoding, fixedShape, roundDown } from '../encoding.js';

const MAX_LAG = 4096;
const PROBES = 96;
const LEAST_COUNT = 2048;
const LEAST_GAIN_BITS = 0.3;

export function likeliestLag({ pointer, count }: Values): number {
  const maxLag = Math.min(MAX_LAG, roundDown(count >> 3, 4));
  const scores = span(allocateZeroed(4 * maxLag), 4 * maxLag);
  kernels().scoreLags(pointer, count, maxLag, PROBES, scores.pointer);
  const byFallingLag = new Uint32Array(copyOut(scores).buffer);
  let best = 0;
  for (let index = 1; index < maxLag; index++) if (byFallingLag[index] <= byFallingLag[best]) best = index;
  return maxLag - best;
}

export const lag: Encoding<'lag'> = {
  name: 'lag',
  candidateFor: ['integers', 'differences', 'codes'],
  turn: 200,
  isCostly: true,
  fits: (width) => width === 4,
  effort: 0.5,
  isSequential: true,

  *propose(input) {
    const { pointer, count } = input.values;
    if (count < LEAST_COUNT || input.bitsToBeat < LEAST_GAIN_BITS) return;
    const distance = scoped(() => likeliestLag(input.values));
    const rivalBits = Math.min(input.differenceBits(1), input.differenceBits(Math.ceil(count / 3)));
    if (input.differenceBits(distance) > rivalBits - LEAST_GAIN_BITS) return;
    const differences = allocateValues(count - distance, 4);
    kernels().subtract(pointer + 4 * distance, pointer, differences.count, 4, differences.pointer);
    yield {
      parameters: [distance - 1],
      children: [
        { values: differences, kind: 'differences', without: ['lag', 'dictionary', 'bytes'] },
        { values: fixedValues(pointer, distance, 4), kind: 'integers', without: ['costly'] },
      ],
    };
  },

  limits: ({ count }) => [Math.max(0, count - 1)],
  children: ({ count }, [gap]) => ({
    differences: fixedShape(Math.max(0, count - gap - 1), 4),
    head: fixedShape(gap + 1, 4),
  }),

  decode({ children: [differences, head], count }) {
    const { pointer } = join([decodeAll(head), decodeAll(differences)]);
    kernels().addInPlace(pointer + head.byteLength, pointer, differences.count, 4);
    return fixedValues(pointer, count, 4);
  },
};
