// Stores strings as their lengths and their joined bytes. The body may hold the offset of every 1024th string.

import { kernels, readU32 } from '../../kernels/heap.js';
import { stringValues } from '../../kernels/values.js';
import { asBytes, isVariable, lengthsOf, strided } from '../arrays.js';
import { bodyOfSize, decodeRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, roundDown, SEEK_ROWS } from '../encoding.js';

function indexCount(rowCount: number): number {
  return Math.max(0, Math.ceil(rowCount / SEEK_ROWS) - 1);
}

export const strings: Encoding = {
  name: 'strings',
  fits: isVariable,

  children: ({ count, byteLength }) => ({ lengths: fixedShape(count, 4), bytes: fixedShape(byteLength, 1) }),

  decode(node, start, end) {
    const [lengths, bytes] = node.children;
    const first = node.body.byteLength > 0 ? roundDown(start, SEEK_ROWS) : 0;
    const base = first > 0 ? readU32(bodyOfSize(node, 4 * indexCount(node.count)), first / SEEK_ROWS - 1) : 0;
    const offsets = toOffsets(decodeRows(lengths, first, end), node.byteLength) + 4 * (start - first);
    const text = decodeRows(bytes, base + readU32(offsets), base + readU32(offsets, end - start));
    if (start > first) kernels().rebaseOffsets(offsets, end - start);
    return stringValues(text.pointer, text.byteLength, end - start, offsets);
  },
};

/** With `canSeek`, the body says where every `SEEK_ROWS`-th string begins. */
export function stringsEncoder({ canSeek }: { canSeek: boolean }): Encoder<'lengths' | 'bytes'> {
  return {
    encoding: strings,
    draft: ({ values }) => ({
      body: canSeek ? [strided(values.offsets + 4 * SEEK_ROWS, SEEK_ROWS, indexCount(values.count), 4)] : [],
      children: { lengths: lengthsOf(values), bytes: asBytes(values) },
    }),
  };
}
