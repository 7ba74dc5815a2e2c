// Doubles that are all exactly 4-byte floats.

import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { decodeRows } from '../decode.js';
import { type Encoding, fixedShape } from '../encoding.js';

export const widened: Encoding<'widened'> = {
  name: 'widened',
  candidateFor: ['floats'],
  turn: 100,
  fits: (width) => width === 8,
  effort: 0.2,

  *propose({ values: { pointer, count } }) {
    const singles = allocateValues(count, 4);
    if (!kernels().narrowDoubles(pointer, count, singles.pointer)) return;
    yield { children: [{ values: singles, kind: 'floats', skip: ['runs', 'sparse'] }], supersedes: 'all' };
  },

  children: ({ count }) => ({ singles: fixedShape(count, 4) }),

  decode({ children: [singles] }, start, end) {
    const output = allocateValues(end - start, 8);
    kernels().widenSingles(decodeRows(singles, start, end).pointer, output.count, output.pointer);
    return output;
  },
};
