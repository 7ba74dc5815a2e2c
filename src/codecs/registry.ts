import type { SpanCodec } from './codec.js';
import { lz4Codec } from './lz4.js';
import { lzfCodec } from './lzf.js';
import { pglzCodec } from './pglz.js';
import { zlibCodec } from './zlib.js';
import { zstdCodec } from './zstd.js';

/** Files record a codec by its place in this list, so it only ever grows at the end. */
export const CODEC_NAMES = ['lz4', 'zlib', 'zstd', 'pglz', 'lzf'] as const;
export type CodecName = (typeof CODEC_NAMES)[number];

export const CODECS: Readonly<Record<CodecName, SpanCodec>> = {
  lz4: lz4Codec,
  zlib: zlibCodec,
  zstd: zstdCodec,
  pglz: pglzCodec,
  lzf: lzfCodec,
};
