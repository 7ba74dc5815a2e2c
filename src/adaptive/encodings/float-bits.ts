// Maps floats to integers that sort in the same order, so that a smooth series has small deltas.

import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';

export const floatBits: Encoding = {
  name: 'float-bits',
  fits: isWord,

  children: ({ count, width }) => ({ bits: fixedShape(count, width) }),

  decode({ children: [bits] }, start, end) {
    const values = decodeRows(bits, start, end);
    kernels().orderFloatBits(values.pointer, values.count, values.width, values.pointer);
    return values;
  },
};

export const floatBitsEncoder: Encoder<'bits'> = {
  encoding: floatBits,
  draft({ values: { pointer, count, width } }) {
    const ordered = allocateValues(count, width);
    kernels().orderFloatBits(pointer, count, width, ordered.pointer);
    return { children: { bits: ordered } };
  },
};
