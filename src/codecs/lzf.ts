import { corrupt } from '../common/errors.js';
import { allocate, checked, kernels, readU32, type Span, span } from '../kernels/heap.js';
import type { Compressor, Decompressor } from './codec.js';

/** A bare LZF stream. */
export const lzfCompressor = {
  levels: { lowest: 0, highest: 0, usual: 0 },

  compress({ pointer, byteLength }: Span): Span {
    const output = allocate(byteLength + Math.ceil(byteLength / 32));
    return span(output, kernels().lzfEncode(pointer, byteLength, output));
  },
} satisfies Compressor;

export const lzfDecompressor = {
  // Three bytes can stand for 264.
  maxExpansion: 88,

  decompress({ pointer, byteLength }: Span, capacity: number): Span {
    const used = allocate(4);
    const output = allocate(capacity);
    const size = checked(kernels().lzfDecode(pointer, byteLength, output, capacity, 0, used), 'the LZF stream');
    if (readU32(used) !== byteLength)
      throw corrupt(`the LZF stream ends inside an instruction, or holds more than ${capacity} bytes`);
    return span(output, size);
  },
} satisfies Decompressor;
