// Splits 8-byte integers that `frame` cannot narrow into a high and a low half.

import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

export const halves: Encoding = {
  name: 'halves',
  fits: (width) => width === 8,

  children: ({ count }) => ({ low: fixedShape(count, 4), high: fixedShape(count, 4) }),

  decode({ children }, start, end) {
    const [low, high] = children.map((child) => decodeRows(child, start, end));
    const output = allocateValues(end - start, 8);
    kernels().joinHalves(high.pointer, low.pointer, output.count, output.pointer);
    return output;
  },
};

export const halvesEncoder: Encoder<'low' | 'high'> = {
  encoding: halves,
  draft({ values: { pointer, count } }) {
    const high = allocateValues(count, 4);
    const low = allocateValues(count, 4);
    kernels().splitHalves(pointer, count, high.pointer, low.pointer);
    return {
      children: { low, high },
    };
  },
};
