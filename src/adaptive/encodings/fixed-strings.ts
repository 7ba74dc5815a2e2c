// Opaque values of any fixed width as strings, which opens dictionaries and byte codecs to them.

import { expectSize, kernels } from '../../kernels/heap.js';
import { allocateOffsets, fixedValues, stringValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeRows } from '../decode.js';
import { type Encoding, isWord, stringShape } from '../encoding.js';

export const fixedStrings: Encoding<'fixed-strings'> = {
  name: 'fixed-strings',
  candidateFor: ['blobs'],
  turn: 80,
  fits: (width) => !isVariable(width) && !isWord(width),
  effort: 0,

  *propose({ values: { pointer, byteLength, count, width } }) {
    const offsets = allocateOffsets(count);
    kernels().evenOffsets(count, width, offsets);
    yield { children: [{ values: stringValues(pointer, byteLength, count, offsets), kind: 'strings' }] };
  },

  children: ({ count, byteLength }) => ({ strings: stringShape(count, byteLength) }),

  decode({ children: [strings], width }, start, end) {
    const { pointer, byteLength, count } = decodeRows(strings, start, end);
    expectSize(byteLength, count * width, 'a list of strings');
    return fixedValues(pointer, count, width);
  },
};
