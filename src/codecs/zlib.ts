import { corrupt, messageOf } from '../common/errors.js';
import { copyIn, type Span, view } from '../kernels/heap.js';
import type { Compressor, Decompressor } from './codec.js';
import { deflate, inflate } from './zlib-node.js';

const MAX_EXPANSION = 1032;

/** An RFC 1950 stream. */
export const zlibCompressor = {
  levels: { lowest: 0, highest: 9, usual: 6 },

  compress(input: Span, level: number): Span {
    return copyIn(deflate(view(input), level));
  },
} satisfies Compressor;

export const zlibDecompressor = {
  maxExpansion: MAX_EXPANSION,

  decompress(input: Span, capacity: number): Span {
    let output: Uint8Array;
    try {
      output = inflate(view(input), Math.min(capacity, input.byteLength * MAX_EXPANSION));
    } catch (error) {
      throw corrupt(`the zlib stream is malformed: ${messageOf(error)}`);
    }
    return copyIn(output);
  },
} satisfies Decompressor;
