// The reference zstd, as compiled to WebAssembly by @foxglove/wasm-zstd. That package loads
// asynchronously from a file, so the build embeds its module and this file instantiates it.

import { ColpressError, corrupt } from '../common/errors.js';
import { RETAINED_MEMORY_BYTES, WASM_PAGE_BYTES } from '../kernels/embedded.js';
import { copyIn, type Span, view } from '../kernels/heap.js';
import type { SpanCodec } from './codec.js';
import { zstdModule } from './zstd-module.js';

interface Zstd {
  readonly memory: WebAssembly.Memory;
  malloc(byteLength: number): number;
  free(pointer: number): void;
  compressBound(byteLength: number): number;
  compress(output: number, capacity: number, input: number, byteLength: number, level: number): number;
  decompress(output: number, capacity: number, input: number, byteLength: number): number;
}

/** zstd's own code for a failed allocation. */
const OUT_OF_MEMORY = -64;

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
  const { c, d, f, g, h, i, j } = new WebAssembly.Instance(zstdModule(), { a: { a: resizeHeap, b: copy } }).exports;
  const zstd = { memory: c, malloc: f, free: g, compressBound: h, compress: i, decompress: j } as Zstd;
  (d as () => void)();
  return zstd;
}

/** Moves the input into zstd's memory, and what `run` wrote back out. */
function transform(
  input: Span,
  capacityFor: (zstd: Zstd) => number,
  run: (zstd: Zstd, output: number, capacity: number, input: number) => number,
): Span {
  instance ??= instantiate();
  const zstd = instance;
  const capacity = capacityFor(zstd);
  const buffer = zstd.malloc(input.byteLength + capacity + 1);
  try {
    if (buffer !== 0) new Uint8Array(zstd.memory.buffer).set(view(input), buffer);
    const output = buffer + input.byteLength;
    const size = buffer === 0 ? OUT_OF_MEMORY : run(zstd, output, capacity, buffer);
    if (size === OUT_OF_MEMORY) throw new ColpressError('LIMIT', 'zstd ran out of memory');
    if (size < 0) throw corrupt('the zstd frame is malformed, or holds more than expected');
    return copyIn(new Uint8Array(zstd.memory.buffer, output, size));
  } finally {
    zstd.free(buffer);
    if (zstd.memory.buffer.byteLength > RETAINED_MEMORY_BYTES) instance = undefined;
  }
}

/** One zstd frame. */
export const zstdCodec = {
  levels: { lowest: -7, highest: 22, usual: 3 },
  // A block of 4 bytes can stand for 128 KiB.
  maxExpansion: 32_768,

  compress(input: Span, level: number): Span {
    // In a browser, an earlier call may have started the decoder alone.
    if (!instance?.compress) instance = undefined;
    return transform(
      input,
      (zstd) => zstd.compressBound(input.byteLength),
      (zstd, output, capacity, source) => zstd.compress(output, capacity, source, input.byteLength, level),
    );
  },

  decompress(input: Span, capacity: number): Span {
    if (input.byteLength === 0) throw corrupt('the zstd frame is empty');
    return transform(
      input,
      () => capacity,
      (zstd, output, _, source) => zstd.decompress(output, capacity, source, input.byteLength),
    );
  },
} satisfies SpanCodec;
