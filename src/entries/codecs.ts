export type { LzfDecoder, LzfStreamOptions } from '../codecs/lzf-stream.js';
export type { PglzStrategy } from '../codecs/pglz.js';
export { type Codec, lz4, lzf, type PglzOptions, pglz, zlib, zstd } from '../codecs/standalone.js';
