import { corrupt } from '../common/errors.js';
import type { Span } from '../kernels/heap.js';

/** A bytes-to-bytes codec that works in kernel memory. */
export interface SpanCodec {
  readonly levels: { readonly lowest: number; readonly highest: number; readonly usual: number };
  /** No stream decodes to more than this many times its size. */
  readonly maxExpansion: number;
  /** Gives nothing where the codec refuses its input. */
  compress(input: Span, level: number): Span | undefined;
  /** Decodes the whole input into at most `capacity` bytes, or throws. */
  decompress(input: Span, capacity: number): Span;
}

/** Decodes to exactly `rawSize` bytes. A size that the input cannot reach is refused before it is allocated. */
export function decompressExactly(codec: SpanCodec, input: Span, rawSize: number): Span {
  if (rawSize > input.byteLength * codec.maxExpansion) {
    throw corrupt(`${input.byteLength} compressed bytes cannot hold ${rawSize}`);
  }
  const output = codec.decompress(input, rawSize);
  if (output.byteLength !== rawSize) throw corrupt(`the stream holds ${output.byteLength} bytes, not ${rawSize}`);
  return output;
}
