// The codecs of Parquet's pages.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompressExactly, MAX_CODEC_BYTES } from '../../../codecs/codec.js';
import { lz4Decompressor } from '../../../codecs/lz4.js';
import { zstdDecompressor } from '../../../codecs/zstd.js';
import { ByteReader, dataViewOf } from '../../../common/bytes.js';
import { corrupt, messageOf, unsupported } from '../../../common/errors.js';
import { enforceLimit } from '../../../common/limits.js';
import { after, allocate, checked, copyIn, expectSize, kernels, type Span, span, view } from '../../../kernels/heap.js';
import { Compression } from '../structures.js';

const HADOOP_SIZE_BYTES = 4;
/** Snappy's densest element is a copy of 64 bytes, written in 3. */
const MAX_SNAPPY_EXPANSION = 22;

function snappy(input: Span, rawSize: number): Span {
  const reader = new ByteReader(view(input), 'the Snappy block');
  expectSize(reader.varint(), rawSize, 'the Snappy block');
  const { pointer, byteLength } = after(input, reader.position, 'the Snappy block');
  if (rawSize > MAX_SNAPPY_EXPANSION * byteLength)
    throw corrupt(`${byteLength} compressed bytes cannot hold ${rawSize}`);
  const output = allocate(rawSize);
  return span(output, checked(kernels().snappyDecode(pointer, byteLength, output, rawSize), 'the Snappy block'));
}

/**
 * Hadoop writes a series of blocks. Each states its decoded size, and holds one or more chunks of LZ4, each after its
 * stored size. The sizes are big-endian. Gives nothing for bytes that are not framed so.
 */
function hadoopLz4(input: Span, rawSize: number): Span | undefined {
  if (rawSize > lz4Decompressor.maxExpansion * input.byteLength) return undefined;
  const output = allocate(rawSize);
  const sizes = dataViewOf(view(input));
  let position = 0;
  let written = 0;
  let blockEnd = 0;
  while (position + HADOOP_SIZE_BYTES <= input.byteLength) {
    const size = sizes.getUint32(position);
    position += HADOOP_SIZE_BYTES;
    const startsBlock = written === blockEnd;
    if (startsBlock) {
      blockEnd += size;
      if (blockEnd > rawSize) return undefined;
      continue;
    }
    if (position + size > input.byteLength) return undefined;
    const decodedSize = kernels().lz4Decode(input.pointer + position, size, output + written, blockEnd - written, 0);
    if (decodedSize < 0) return undefined;
    position += size;
    written += decodedSize;
  }
  return position === input.byteLength && written === rawSize ? span(output, rawSize) : undefined;
}

function withNode(decode: typeof gunzipSync, input: Span, rawSize: number): Span {
  let output: Uint8Array;
  try {
    output = decode(view(input), { maxOutputLength: rawSize });
  } catch (error) {
    throw corrupt(`it cannot be decompressed: ${messageOf(error)}`);
  }
  return copyIn(output);
}

function decode(compression: number, input: Span, rawSize: number): Span {
  switch (compression) {
    case Compression.NONE:
      return input;
    case Compression.SNAPPY:
      return snappy(input, rawSize);
    case Compression.GZIP:
      return withNode(gunzipSync, input, rawSize);
    case Compression.BROTLI:
      return withNode(brotliDecompressSync, input, rawSize);
    case Compression.ZSTD:
      return decompressExactly(zstdDecompressor, input, rawSize);
    case Compression.LZ4:
      return hadoopLz4(input, rawSize) ?? decompressExactly(lz4Decompressor, input, rawSize);
    case Compression.LZ4_RAW:
      return decompressExactly(lz4Decompressor, input, rawSize);
    default: {
      const name = compression === Compression.LZO ? 'LZO' : `number ${compression}`;
      throw unsupported(`Parquet's compression ${name} cannot be read; save the file with zstd or Snappy`);
    }
  }
}

export function decompressPage(compression: number, input: Span, rawSize: number): Span {
  if (rawSize < 0) throw corrupt('it has a negative size');
  enforceLimit('the size of a page', rawSize, 'one call of a codec', MAX_CODEC_BYTES);
  // Writers differ on whether nothing is compressed to something.
  if (rawSize === 0) return span(input.pointer, 0);
  const output = decode(compression, input, rawSize);
  expectSize(output.byteLength, rawSize, 'it');
  return output;
}
