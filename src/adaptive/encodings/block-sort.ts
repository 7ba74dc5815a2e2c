// Bytes sorted by what follows them, and then coded by mixing a few adaptive models. Slow, and the smallest on text.
import { ByteReader, ByteWriter, bytesOf, sum } from '../../common/bytes.js';
import {
  after,
  allocate,
  allocateZeroed,
  checked,
  copyIn,
  join,
  kernels,
  readU32,
  type Span,
  scoped,
  span,
  view,
} from '../../kernels/heap.js';
import { stretchesOf } from '../../kernels/samples.js';
import { decodeBlocks, encodeBlocks, readBlocks } from '../blocks.js';
import { bodyReader } from '../decode.js';
import type { Encoding } from '../encoding.js';

/** Sorting takes 15 bytes for each byte, so this bounds its memory at 120 MiB. */
const BLOCK_BYTES = 2 ** 23;
const LEAST_BYTES = 64;
const SAMPLE = { stretchCount: 2, stretchLength: 2 ** 16 } as const;
/** About how much better the whole does than its sample. */
const WHOLE_SHARE = 0.85;
const WALKS = 8;
const TABLE_BYTES = 800 * 1024;
/** No bit costs more than 2 bytes, and a byte is nine of them. */
const MAX_BYTES_PER_BYTE = 18;

function encodeBlock({ pointer, byteLength }: Span): Span {
  const ranks = allocate(4 * WALKS);
  const sorted = allocate(byteLength);
  scoped(() =>
    kernels().blockSort(pointer, byteLength, allocate(4 * byteLength), allocate(11 * byteLength + 4096), ranks, sorted),
  );
  const header = new ByteWriter();
  for (let walk = 0; walk < WALKS; walk++) header.varint(readU32(ranks, walk));
  // The first try has room for all but the most contrary bytes.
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
  const ranks = Uint32Array.from({ length: WALKS }, () => reader.varint(count));
  const { pointer, byteLength } = after(block, reader.position, 'a sorted block');
  const sorted = allocate(count);
  checked(kernels().sortedDecode(pointer, byteLength, allocateZeroed(TABLE_BYTES), sorted, count), 'a sorted block');
  kernels().blockUnsort(sorted, count, copyIn(bytesOf(ranks)).pointer, allocate(4 * (count + 1)), output);
  return count;
}

export const blockSort: Encoding<'block-sort'> = {
  name: 'block-sort',
  candidateFor: ['bytes'],
  turn: 320,
  levels: ['smallest'],
  fits: (width) => width === 1,
  effort: 70,
  isSequential: true,

  *propose({ values }) {
    if (values.count < LEAST_BYTES) return;
    const sample = stretchesOf(values, SAMPLE.stretchCount, SAMPLE.stretchLength);
    const coded = encodeBlocks(sample, BLOCK_BYTES, encodeBlock);
    const estimate = (WHOLE_SHARE * sum(coded, (part) => part.byteLength) * values.count) / sample.count;
    yield {
      body: sample === values ? coded : { estimate, write: () => encodeBlocks(values, BLOCK_BYTES, encodeBlock) },
    };
  },

  decode: (node, start, end) =>
    decodeBlocks(
      node,
      readBlocks(bodyReader(node), node, BLOCK_BYTES),
      BLOCK_BYTES,
      [start, end],
      (block, output, count) => scoped(() => decodeBlock(block, output, count)),
    ),
};
