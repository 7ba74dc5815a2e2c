// Frame of reference and bit packing in blocks, with patches for the values that would widen one.

import { allocate, checked, kernels, type Span, span } from '../../kernels/heap.js';
import { fixedValues, type Values } from '../../kernels/values.js';
import { type Encoding, roundDown } from '../encoding.js';

const BLOCK_VALUES = 128;
const MAX_BLOCK_BYTES = 520;
const SAMPLE_BLOCKS = 12;

/** Packs one block in every `stride`. */
function pack({ pointer, count }: Values, zigzag: number, stride: number): Span {
  const output = allocate(MAX_BLOCK_BYTES * Math.ceil(count / BLOCK_VALUES / stride));
  return span(output, kernels().bitpackEncode(pointer, count, zigzag, stride, output));
}

export const bitpack: Encoding<'bitpack'> = {
  name: 'bitpack',
  candidateFor: ['integers', 'differences', 'codes'],
  turn: 150,
  isLastResort: true,
  fits: (width) => width === 4,
  effort: 0.2,

  *propose(input) {
    const { values, kind, guide } = input;
    const blockCount = Math.ceil(values.count / BLOCK_VALUES);
    const stride = Math.max(1, Math.floor(blockCount / (input.scale > 1 ? SAMPLE_BLOCKS / 2 : SAMPLE_BLOCKS)));
    // Zigzag turns outliers on both sides of 0 into high ones, which patches can take.
    const isSigned = !guide && kind === 'differences' && input.range.minimum < 0n && input.range.maximum > 0n;
    const variants = guide ? [Number(guide.variant)] : [0, ...(isSigned ? [1] : [])];
    for (const zigzag of variants) {
      const sample = pack(values, zigzag, stride);
      const estimate = (sample.byteLength * blockCount) / Math.floor(blockCount / stride);
      yield {
        variant: String(zigzag),
        parameters: [zigzag],
        body: stride === 1 ? [sample] : { estimate, write: () => [pack(values, zigzag, 1)] },
      };
    }
  },

  limits: () => [1],

  decode({ body, count, parameters: [zigzag] }, start, end) {
    const first = roundDown(start, BLOCK_VALUES);
    const output = allocate(4 * (end - first + BLOCK_VALUES));
    checked(
      kernels().bitpackDecode(body.pointer, body.byteLength, count, first, end, zigzag, output),
      'a packed block',
    );
    return fixedValues(output + 4 * (start - first), end - start, 4);
  },
};
