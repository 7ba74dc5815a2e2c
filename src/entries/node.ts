export {
  type FileAggregateOptions,
  type FileReader,
  type OpenFileOptions,
  openFile,
} from '../formats/colp/open-file.js';
export {
  type CompressFileOptions,
  compressFile,
  type DecompressFileOptions,
  decompressFile,
  type FileResult,
} from '../formats/convert.js';
