import { corrupt } from '../common/errors.js';
import { allocate, checked, kernels, readU32, type Span, span } from '../kernels/heap.js';
import type { Compressor, Decompressor } from './codec.js';

/** When pglz gives up, and how hard it looks for matches. */
export interface PglzStrategy {
  readonly minInputSize: number;
  readonly maxInputSize: number;
  /** The percentage that must be saved. */
  readonly minSaving: number;
  /** It gives up if this much output holds no match. */
  readonly firstMatchBy: number;
  /** A match this long ends the search. */
  readonly goodMatch: number;
  /** The percentage by which `goodMatch` falls with each candidate. */
  readonly goodMatchDrop: number;
}

export const INT32_MAX: number = 2 ** 31 - 1;

export const PGLZ_STRATEGIES: Readonly<Record<'default' | 'always', PglzStrategy>> = {
  default: {
    minInputSize: 32,
    maxInputSize: INT32_MAX,
    minSaving: 25,
    firstMatchBy: 1024,
    goodMatch: 128,
    goodMatchDrop: 10,
  },
  always: {
    minInputSize: 0,
    maxInputSize: INT32_MAX,
    minSaving: 0,
    firstMatchBy: INT32_MAX,
    goodMatch: 128,
    goodMatchDrop: 6,
  },
};

const OUTPUT_MARGIN_BYTES = 4;

function clamp(value: number, lowest: number, highest: number): number {
  return Math.min(Math.max(value, lowest), highest);
}

/** Gives nothing exactly where PostgreSQL, or openGauss with its own hash, refuses. */
export function pglzEncode(
  { pointer, byteLength }: Span,
  strategy: PglzStrategy,
  { isOpenGauss }: { isOpenGauss: boolean },
): Span | undefined {
  if (strategy.goodMatch <= 0 || byteLength < strategy.minInputSize || byteLength > strategy.maxInputSize)
    return undefined;
  const keptPercent = 100 - clamp(strategy.minSaving, 0, 99);
  // The original divides first where multiplying would overflow.
  const sizeLimit =
    byteLength > INT32_MAX / 100
      ? Math.floor(byteLength / 100) * keptPercent
      : Math.floor((byteLength * keptPercent) / 100);
  const goodMatch = clamp(strategy.goodMatch, 17, 273);
  const drop = clamp(strategy.goodMatchDrop, 0, 100);
  const output = allocate(byteLength + OUTPUT_MARGIN_BYTES);
  const size = kernels().pglzEncode({
    input: pointer,
    byteLength,
    sizeLimit,
    firstMatchBy: Math.max(0, strategy.firstMatchBy),
    goodMatch,
    dropPercent: drop,
    isOpenGauss: Number(isOpenGauss),
    output,
  });
  return size < 0 ? undefined : span(output, size);
}

/** Stops when the output is full. With `isWhole`, that must also be the end of the input. */
export function pglzDecode({ pointer, byteLength }: Span, capacity: number, { isWhole }: { isWhole: boolean }): Span {
  const used = allocate(4);
  const output = allocate(capacity);
  const size = checked(kernels().pglzDecode(pointer, byteLength, output, capacity, used), 'the pglz stream');
  if (isWhole && readU32(used) !== byteLength) throw corrupt(`the pglz stream holds more than ${capacity} bytes`);
  return span(output, size);
}

/** A bare pglz stream, as PostgreSQL's "always" strategy writes it. */
export const pglzCompressor = {
  levels: { lowest: 0, highest: 0, usual: 0 },

  compress: (input: Span): Span | undefined => pglzEncode(input, PGLZ_STRATEGIES.always, { isOpenGauss: false }),
} satisfies Compressor;

export const pglzDecompressor = {
  // Eight matches of 273 bytes take 25.
  maxExpansion: 88,

  decompress(input: Span, capacity: number): Span {
    // pglz would cut its last match to fit. One spare byte shows when it had to.
    const output = pglzDecode(input, capacity + 1, { isWhole: true });
    if (output.byteLength > capacity) throw corrupt(`the pglz stream holds more than ${capacity} bytes`);
    return output;
  },
} satisfies Decompressor;
