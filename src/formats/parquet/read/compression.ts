// The codecs of Parquet's pages.
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { decompressExactly, MAX_CODEC_BYTES } from '../../../codecs/codec.js';
import { lz4Codec } from '../../../codecs/lz4.js';
import { zstdCodec } from '../../../codecs/zstd.js';
import { ByteReader, dataViewOf } from '../../../common/bytes.js';
import { corrupt, messageOf, unsupported } from '../../../common/errors.js';
import { enforceLimit } from '../../../common/limits.js';
import { after, allocate, checked, copyIn, expectSize, kernels, type Span, span, view } from '../../../kernels/heap.js';
import { Compression } from '../structures.js';

const HADOOP_HEADER_BYTES = 8;

function snappy(input: Span, rawSize: number): Span {
  const reader = new ByteReader(view(input), 'the Snappy block');
  expectSize(reader.varint(), rawSize, 'the Snappy block');
  const { pointer, byteLength } = after(input, reader.position, 'the Snappy block');
  const output = allocate(rawSize);
  return span(output, checked(kernels().snappyDecode(pointer, byteLength, output, rawSize), 'the Snappy block'));
}

/** Hadoop puts the two sizes, big-endian, before each LZ4 block. Gives nothing for bytes that are not framed so. */
function hadoopLz4(input: Span, rawSize: number): Span | undefined {
  const output = allocate(rawSize);
  const sizes = dataViewOf(view(input));
  let position = 0;
  let written = 0;
  while (position + HADOOP_HEADER_BYTES <= input.byteLength) {
    const blockSize = sizes.getUint32(position);
    const storedSize = sizes.getUint32(position + 4);
    const block = input.pointer + position + HADOOP_HEADER_BYTES;
    position += HADOOP_HEADER_BYTES + storedSize;
    if (position > input.byteLength || written + blockSize > rawSize) return undefined;
    if (kernels().lz4Decode(block, storedSize, output + written, blockSize, 0) !== blockSize) return undefined;
    written += blockSize;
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
      return decompressExactly(zstdCodec, input, rawSize);
    case Compression.LZ4:
      return hadoopLz4(input, rawSize) ?? decompressExactly(lz4Codec, input, rawSize);
    case Compression.LZ4_RAW:
      return decompressExactly(lz4Codec, input, rawSize);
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
