// The codecs for bytes outside kernel memory, with their arguments checked.

import { checkBoolean, checkBytes, checkChoice, checkInteger, checkKeys } from '../common/arguments.js';
import type { PlainBytes } from '../common/bytes.js';
import { ByteWriter } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { enforceLimit } from '../common/limits.js';
import { after, copyIn, copyOut, join, readU32, type Span, scoped } from '../kernels/heap.js';
import { type Compressor, type Decompressor, decompressExactly, MAX_CODEC_BYTES } from './codec.js';
import { lz4Compressor, lz4Decompressor } from './lz4.js';
import { lzfCompressor, lzfDecompressor } from './lzf.js';
import { LzfDecoder, type LzfStreamOptions, lzfDecompressStream } from './lzf-stream.js';
import { INT32_MAX, PGLZ_STRATEGIES, type PglzStrategy, pglzDecode, pglzDecompressor, pglzEncode } from './pglz.js';
import { zlibCompressor, zlibDecompressor } from './zlib.js';
import { zstdCompressor, zstdDecompressor } from './zstd.js';
import { includeZstdEncoder } from './zstd-module.js';

export interface Codec<Options = { level?: number }, Compressed = PlainBytes> {
  compress(bytes: Uint8Array, options?: Options): Compressed;
  /** Gives exactly `rawSize` bytes, or throws. */
  decompress(bytes: Uint8Array, rawSize: number): PlainBytes;
}

function load(bytes: Uint8Array): Span {
  enforceLimit('the size of the input', checkBytes('the input', bytes).length, 'one call of a codec', MAX_CODEC_BYTES);
  return copyIn(bytes);
}

function checkRawSize(rawSize: number): number {
  return checkInteger('rawSize', rawSize, 0, Number.MAX_SAFE_INTEGER);
}

function standalone(compressor: Compressor, decompressor: Decompressor): Codec {
  const { lowest, highest, usual } = compressor.levels;
  return {
    compress(bytes, options = {}) {
      checkKeys('options', options, ['level']);
      const level = checkInteger('level', options.level ?? usual, lowest, highest);
      return scoped(() => copyOut(compressor.compress(load(bytes), level) as Span));
    },
    decompress: (bytes, rawSize) =>
      scoped(() => copyOut(decompressExactly(decompressor, load(bytes), checkRawSize(rawSize)))),
  };
}

/** A bare LZ4 block. Level 0, the default, is the fast encoder; 1 to 12 are high compression. */
export const lz4: Codec = standalone(lz4Compressor, lz4Decompressor);
/** An RFC 1950 stream, at levels 0 to 9. */
export const zlib: Codec = standalone(zlibCompressor, zlibDecompressor);
/** A zstd frame, at levels -7 to 22. */
export const zstd: Codec = {
  compress(bytes, options) {
    includeZstdEncoder();
    return standalone(zstdCompressor, zstdDecompressor).compress(bytes, options);
  },
  decompress: (bytes, rawSize) => standalone(zstdCompressor, zstdDecompressor).decompress(bytes, rawSize),
};

export interface Lzf extends Codec {
  /** An incremental decoder that is pushed chunks. */
  createDecoder(options?: LzfStreamOptions): LzfDecoder;
  decompressStream(options?: LzfStreamOptions): TransformStream<Uint8Array, Uint8Array>;
}

/** A bare LZF stream, as liblzf writes it. */
export const lzf: Lzf = {
  ...standalone(lzfCompressor, lzfDecompressor),
  createDecoder: (options) => new LzfDecoder(options),
  decompressStream: lzfDecompressStream,
};

/** openGauss's variant has another hash, and an 8-byte header with both sizes. */
type PglzVariant = 'postgresql' | 'opengauss';

export interface PglzOptions {
  /** A custom strategy takes from `default` what it leaves out. */
  strategy?: 'default' | 'always' | Partial<PglzStrategy>;
  variant?: PglzVariant;
}

export interface Pglz extends Codec<PglzOptions, PlainBytes | null> {
  /** With `complete: false`, gives up to `rawSize` bytes from the start, and the input may be cut after them. */
  decompress(bytes: Uint8Array, rawSize: number, options?: { complete?: boolean; variant?: PglzVariant }): PlainBytes;
  /** How many compressed bytes the first `rawSize` raw ones can need. */
  maxCompressedSize(rawSize: number, totalCompressedSize?: number): number;
}

const OPENGAUSS_HEADER_BYTES = 8;
/** The low bits of a varlena length word that mark it as compressed. */
const COMPRESSED_VARLENA = 2;

function isOpenGauss(variant: PglzVariant = 'postgresql'): boolean {
  return checkChoice('variant', variant, ['postgresql', 'opengauss']) === 'opengauss';
}

function resolveStrategy(given: PglzOptions['strategy'] = 'default'): PglzStrategy {
  if (typeof given !== 'object') return PGLZ_STRATEGIES[checkChoice('strategy', given, ['default', 'always'])];
  const strategy = { ...PGLZ_STRATEGIES.default };
  const names = Object.keys(strategy) as (keyof PglzStrategy)[];
  checkKeys('strategy', given, names);
  for (const name of names)
    strategy[name] = checkInteger(name, given[name] ?? strategy[name], -INT32_MAX - 1, INT32_MAX);
  return strategy;
}

function afterOpenGaussHeader(input: Span, rawSize: number, isComplete: boolean): Span {
  const stream = after(input, OPENGAUSS_HEADER_BYTES, 'the pglz header');
  if (
    isComplete &&
    (readU32(input.pointer) !== 4 * input.byteLength + COMPRESSED_VARLENA || readU32(input.pointer, 1) !== rawSize)
  ) {
    throw corrupt('the pglz header states other sizes');
  }
  return stream;
}

/** PostgreSQL's compressor, byte for byte. `compress` gives null where that refuses. */
export const pglz: Pglz = {
  compress(bytes, options = {}) {
    checkKeys('options', options, ['strategy', 'variant']);
    const strategy = resolveStrategy(options.strategy);
    const hasHeader = isOpenGauss(options.variant);
    return scoped(() => {
      const stream = pglzEncode(load(bytes), strategy, { isOpenGauss: hasHeader });
      if (!stream || !hasHeader) return stream ? copyOut(stream) : null;
      const header = new ByteWriter()
        .u32(4 * (OPENGAUSS_HEADER_BYTES + stream.byteLength) + COMPRESSED_VARLENA)
        .u32(bytes.length);
      return copyOut(join([header.finish(), stream]));
    });
  },

  decompress(bytes, rawSize, options = {}) {
    checkRawSize(rawSize);
    checkKeys('options', options, ['complete', 'variant']);
    const isComplete = checkBoolean('complete', options.complete ?? true);
    return scoped(() => {
      const input = isOpenGauss(options.variant) ? afterOpenGaussHeader(load(bytes), rawSize, isComplete) : load(bytes);
      // Unlike a unit's stage, this accepts a last match that is cut to fit, because PostgreSQL does.
      const decompress = (stream: Span, capacity: number): Span =>
        pglzDecode(stream, capacity, { isWhole: isComplete });
      if (isComplete) return copyOut(decompressExactly({ ...pglzDecompressor, decompress }, input, rawSize));
      const capacity = Math.min(rawSize, input.byteLength * pglzDecompressor.maxExpansion);
      enforceLimit('the decoded size', capacity, 'one call of a codec', MAX_CODEC_BYTES);
      return copyOut(decompress(input, capacity));
    });
  },

  // Every byte may be a literal, with a control bit; and the last may begin a match of three bytes.
  maxCompressedSize: (rawSize, totalCompressedSize = Number.POSITIVE_INFINITY) =>
    Math.min(Math.ceil((9 * checkRawSize(rawSize)) / 8) + 2, totalCompressedSize),
};
