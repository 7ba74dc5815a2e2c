// What writes files. Like reading.ts, this is no import path, but gives the browser build a chunk that a bundler can leave out.
export { compress, compressColumn } from '../file/write/compress.js';
export { compressStream } from '../file/write/stream.js';
export { study } from '../study/study.js';
