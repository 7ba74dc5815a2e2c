// Integers that rise or fall by a fixed step, stored as the first two.

import { kernels, span } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { bodyOfSize } from '../decode.js';
import { type Encoding, isWord } from '../encoding.js';

export const sequence: Encoding<'sequence'> = {
  name: 'sequence',
  candidateFor: ['integers', 'codes'],
  turn: 30,
  needsWholeArray: true,
  fits: isWord,
  effort: 0,

  *propose({ values: { pointer, count, width } }) {
    if (count > 2 && kernels().isSequence(pointer, count, width))
      yield { body: [span(pointer, 2 * width)], supersedes: 'all' };
  },

  decode(node, start, end) {
    const output = allocateValues(end - start, node.width);
    kernels().fillSequence(bodyOfSize(node, 2 * node.width), start, output.count, node.width, output.pointer);
    return output;
  },
};
