export {
  type CompressFileOptions,
  compressFile,
  type DecompressFileOptions,
  decompressFile,
  type FileResult,
} from '../formats/convert.js';
export { type FileAggregateOptions, type FileReader, openFile } from '../node/open-file.js';
