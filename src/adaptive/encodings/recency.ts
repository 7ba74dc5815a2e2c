// Dictionary codes as their distance behind the next unused one: 0 for a new entry, little for a recent one.

import { kernels } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import { type Encoding, fixedShape } from '../encoding.js';

function mirror({ pointer, count }: Values, into: 'ages' | 'codes'): Values {
  const output = allocateValues(count, 4);
  kernels().mirrorRecency(pointer, count, Number(into === 'codes'), output.pointer);
  return output;
}

/** With fewer new entries than one in this many rows, the next unused code barely moves. */
const MAX_ROWS_PER_ENTRY = 200;

export const recency: Encoding<'recency'> = {
  name: 'recency',
  candidateFor: ['codes'],
  turn: 190,
  fits: (width) => width === 4,
  effort: 0.7,
  isSequential: true,

  *propose({ values, range }) {
    if (values.count > MAX_ROWS_PER_ENTRY * Number(range.maximum)) return;
    yield {
      children: [
        { values: mirror(values, 'ages'), kind: 'integers', without: ['delta', 'lag', 'dictionary', 'bytes'] },
      ],
    };
  },

  children: ({ count }) => ({ ages: fixedShape(count, 4) }),

  decode: ({ children: [ages] }) => mirror(decodeAll(ages), 'codes'),
};
