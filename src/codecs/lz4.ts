import { allocate, checked, kernels, type Span, span } from '../kernels/heap.js';
import type { Compressor, Decompressor } from './codec.js';

/** How far each high-compression level follows a hash chain. Level 0 is the fast encoder. */
const ATTEMPTS_BY_LEVEL: readonly number[] = [0, 1, 2, 3, 4, 6, 10, 20, 32, 48, 64, 128, 512];

function lz4Bound(byteLength: number): number {
  return byteLength + Math.ceil(byteLength / 255) + 16;
}

/** One bare LZ4 block, without a frame. */
export const lz4Compressor = {
  levels: { lowest: 0, highest: 12, usual: 0 },

  compress({ pointer, byteLength }: Span, level: number): Span {
    const output = allocate(lz4Bound(byteLength));
    if (level === 0) return span(output, kernels().lz4EncodeFast(pointer, byteLength, output));
    return span(output, kernels().lz4EncodeHigh(pointer, byteLength, ATTEMPTS_BY_LEVEL[level], output));
  },
} satisfies Compressor;

export const lz4Decompressor = {
  maxExpansion: 255,

  decompress({ pointer, byteLength }: Span, capacity: number): Span {
    const output = allocate(capacity);
    return span(output, checked(kernels().lz4Decode(pointer, byteLength, output, capacity, 0), 'the LZ4 block'));
  },
} satisfies Decompressor;
