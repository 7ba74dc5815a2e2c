export {
  type CompressFileOptions,
  compressFile,
  type DecompressFileOptions,
  decompressFile,
  type FileResult,
} from '../formats/convert.js';
export { openFile } from '../node/open-file.js';
