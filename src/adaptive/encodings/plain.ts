// Stores the values as they are.

import { join } from '../../kernels/heap.js';
import { fixedValues, sliceValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { bodyOfSize } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, isWord } from '../encoding.js';

export const plain: Encoding = {
  name: 'plain',
  fits: (width) => !isVariable(width),

  decode(node, start, end) {
    const rows = sliceValues(fixedValues(bodyOfSize(node, node.byteLength), node.count, node.width), start, end);
    return isWord(node.width) ? fixedValues(join([rows]).pointer, rows.count, rows.width) : rows;
  },
};

export const plainEncoder: Encoder = { encoding: plain, draft: ({ values }) => ({ body: [values] }) };
