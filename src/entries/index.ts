export type { CodecName } from '../codecs/registry.js';
export { ColpressError, type ErrorCode } from '../common/errors.js';
export type { Limits } from '../common/limits.js';
export { compress, compressColumn } from '../file/compress.js';
export { type DecompressOptions, decompress, decompressColumn, type ReadOptions } from '../file/decompress.js';
export { type ColumnInfo, type FileInfo, inspect, type UnitInfo } from '../file/inspect.js';
export type { CompressOptions } from '../file/options.js';
export type { ColumnOptions, Level } from '../unit/settings.js';
