// The kernels that the module exports. The build derives their TypeScript signatures from this list.
export * from './adaptive/arithmetic';
export * from './adaptive/binning';
export { bitpackDecode, bitpackEncode } from './adaptive/bitpack';
export * from './adaptive/block-sort';
export * from './adaptive/contextual';
export * from './adaptive/dictionary';
export * from './adaptive/floats';
export * from './adaptive/fsst';
export * from './adaptive/hex';
export * from './adaptive/lattice';
export * from './adaptive/linear';
export * from './adaptive/lz-huffman-decode';
export * from './adaptive/lz-huffman-encode';
export * from './adaptive/mixed';
export * from './adaptive/modelled';
export { copyStretches, meanDifferenceBits, repetitiveness, scoreLags, signedRange } from './adaptive/profile';
export * from './adaptive/quoted';
export * from './adaptive/radix';
export * from './adaptive/regimes';
export * from './adaptive/relation-search';
export * from './adaptive/relations';
export * from './adaptive/retraced';
export * from './adaptive/runs';
export * from './adaptive/scaled';
export * from './adaptive/short-codes';
export * from './adaptive/sort';
export * from './adaptive/strings';
export * from './adaptive/tans';
export * from './adaptive/templates';
export * from './adaptive/text-model';
export * from './adaptive/token-search';
export { decodeTokens, loadTokens } from './adaptive/token-table';
export * from './adaptive/wkb';
export * from './adaptive/words';
export { crc32c } from './checksum';
export { lz4Decode } from './codecs/lz4-block';
export { lz4EncodeFast } from './codecs/lz4-fast';
export { lz4EncodeHigh } from './codecs/lz4-high';
export * from './codecs/lzf';
export * from './codecs/pglz';
export * from './codecs/snappy';
export { zstdDecode } from './codecs/zstd/frames';
export * from './digits';
export {
  floatExtremes,
  integerExtremes,
  isConstant,
  narrowFloatExtremes,
  stringExtremes,
  wideExtremes,
} from './extremes';
export * from './fill';
export * from './gather';
export * from './groups';
export * from './opengauss/delta2';
export * from './opengauss/numeric';
export * from './opengauss/rle';
export * from './opengauss/varlena';
export * from './opengauss/xor';
export * from './pages';
export * from './parquet';
export * from './patterns';
export { listRows, locateRows, matchBytes, matchNumbers } from './selection';
export { numberStrings } from './string-dictionary';
export * from './validity';
export * from './widths';
export * from './xxhash';

/** The first address past the static tables. Everything from here on belongs to the loader. */
export function heapBase(): usize {
  return __heap_base;
}
