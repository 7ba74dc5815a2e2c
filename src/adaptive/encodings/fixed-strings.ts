// Treats opaque values of any fixed width as strings, so that dictionaries and byte codecs can be used on them.

import { expectSize } from '../../kernels/heap.js';
import { evenStrings, fixedValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, isWord, stringShape } from '../encoding.js';

export const fixedStrings: Encoding = {
  name: 'fixed-strings',
  fits: (width) => !isVariable(width) && !isWord(width),

  children: ({ count, byteLength }) => ({ strings: stringShape(count, byteLength) }),

  decode({ children: [strings], width }, start, end) {
    const { pointer, byteLength, count } = decodeRows(strings, start, end);
    expectSize(byteLength, count * width, 'a list of strings');
    return fixedValues(pointer, count, width);
  },
};

export const fixedStringsEncoder: Encoder<'strings'> = {
  encoding: fixedStrings,
  draft: ({ values: { pointer, count, width } }) => ({ children: { strings: evenStrings(pointer, count, width) } }),
};
