import type { Compressor, Decompressor } from './codec.js';
import { lz4Compressor, lz4Decompressor } from './lz4.js';
import { lzfCompressor, lzfDecompressor } from './lzf.js';
import { pglzCompressor, pglzDecompressor } from './pglz.js';
import { zlibCompressor, zlibDecompressor } from './zlib.js';
import { zstdCompressor, zstdDecompressor } from './zstd.js';

/** Files record a codec by its place in this list, so it only ever grows at the end. */
export const CODEC_NAMES = ['lz4', 'zlib', 'zstd', 'pglz', 'lzf'] as const;
export type CodecName = (typeof CODEC_NAMES)[number];

export const COMPRESSORS: Readonly<Record<CodecName, Compressor>> = {
  lz4: lz4Compressor,
  zlib: zlibCompressor,
  zstd: zstdCompressor,
  pglz: pglzCompressor,
  lzf: lzfCompressor,
};

export const DECOMPRESSORS: Readonly<Record<CodecName, Decompressor>> = {
  lz4: lz4Decompressor,
  zlib: zlibDecompressor,
  zstd: zstdDecompressor,
  pglz: pglzDecompressor,
  lzf: lzfDecompressor,
};
