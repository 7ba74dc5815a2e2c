// Stores bytes as LZ4 blocks.

import { lz4Compressor } from '../../codecs/lz4.js';
import { kernels, type Span } from '../../kernels/heap.js';
import { decodeBlocks, encodeBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Body, Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, type SampleShape } from '../sampling.js';

const BLOCK_BYTES = 2 ** 18;
const SAMPLE: SampleShape = [1, 2 ** 16];

function encode(bytes: Span): Body {
  return encodeBlocks(bytes, BLOCK_BYTES, (block) => lz4Compressor.compress(block, 0));
}

export const lz4: Encoding = {
  name: 'lz4',
  fits: (width) => width === 1,

  decode: (node, start, end) =>
    decodeBlocks(node, bodyReader(node), BLOCK_BYTES, [start, end], (block, output, capacity) =>
      kernels().lz4Decode(block.pointer, block.byteLength, output, capacity, 0),
    ),
};

export const lz4Encoder: Encoder = {
  encoding: lz4,
  draft: ({ values }) => ({ body: bodyBySample(values, SAMPLE, encode) }),
};
