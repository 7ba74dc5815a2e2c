// Codes bytes bit by bit, by mixing predictions from the bytes and words before them. It is the smallest coder on text,
// and the slowest.

import { allocate, allocateZeroed, kernels, type Span, scoped, span } from '../../kernels/heap.js';
import { bitLength } from '../bits.js';
import { decodeBlocks, encodeBlocks } from '../blocks.js';
import { allocateCounters } from '../counter-table.js';
import { bodyReader } from '../decode.js';
import type { Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, discounted, type SampleShape } from '../sampling.js';

const BLOCK_BYTES = 2 ** 23;
const SAMPLE: SampleShape = [1, 2 ** 16];
/** A whole array takes about this share of the size that its sample suggests. */
const WHOLE_SHARE = 0.75;
/** No bit costs more than 2 bytes. */
const MAX_BYTES_PER_BYTE = 16;

function modelFor(byteLength: number): { table: number; places: number; lineBits: number } {
  const counters = allocateCounters(bitLength(byteLength) + 2);
  return { ...counters, places: allocateZeroed(4 << counters.lineBits) };
}

function encodeBlock({ pointer, byteLength }: Span): Span {
  // The first attempt has enough room for all but the least compressible input.
  for (let capacity = byteLength + (byteLength >> 3) + 64; ; capacity = MAX_BYTES_PER_BYTE * byteLength) {
    const output = allocate(capacity);
    const size = scoped(() =>
      kernels().textEncode({ bytes: pointer, count: byteLength, ...modelFor(byteLength), output, capacity }),
    );
    if (size >= 0) return span(output, size);
  }
}

function decodeBlock({ pointer, byteLength }: Span, output: number, count: number): number {
  const result = scoped(() => kernels().textDecode({ input: pointer, byteLength, ...modelFor(count), output, count }));
  return result < 0 ? result : count;
}

export const textModel: Encoding = {
  name: 'text-model',
  fits: (width) => width === 1,
  isSequential: true,

  decode: (node, start, end) => decodeBlocks(node, bodyReader(node), BLOCK_BYTES, [start, end], decodeBlock),
};

export const textModelEncoder: Encoder = {
  encoding: textModel,
  draft({ values }) {
    const body = bodyBySample(values, SAMPLE, (bytes) => encodeBlocks(bytes, BLOCK_BYTES, encodeBlock));
    return { body: discounted(body, WHOLE_SHARE) };
  },
};
