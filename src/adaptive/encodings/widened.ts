// Doubles that are all exactly 4-byte floats.

import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

export const widened: Encoding = {
  name: 'widened',
  fits: (width) => width === 8,

  children: ({ count }) => ({ singles: fixedShape(count, 4) }),

  decode({ children: [singles] }, start, end) {
    const output = allocateValues(end - start, 8);
    kernels().widenSingles(decodeRows(singles, start, end).pointer, output.count, output.pointer);
    return output;
  },
};

export const widenedEncoder: Encoder<'singles'> = {
  encoding: widened,
  draft({ values: { pointer, count } }) {
    const singles = allocateValues(count, 4);
    const areExact = kernels().narrowDoubles(pointer, count, singles.pointer);
    return areExact ? { children: { singles } } : undefined;
  },
};
