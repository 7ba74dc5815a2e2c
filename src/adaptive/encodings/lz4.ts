// Bytes as LZ4 blocks.

import { lz4Codec } from '../../codecs/lz4.js';
import { sum } from '../../common/bytes.js';
import { kernels, type Span } from '../../kernels/heap.js';
import { stretchesOf } from '../../kernels/samples.js';
import { decodeBlocks, encodeBlocks, readBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Body, Encoding } from '../encoding.js';

const BLOCK_BYTES = 2 ** 18;
const SAMPLE_BYTES = 2 ** 16;
const LEAST_BYTES = 32;

function encode(bytes: Span): Body {
  return encodeBlocks(bytes, BLOCK_BYTES, (block) => lz4Codec.compress(block, 0));
}

export const lz4: Encoding<'lz4'> = {
  name: 'lz4',
  candidateFor: ['bytes'],
  turn: 290,
  isLastResort: true,
  levels: ['fast'],
  fits: (width) => width === 1,
  effort: 0.4,

  *propose({ values }) {
    if (values.count < LEAST_BYTES) return;
    const sample = stretchesOf(values, 1, SAMPLE_BYTES);
    const coded = encode(sample);
    const estimate = (sum(coded, (part) => part.byteLength) * values.count) / sample.byteLength;
    yield { body: sample === values ? coded : { estimate, write: () => encode(values) } };
  },

  decode: (node, start, end) =>
    decodeBlocks(
      node,
      readBlocks(bodyReader(node), node, BLOCK_BYTES),
      BLOCK_BYTES,
      [start, end],
      (block, output, capacity) => kernels().lz4Decode(block.pointer, block.byteLength, output, capacity, 0),
    ),
};
