// zlib in Node. The browser build takes zlib-pako.ts in place of this file.
import { constants, deflateSync, inflateSync } from 'node:zlib';

export function deflate(input: Uint8Array, level: number): Uint8Array {
  // More memory means longer blocks, and so fewer tables for the decoder to build.
  return deflateSync(input, {
    level,
    memLevel: constants.Z_MAX_MEMLEVEL,
    chunkSize: Math.max(constants.Z_MIN_CHUNK, input.length),
  });
}

/** Throws unless the input is exactly one stream, of at most `capacity` bytes. */
export function inflate(input: Uint8Array, capacity: number): Uint8Array {
  // One chunk larger than the output spares Node from joining several.
  const options = { info: true, maxOutputLength: capacity + 1, chunkSize: capacity + constants.Z_MIN_CHUNK };
  const { buffer, engine } = inflateSync(input, options) as unknown as {
    buffer: Uint8Array;
    engine: { bytesWritten: number };
  };
  if (buffer.length > capacity) throw new Error('it holds more than expected');
  if (engine.bytesWritten !== input.length) throw new Error('bytes follow its end');
  return buffer;
}
