// What a page needs that only reads files. This is no import path. The browser build makes a chunk of it, and a module of
// the kernels that it calls, so that a bundler can leave all the rest out.
export { decompress, decompressColumn } from '../file/read/decompress.js';
export { inspect } from '../file/read/inspect.js';
export { open } from '../file/read/reader.js';
