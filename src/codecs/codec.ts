import { ColpressError, corrupt } from '../common/errors.js';
import { enforceLimit } from '../common/limits.js';
import { copyIn, copyOut, type Span, scoped } from '../kernels/heap.js';

/** Input and output must fit the kernels' 2 GiB together. */
export const MAX_CODEC_BYTES: number = 2 ** 29;

/** The two halves of a codec work in kernel memory. They are separate, so that a bundler can leave out the compressor. */
export interface Compressor {
  readonly levels: { readonly lowest: number; readonly highest: number; readonly usual: number };
  /** Gives nothing where the codec refuses its input. */
  compress(input: Span, level: number): Span | undefined;
}

export interface Decompressor {
  /** No stream decodes to more than this many times its size. */
  readonly maxExpansion: number;
  /** Decodes the whole input into at most `capacity` bytes, or throws. */
  decompress(input: Span, capacity: number): Span;
}

/** Decodes to exactly `rawSize` bytes. A size that the input cannot reach is refused before it is allocated. */
export function decompressExactly(codec: Decompressor, input: Span, rawSize: number): Span {
  if (rawSize > input.byteLength * codec.maxExpansion) {
    throw corrupt(`${input.byteLength} compressed bytes cannot hold ${rawSize}`);
  }
  enforceLimit('the decoded size', rawSize, 'one call of a codec', MAX_CODEC_BYTES);
  const output = codec.decompress(input, rawSize);
  if (output.byteLength !== rawSize) throw corrupt(`the stream holds ${output.byteLength} bytes, not ${rawSize}`);
  return output;
}

/** Decodes a stream whose size is not known, by giving it more and more room. */
export function decompressUnsized(codec: Decompressor, bytes: Uint8Array): Uint8Array {
  const most = Math.min(bytes.length * codec.maxExpansion, MAX_CODEC_BYTES);
  for (let capacity = 8 * bytes.length; ; capacity *= 8) {
    try {
      return scoped(() => copyOut(codec.decompress(copyIn(bytes), Math.min(capacity, most))));
    } catch (error) {
      if (capacity >= most || !(error instanceof ColpressError)) throw error;
    }
  }
}
