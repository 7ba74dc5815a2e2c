// Stores an array that has the same value in every row.

import { kernels, type Span, span } from '../../kernels/heap.js';
import { valueAt } from '../../kernels/values.js';
import { repeated } from '../arrays.js';
import { bodyOfSize } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, isWord, type Node } from '../encoding.js';

function valueIn(node: Node): Span {
  return span(bodyOfSize(node, node.width), node.width);
}

export const constant: Encoding = {
  name: 'constant',
  fits: isWord,

  decode: (node, start, end) => repeated(valueIn(node), end - start),

  map: (node, mapping) => repeated(mapping(repeated(valueIn(node), 1)), node.count),
};

export const constantEncoder: Encoder = {
  encoding: constant,
  draft: ({ values }) =>
    kernels().isConstant(values.pointer, values.count, values.width) ? { body: [valueAt(values, 0)] } : undefined,
};
