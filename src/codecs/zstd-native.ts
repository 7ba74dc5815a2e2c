// Decoding with the zstd that Node has from 22.15 on. Encoding never uses it, so no stored byte depends on the runtime.
import { copyIn, type Span, view } from '../kernels/heap.js';
import { decompressExactly } from './codec.js';
import { zstdDecompressor } from './zstd.js';

interface NativeZlib {
  zstdDecompressSync?(input: Uint8Array, options: object): { buffer: Uint8Array; engine: { bytesWritten: number } };
}

/** Asking for the module in this way needs no import, which a browser's bundler would have to resolve. */
const runtime = (globalThis as { process?: { getBuiltinModule?(name: string): NativeZlib } }).process;

/** Node sets its decoder up anew for each frame, so ours is the quicker on shorter frames. */
const LEAST_FRAME_BYTES = 2 ** 13;
/** Above this ratio most of the time goes on copying, of which Node's decoder does more. */
const MAX_RATIO = 6;

function decodeNatively(frame: Span, rawSize: number): Uint8Array | undefined {
  // One chunk larger than the output spares Node from joining several.
  const options = { info: true, maxOutputLength: rawSize + 1, chunkSize: rawSize + 64 };
  try {
    const result = runtime?.getBuiltinModule?.('node:zlib').zstdDecompressSync?.(view(frame), options);
    const isExact = result?.buffer.length === rawSize && result.engine.bytesWritten === frame.byteLength;
    return isExact ? result.buffer : undefined;
  } catch {
    // Our decoder judges a frame that Node's has refused, and so gives the usual error.
    return undefined;
  }
}

/** For a frame that a checksum has vouched for, since Node's decoder accepts some malformed ones that ours refuses. */
export function decodeCheckedFrame(frame: Span, rawSize: number): Span {
  const suitsNode = frame.byteLength >= LEAST_FRAME_BYTES && rawSize <= MAX_RATIO * frame.byteLength;
  const decoded = suitsNode ? decodeNatively(frame, rawSize) : undefined;
  return decoded ? copyIn(decoded) : decompressExactly(zstdDecompressor, frame, rawSize);
}
