// Stores bytes as literals and matches in Huffman codes. It is about as small as zstd's first level, and decodes twice
// as fast.

import { allocate, kernels, type Span, span } from '../../kernels/heap.js';
import { decodeBlocks, encodeBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, type SampleShape } from '../sampling.js';

const BLOCK_BYTES = 2 ** 18;
const SAMPLE: SampleShape = [1, 2 ** 16];

export const lzHuffman: Encoding = {
  name: 'lz-huffman',
  fits: (width) => width === 1,

  decode: (node, start, end) =>
    decodeBlocks(node, bodyReader(node), BLOCK_BYTES, [start, end], (block, output, size) =>
      kernels().lzHuffmanDecode(block.pointer, block.byteLength, output, size),
    ),
};

function encodeBlock({ pointer, byteLength }: Span): Span {
  const output = allocate(2 * byteLength + 1024);
  return span(output, kernels().lzHuffmanEncode(pointer, byteLength, output));
}

export const lzHuffmanEncoder: Encoder = {
  encoding: lzHuffman,
  draft: ({ values }) => ({
    body: bodyBySample(values, SAMPLE, (bytes) => encodeBlocks(bytes, BLOCK_BYTES, encodeBlock)),
  }),
};
