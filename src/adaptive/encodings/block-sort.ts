// Applies the Burrows-Wheeler transform to bytes, and then codes them by mixing a few adaptive models. It is slow, but
// very small on text.

import { ByteReader, ByteWriter } from '../../common/bytes.js';
import {
  after,
  allocate,
  allocateZeroed,
  checked,
  copyInWords,
  join,
  kernels,
  readU32,
  type Span,
  scoped,
  span,
  view,
} from '../../kernels/heap.js';
import { decodeBlocks, encodeBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Encoder } from '../encoder.js';
import type { Encoding } from '../encoding.js';
import { bodyBySample, discounted, type SampleShape } from '../sampling.js';

/** Sorting takes 15 bytes for each byte, so this bounds its memory at 120 MiB. */
const BLOCK_BYTES = 2 ** 23;
const SAMPLE: SampleShape = [2, 2 ** 17];
/** A whole array takes about this share of the size that its sample suggests. */
const WHOLE_SHARE = 0.85;
const WALKS = 8;
const TABLE_BYTES = 800 * 1024;
/** No coded bit costs more than 2 bytes, and each byte is coded as nine bits. */
const MAX_BYTES_PER_BYTE = 18;

function encodeBlock({ pointer, byteLength }: Span): Span {
  const ranks = allocate(4 * WALKS);
  const sorted = allocate(byteLength);
  scoped(() =>
    kernels().blockSort(pointer, byteLength, allocate(4 * byteLength), allocate(11 * byteLength + 4096), ranks, sorted),
  );
  const header = new ByteWriter();
  for (let walk = 0; walk < WALKS; walk++) header.varint(readU32(ranks, walk));
  // The first attempt has enough room for all but the least compressible input.
  for (let capacity = byteLength + (byteLength >> 3) + 64; ; capacity = MAX_BYTES_PER_BYTE * byteLength) {
    const output = allocate(capacity);
    const size = scoped(() =>
      kernels().sortedEncode(sorted, byteLength, allocateZeroed(TABLE_BYTES), output, capacity),
    );
    if (size >= 0) return join([header.finish(), span(output, size)]);
  }
}

function decodeBlock(block: Span, output: number, count: number): number {
  const reader = new ByteReader(view(block), 'a sorted block');
  const ranks = Array.from({ length: WALKS }, () => reader.varint(count));
  const { pointer, byteLength } = after(block, reader.position, 'a sorted block');
  const sorted = allocate(count);
  checked(kernels().sortedDecode(pointer, byteLength, allocateZeroed(TABLE_BYTES), sorted, count), 'a sorted block');
  kernels().blockUnsort(sorted, count, copyInWords(ranks), allocate(4 * (count + 1)), output);
  return count;
}

export const blockSort: Encoding = {
  name: 'block-sort',
  fits: (width) => width === 1,
  isSequential: true,

  decode: (node, start, end) =>
    decodeBlocks(node, bodyReader(node), BLOCK_BYTES, [start, end], (block, output, count) =>
      scoped(() => decodeBlock(block, output, count)),
    ),
};

export const blockSortEncoder: Encoder = {
  encoding: blockSort,
  draft({ values }) {
    const body = bodyBySample(values, SAMPLE, (bytes) => encodeBlocks(bytes, BLOCK_BYTES, encodeBlock));
    return { body: discounted(body, WHOLE_SHARE) };
  },
};
