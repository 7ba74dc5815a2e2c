// Packs integers in blocks, each with its own frame of reference. Outliers that would widen a block are stored as
// patches.

import { allocate, checked, kernels, span } from '../../kernels/heap.js';
import { fixedValues, type Values } from '../../kernels/values.js';
import type { Body, Encoder } from '../encoder.js';
import { type Encoding, roundDown } from '../encoding.js';
import { bodyBySample, type SampleShape } from '../sampling.js';

const BLOCK_VALUES = 128;
const MAX_BLOCK_BYTES = 520;
const SAMPLE: SampleShape = [12, BLOCK_VALUES];

export const bitpack: Encoding = {
  name: 'bitpack',
  fits: (width) => width === 4,

  limits: () => [1],

  decode({ body, count, parameters: [zigzag] }, start, end) {
    const first = roundDown(start, BLOCK_VALUES);
    const output = allocate(4 * (end - first + BLOCK_VALUES));
    checked(
      kernels().bitpackDecode({
        input: body.pointer,
        byteLength: body.byteLength,
        total: count,
        start: first,
        stop: end,
        zigzag,
        output,
      }),
      'a packed block',
    );
    return fixedValues(output + 4 * (start - first), end - start, 4);
  },
};

/** Zigzag encoding turns outliers on both sides of 0 into high values, which patches can hold. */
export function bitpackEncoder({ zigzag }: { zigzag: boolean }): Encoder {
  const pack = ({ pointer, count }: Values): Body => {
    const output = allocate(MAX_BLOCK_BYTES * Math.ceil(count / BLOCK_VALUES));
    return [span(output, kernels().bitpackEncode(pointer, count, Number(zigzag), output))];
  };
  return {
    encoding: bitpack,
    draft: ({ values }) => ({ parameters: [Number(zigzag)], body: bodyBySample(values, SAMPLE, pack) }),
  };
}
