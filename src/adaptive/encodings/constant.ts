// One value in every row.

import { kernels, type Span, span } from '../../kernels/heap.js';
import { valueAt } from '../../kernels/values.js';
import { repeated } from '../arrays.js';
import { bodyOfSize } from '../decode.js';
import { type Encoding, isWord, type Node } from '../encoding.js';

function valueIn(node: Node): Span {
  return span(bodyOfSize(node, node.width), node.width);
}

export const constant: Encoding<'constant'> = {
  name: 'constant',
  candidateFor: ['integers', 'differences', 'codes', 'floats'],
  turn: 20,
  isLastResort: true,
  needsWholeArray: true,
  fits: isWord,
  effort: 0,

  *propose({ values }) {
    if (kernels().isConstant(values.pointer, values.count, values.width))
      yield { body: [valueAt(values, 0)], supersedes: 'all' };
  },

  decode: (node, start, end) => repeated(valueIn(node), end - start),

  map: (node, mapping) => repeated(mapping(repeated(valueIn(node), 1)), node.count),
};
