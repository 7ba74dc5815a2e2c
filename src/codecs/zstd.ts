// zstd. Our own kernels decode it. The encoder is the reference one, as compiled to WebAssembly by @foxglove/wasm-zstd.
// That package loads asynchronously from a file, so the build embeds its module and this file instantiates it.

import { ColpressError, corrupt } from '../common/errors.js';
import { RETAINED_MEMORY_BYTES, WASM_PAGE_BYTES } from '../kernels/embedded.js';
import { allocate, copyIn, kernels, type Span, span, view } from '../kernels/heap.js';
import type { Compressor, Decompressor } from './codec.js';
import { zstdModule } from './zstd-module.js';

interface Zstd {
  readonly memory: WebAssembly.Memory;
  malloc(byteLength: number): number;
  free(pointer: number): void;
  compressBound(byteLength: number): number;
  compress(output: number, capacity: number, input: number, byteLength: number, level: number): number;
}

let instance: Zstd | undefined;

/** The one-letter names are those of the exact package version that package.json pins. */
function instantiate(): Zstd {
  const resizeHeap = (byteLength: number): boolean => {
    try {
      zstd.memory.grow(Math.ceil(((byteLength >>> 0) - zstd.memory.buffer.byteLength) / WASM_PAGE_BYTES));
      return true;
    } catch {
      return false;
    }
  };
  const copy = (target: number, source: number, byteLength: number): void => {
    new Uint8Array(zstd.memory.buffer).copyWithin(target, source, source + byteLength);
  };
  const { c, d, f, g, h, i } = new WebAssembly.Instance(zstdModule(), { a: { a: resizeHeap, b: copy } }).exports;
  const zstd = { memory: c, malloc: f, free: g, compressBound: h, compress: i } as Zstd;
  (d as () => void)();
  return zstd;
}

/** Moves the input into the encoder's memory, and the frame back out. */
function compress(input: Span, level: number): Span {
  instance ??= instantiate();
  const zstd = instance;
  const capacity = zstd.compressBound(input.byteLength);
  const buffer = zstd.malloc(input.byteLength + capacity);
  try {
    if (buffer !== 0) new Uint8Array(zstd.memory.buffer).set(view(input), buffer);
    const output = buffer + input.byteLength;
    const size = buffer === 0 ? -1 : zstd.compress(output, capacity, buffer, input.byteLength, level);
    // The output has room for the worst case, so only an allocation can fail.
    if (size < 0) throw new ColpressError('LIMIT', 'zstd ran out of memory');
    return copyIn(new Uint8Array(zstd.memory.buffer, output, size));
  } finally {
    zstd.free(buffer);
    if (zstd.memory.buffer.byteLength > RETAINED_MEMORY_BYTES) instance = undefined;
  }
}

/** One zstd frame. */
export const zstdCompressor = {
  levels: { lowest: -7, highest: 22, usual: 3 },
  compress,
} satisfies Compressor;

export const zstdDecompressor = {
  // A block of 4 bytes can stand for 128 KiB.
  maxExpansion: 32_768,

  decompress(input: Span, capacity: number): Span {
    if (input.byteLength === 0) throw corrupt('the zstd frame is empty');
    const output = allocate(capacity);
    const size = kernels().zstdDecode(input.pointer, input.byteLength, output, capacity);
    if (size < 0) throw corrupt('the zstd frame is malformed, or holds more than expected');
    return span(output, size);
  },
} satisfies Decompressor;
