// Stores bytes as codes for a table of up to 4,096 tokens, which is learnt by byte-pair encoding. On prose it is about
// a fifth smaller than LZ4, and quicker to decode.

import { ByteReader, ByteWriter } from '../../common/bytes.js';
import {
  allocate,
  checked,
  checksum,
  copyIn,
  copyOut,
  join,
  kernels,
  type Span,
  scoped,
  span,
} from '../../kernels/heap.js';
import { bitLength } from '../bits.js';
import { decodeBlocks, encodeBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Body, Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, type SampleShape } from '../sampling.js';

const BLOCK_BYTES = 2 ** 15;
const BYTE_TOKENS = 256;
const MAX_WIDTH = 12;
const SAMPLE: SampleShape = [16, 512];

function sizeOfPairs(pairCount: number): number {
  const width = bitLength(BYTE_TOKENS + pairCount - 1);
  return Math.ceil((2 * pairCount * width) / 8);
}

/** Loads the table at `reader`, which reads the bytes of `source`, into the kernels. Returns its number of pairs. */
function loadTable(reader: ByteReader, source: Span): number {
  const pairCount = reader.varint(2 ** MAX_WIDTH - BYTE_TOKENS);
  const pairs = source.pointer + reader.skip(sizeOfPairs(pairCount));
  checked(kernels().loadTokens(pairs, pairCount), 'the table of tokens');
  return pairCount;
}

export const tokens: Encoding = {
  name: 'tokens',
  fits: (width) => width === 1,

  decode(node, start, end) {
    const reader = bodyReader(node);
    const pairCount = loadTable(reader, node.body);
    return decodeBlocks(node, reader, BLOCK_BYTES, [start, end], (block, output, size) =>
      kernels().decodeTokens(block.pointer, block.byteLength, pairCount, output, size),
    );
  },
};

/** Each token needs about this many bytes of text, both to be learnt and to be worth its place in the table. */
const BYTES_PER_TOKEN = 48;
/** A longer array will be cut into several units, and a table that is learnt from its start then suits the first. */
const MAX_LEARNT_BYTES = 2 ** 20;

/** Learns a table, and returns it as it is stored: the number of pairs, and then the pairs. */
function learnTable({ pointer, byteLength }: Span, width: number): Uint8Array {
  const pairs = allocate(3 * 2 ** width);
  const pairCount = kernels().learnTokens(
    pointer,
    Math.min(byteLength, MAX_LEARNT_BYTES),
    BYTES_PER_TOKEN << width,
    2 ** width - BYTE_TOKENS,
    pairs,
  );
  return copyOut(join([new ByteWriter().varint(pairCount).finish(), span(pairs, sizeOfPairs(pairCount))]));
}

/** The kernels hold one table at a time, and another draft may have replaced this one. */
function encodeWithTable(bytes: Span, table: Uint8Array): Body {
  const pairCount = loadTable(new ByteReader(table, 'the table of tokens'), copyIn(table));
  kernels().indexTokens(pairCount);
  return encodeBlocks(bytes, BLOCK_BYTES, ({ pointer, byteLength }) => {
    const output = allocate(2 * byteLength);
    const size = scoped(() => kernels().encodeTokens(pointer, byteLength, pairCount, allocate(4 * byteLength), output));
    return span(output, size);
  });
}

export const tokensEncoder: Encoder = {
  encoding: tokens,
  draft({ values, trainingCache }) {
    const width = Math.min(MAX_WIDTH, 31 - Math.clz32(values.byteLength / BYTES_PER_TOKEN));
    if (2 ** width <= BYTE_TOKENS) return undefined;
    // Learning takes as long as coding half a megabyte, so the table is kept in case the same text is cut shorter.
    const cacheKey = `tokens of ${width} bits for ${checksum(span(values.pointer, BYTES_PER_TOKEN * BYTE_TOKENS))}`;
    const table = trainingCache.get(cacheKey) ?? learnTable(values, width);
    trainingCache.set(cacheKey, table);
    return { body: bodyBySample(values, SAMPLE, (bytes) => encodeWithTable(bytes, table), table) };
  },
};
