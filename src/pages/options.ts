import { checkBoolean, checkChoice, checkInteger } from '../common/arguments.js';
import type { ByteReader, ByteWriter } from '../common/bytes.js';
import { invalid } from '../common/errors.js';

export const PAGE_BYTES = 8192;
export const ALGORITHMS = ['pglz', 'zstd', 'zlib'] as const;
export const CHUNK_SIZES = [4096, 2048, 1024, 512] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

/** openGauss's `compresstype`. */
export const ALGORITHM_CODES: Readonly<Record<Algorithm, number>> = { pglz: 1, zstd: 2, zlib: 4 };

/** openGauss's storage options for a compressed table. */
export interface PageOptions {
  /** Default `zstd`. */
  algorithm?: Algorithm;
  /** openGauss's `compress_level`, -31 to 31, for zstd and zlib. Default 0. */
  level?: number;
  /** Default 1024. */
  chunkSize?: (typeof CHUNK_SIZES)[number];
  /** Chunks that every page owns from its first write, so that it can grow in place. Default 0. */
  preallocChunks?: number;
  byteConvert?: boolean;
  /** Needs `byteConvert`. */
  diffConvert?: boolean;
}

export type PageSettings = Readonly<Required<PageOptions>>;

const DEFAULTS: PageSettings = {
  algorithm: 'zstd',
  level: 0,
  chunkSize: 1024,
  preallocChunks: 0,
  byteConvert: false,
  diffConvert: false,
};
export const PAGE_OPTION_KEYS: readonly string[] = Object.keys(DEFAULTS);
const MAX_LEVEL = 31;
const MAX_PREALLOC_CHUNKS = 7;

export function resolvePageOptions(options: PageOptions, inherited: PageSettings = DEFAULTS): PageSettings {
  const algorithm = checkChoice('algorithm', options.algorithm ?? inherited.algorithm, ALGORITHMS);
  const chunkSize = checkChoice('chunkSize', options.chunkSize ?? inherited.chunkSize, CHUNK_SIZES);
  const level = checkInteger(
    'level',
    options.level ?? (algorithm === inherited.algorithm ? inherited.level : 0),
    -MAX_LEVEL,
    MAX_LEVEL,
  );
  const mostPrealloc = Math.min(MAX_PREALLOC_CHUNKS, PAGE_BYTES / chunkSize - 1);
  const preallocChunks = checkInteger(
    'preallocChunks',
    options.preallocChunks ?? inherited.preallocChunks,
    0,
    mostPrealloc,
  );
  const byteConvert = checkBoolean('byteConvert', options.byteConvert ?? inherited.byteConvert);
  const diffConvert = checkBoolean('diffConvert', options.diffConvert ?? (byteConvert && inherited.diffConvert));
  if (algorithm === 'pglz' && level !== 0) throw invalid('pglz has no levels');
  if (diffConvert && !byteConvert) throw invalid('diffConvert needs byteConvert');
  return Object.freeze({ algorithm, level, chunkSize, preallocChunks, byteConvert, diffConvert });
}

export function writeSettings(writer: ByteWriter, settings: PageSettings): ByteWriter {
  writer
    .u8(ALGORITHMS.indexOf(settings.algorithm))
    .u8(settings.level + MAX_LEVEL)
    .u8(CHUNK_SIZES.indexOf(settings.chunkSize));
  return writer.u8(settings.preallocChunks).u8(Number(settings.byteConvert) + Number(settings.diffConvert));
}

export function readSettings(reader: ByteReader): PageSettings {
  const algorithm = reader.choice(ALGORITHMS);
  const level = reader.varint(2 * MAX_LEVEL) - MAX_LEVEL;
  const chunkSize = reader.choice(CHUNK_SIZES);
  const preallocChunks = reader.varint(Math.min(MAX_PREALLOC_CHUNKS, PAGE_BYTES / chunkSize - 1));
  const conversions = reader.varint(2);
  return Object.freeze({
    algorithm,
    level,
    chunkSize,
    preallocChunks,
    byteConvert: conversions > 0,
    diffConvert: conversions > 1,
  });
}
