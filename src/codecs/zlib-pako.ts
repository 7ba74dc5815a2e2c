// zlib outside Node, with the interface of zlib-node.ts.
import { deflate as pakoDeflate, Z_FINISH, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit } from 'pako';

export function deflate(input: Uint8Array, level: number): Uint8Array {
  return pakoDeflate(input, { level });
}

/** Throws unless the input is exactly one stream, of at most `capacity` bytes. */
export function inflate(input: Uint8Array, capacity: number): Uint8Array {
  const output = new Uint8Array(capacity + 1);
  const stream = Object.assign(new ZStream(), { input, avail_in: input.length, output, avail_out: output.length });
  zlibInflateInit(stream);
  const status = zlibInflate(stream, Z_FINISH);
  if (stream.total_out > capacity) throw new Error('it holds more than expected');
  if (status !== Z_STREAM_END) throw new Error(stream.msg || 'it ends too early');
  if (stream.avail_in > 0) throw new Error('bytes follow its end');
  return output.subarray(0, stream.total_out);
}
