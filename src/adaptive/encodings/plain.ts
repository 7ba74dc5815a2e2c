// The values as they are.

import { join } from '../../kernels/heap.js';
import { fixedValues, sliceValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { bodyOfSize } from '../decode.js';
import { type Encoding, isWord } from '../encoding.js';

export const plain: Encoding<'plain'> = {
  name: 'plain',
  candidateFor: ['integers', 'differences', 'codes', 'floats', 'sized', 'blobs', 'bytes'],
  turn: 10,
  isLastResort: true,
  fits: (width) => !isVariable(width),
  effort: 0,

  propose: ({ values }) => [{ body: [values] }],

  decode(node, start, end) {
    const rows = sliceValues(fixedValues(bodyOfSize(node, node.byteLength), node.count, node.width), start, end);
    return isWord(node.width) ? fixedValues(join([rows]).pointer, rows.count, rows.width) : rows;
  },
};
