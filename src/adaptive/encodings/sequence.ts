// Stores integers that rise or fall by a fixed step as their first two values.

import { kernels, span } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { bodyOfSize } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, isWord } from '../encoding.js';

export const sequence: Encoding = {
  name: 'sequence',
  fits: isWord,

  decode(node, start, end) {
    const output = allocateValues(end - start, node.width);
    kernels().fillSequence(bodyOfSize(node, 2 * node.width), start, output.count, node.width, output.pointer);
    return output;
  },
};

export const sequenceEncoder: Encoder = {
  encoding: sequence,
  draft: ({ values: { pointer, count, width } }) =>
    count > 2 && kernels().isSequence(pointer, count, width) ? { body: [span(pointer, 2 * width)] } : undefined,
};
