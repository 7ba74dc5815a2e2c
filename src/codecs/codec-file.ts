// Files of the `codec` command: any bytes in checked blocks, so that they stream and state their own codec and size.

import { checkInteger } from '../common/arguments.js';
import { ByteReader, ByteWriter, concatBytes } from '../common/bytes.js';
import { ChunkReader } from '../common/chunk-reader.js';
import { ColpressError, corrupt, invalid } from '../common/errors.js';
import { enforceLimit } from '../common/limits.js';
import { copyIn, copyOut, crc32c, scoped } from '../kernels/heap.js';
import { decompressExactly, decompressUnsized, MAX_CODEC_BYTES } from './codec.js';
import { LzfDecoder } from './lzf-stream.js';
import { CODEC_NAMES, COMPRESSORS, type CodecName, DECOMPRESSORS } from './registry.js';
import { lz4, lzf, type PglzOptions, pglz, zlib, zstd } from './standalone.js';

const MAGIC = 0x434c4f43;
const VERSION = 1;
const FILE_HEADER_BYTES = 6;
const BLOCK_HEADER_BYTES = 12;
const BLOCK_BYTES = 2 ** 20;

type Bytes = AsyncGenerator<Uint8Array>;

/** A block's checksum covers the one before it, and the first the file's header, so no block can move or go missing. */
function chained(previous: number, sizes: Uint8Array, stored: Uint8Array): number {
  return crc32c(concatBytes([new ByteWriter().u32(previous).finish(), sizes, stored]));
}

export async function* compressBlocks(chunks: Bytes, name: CodecName, level?: number): Bytes {
  const codec = COMPRESSORS[name];
  const chosen = checkInteger('level', level ?? codec.levels.usual, codec.levels.lowest, codec.levels.highest);
  const header = new ByteWriter().u32(MAGIC).u8(VERSION).u8(CODEC_NAMES.indexOf(name)).finish();
  const reader = new ChunkReader(chunks);
  yield header;
  // An empty block ends the file. One that the codec cannot shrink is stored as it is.
  for (let checksum = crc32c(header), isLast = false; !isLast; ) {
    const raw = await reader.takeUpTo(BLOCK_BYTES);
    const stored = scoped(() => {
      const coded = codec.compress(copyIn(raw), chosen);
      return coded && coded.byteLength < raw.length ? copyOut(coded) : raw;
    });
    const sizes = new ByteWriter().u32(raw.length).u32(stored.length);
    checksum = chained(checksum, sizes.finish(), stored);
    yield sizes.u32(checksum).bytes(stored).finish();
    isLast = raw.length === 0;
  }
}

export async function* decompressBlocks(chunks: Bytes, expected?: CodecName): Bytes {
  const reader = new ChunkReader(chunks);
  const header = await reader.takeUpTo(FILE_HEADER_BYTES);
  const fields = new ByteReader(header, 'the header');
  if (header.length < FILE_HEADER_BYTES || fields.u32() !== MAGIC)
    throw corrupt('this is not from `colpress codec compress`; for a bare stream, use --raw');
  if (fields.u8() !== VERSION) throw new ColpressError('UNSUPPORTED', 'the file is damaged, or from a newer colpress');
  const name = fields.choice(CODEC_NAMES);
  if (expected && expected !== name) throw corrupt(`the file was compressed with ${name}, not ${expected}`);
  for (let checksum = crc32c(header), block = 0; ; block++) {
    const blockHeader = await reader.take(BLOCK_HEADER_BYTES, `block ${block}`);
    const sizes = new ByteReader(blockHeader, 'a block');
    const rawSize = sizes.u32();
    const storedSize = sizes.u32();
    if (rawSize > BLOCK_BYTES || storedSize > rawSize) throw corrupt(`block ${block} has impossible sizes`);
    const stored = await reader.take(storedSize, `block ${block}`);
    checksum = chained(checksum, blockHeader.subarray(0, sizes.position), stored);
    if (checksum !== sizes.u32()) throw corrupt(`the checksum of block ${block} does not match`);
    if (rawSize === 0) break;
    yield storedSize === rawSize
      ? stored
      : scoped(() => copyOut(decompressExactly(DECOMPRESSORS[name], copyIn(stored), rawSize)));
  }
  if (await reader.hasMore()) throw corrupt('bytes follow the last block');
}

export interface RawOptions extends PglzOptions {
  level?: number;
  size?: number;
}

async function readAll(chunks: Bytes): Promise<Uint8Array> {
  const bytes = await new ChunkReader(chunks).takeUpTo(MAX_CODEC_BYTES + 1);
  enforceLimit('the size of a bare stream', bytes.length, 'one call of a codec', MAX_CODEC_BYTES);
  return bytes;
}

export async function* compressRaw(chunks: Bytes, name: CodecName, { level, strategy, variant }: RawOptions): Bytes {
  const bytes = await readAll(chunks);
  const coded =
    name === 'pglz'
      ? pglz.compress(bytes, { strategy, variant })
      : { lz4, zlib, zstd, lzf }[name].compress(bytes, { level });
  if (!coded)
    throw new ColpressError('UNSUPPORTED', 'pglz refuses this input, as PostgreSQL would: it does not shrink enough');
  yield coded;
}

export async function* decompressRaw(chunks: Bytes, name: CodecName, { size, variant }: RawOptions): Bytes {
  if (name === 'lzf') {
    const decoder = new LzfDecoder({ rawSize: size });
    for await (const chunk of chunks) yield* decoder.push(chunk);
    return decoder.end();
  }
  if (size === undefined && variant === 'opengauss') throw invalid("openGauss's pglz needs --size");
  const bytes = await readAll(chunks);
  if (size === undefined) yield decompressUnsized(DECOMPRESSORS[name], bytes);
  else
    yield name === 'pglz'
      ? pglz.decompress(bytes, size, { variant })
      : { lz4, zlib, zstd }[name].decompress(bytes, size);
}
