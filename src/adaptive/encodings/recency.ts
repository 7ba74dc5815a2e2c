// Stores dictionary codes as their distance behind the next unused code. That is 0 for a new entry, and small for a
// recent one.

import { kernels } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

function mirror({ pointer, count }: Values, into: 'ages' | 'codes'): Values {
  const output = allocateValues(count, 4);
  kernels().mirrorRecency(pointer, count, Number(into === 'codes'), output.pointer);
  return output;
}

export const recency: Encoding = {
  name: 'recency',
  fits: (width) => width === 4,
  isSequential: true,

  children: ({ count }) => ({ ages: fixedShape(count, 4) }),

  decode: ({ children: [ages] }) => mirror(decodeAll(ages), 'codes'),
};

export const recencyEncoder: Encoder<'ages'> = {
  encoding: recency,
  draft: ({ values }) => ({ children: { ages: mirror(values, 'ages') } }),
};
