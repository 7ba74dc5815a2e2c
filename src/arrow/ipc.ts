// Arrow IPC that is wholly in memory, and what reading it shares with reading files.
import {
  CompressionType,
  compressionRegistry,
  Message,
  type RecordBatch,
  RecordBatchReader,
  type Schema,
} from 'apache-arrow';
import { decompressUnsized } from '../codecs/codec.js';
import { decodeLz4Frames } from '../codecs/lz4-frame.js';
import { zstdDecompressor } from '../codecs/zstd.js';
import { compareBytes, dataViewOf } from '../common/bytes.js';
import { ColpressError, corrupt, invalid, messageOf } from '../common/errors.js';
import { checkIpcSchema } from './ipc-schema.js';
import { makeBatch } from './make-batch.js';

export const IPC_FILE_MAGIC = 'ARROW1';
/** Stands before a message's length, since Arrow 0.15. */
export const CONTINUATION = -1;
/** A file ends with the length of its footer, and the magic. */
export const IPC_TRAILER_BYTES: number = 4 + IPC_FILE_MAGIC.length;
const MAGIC_BYTES = new TextEncoder().encode(IPC_FILE_MAGIC);
const MAX_LEGACY_SCHEMA_BYTES = 2 ** 24;

/** apache-arrow ships no codecs. Any that the program has registered are left alone. */
export function registerCodecs(): void {
  if (!compressionRegistry.get(CompressionType.LZ4_FRAME))
    compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: decodeLz4Frames });
  if (!compressionRegistry.get(CompressionType.ZSTD))
    compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => decompressUnsized(zstdDecompressor, bytes) });
}

export function asIpcError(cause: unknown): ColpressError {
  if (cause instanceof ColpressError) return cause;
  return new ColpressError('CORRUPT', `the Arrow data is malformed: ${messageOf(cause)}`, { cause });
}

/** Streams from before Arrow 0.15 begin with the length of their schema. */
export function isLegacyStream(head: Uint8Array): boolean {
  const length = head.length >= 8 ? dataViewOf(head).getUint32(0, true) : 0;
  const hasShortOffsets = head[2] === 0 && head[6] === 0 && head[7] === 0;
  return length > 0 && length < MAX_LEGACY_SCHEMA_BYTES && length % 4 === 0 && hasShortOffsets;
}

/** Checks the footer of an IPC file of `size` bytes. */
export function checkIpcFooter(
  size: number,
  read: (offset: number, length: number) => Uint8Array,
  notes: string[],
): void {
  const trailer = read(Math.max(0, size - IPC_TRAILER_BYTES), IPC_TRAILER_BYTES);
  if (compareBytes(trailer.subarray(4), MAGIC_BYTES) !== 0)
    throw new ColpressError('TRUNCATED', 'the Arrow file does not end with a footer');
  const footerBytes = dataViewOf(trailer).getUint32(0, true);
  if (footerBytes > size - IPC_TRAILER_BYTES) throw corrupt('the Arrow footer is longer than its file');
  checkIpcSchema(read(size - IPC_TRAILER_BYTES - footerBytes, footerBytes), { root: 'footer', notes });
}

export function checkBatchCount(found: number, promised: number): void {
  if (found < promised) throw corrupt(`the Arrow file has ${found} of the ${promised} batches that its footer lists`);
}

/** Checks a stream's `number`-th message, and gives the size of the body that follows it. */
export function checkMessage(metadata: Uint8Array, number: number, notes: string[]): number {
  const message = Message.decode(metadata);
  if (message.isSchema() && number > 0) throw corrupt('a second schema follows in the Arrow stream');
  if (message.isSchema()) checkIpcSchema(metadata, { root: 'message', notes });
  return message.bodyLength;
}

/** apache-arrow alone would take a stream that is cut short for a whole one. */
function checkStream(bytes: Uint8Array): void {
  let position = 0;
  const take = (byteLength: number): Uint8Array => {
    if (!(byteLength >= 0 && position + byteLength <= bytes.length))
      throw new ColpressError('TRUNCATED', 'the input ends inside an Arrow message');
    position += byteLength;
    return bytes.subarray(position - byteLength, position);
  };
  const takeLength = (): number => dataViewOf(take(4)).getInt32(0, true);
  for (let number = 0; position < bytes.length; number++) {
    const word = takeLength();
    const metadata = take(word === CONTINUATION ? takeLength() : word);
    if (metadata.length === 0) break;
    take(checkMessage(metadata, number, []));
  }
  if (position < bytes.length) throw corrupt('bytes follow the end of the Arrow stream');
}

/** The batches of an IPC file or stream. Same-named fields stay apart, which they would not in a Table. */
export function readIpcBytes(bytes: Uint8Array): { schema: Schema; batches: RecordBatch[] } {
  const isFile = compareBytes(bytes.subarray(0, MAGIC_BYTES.length), MAGIC_BYTES) === 0;
  const isStream = bytes.length >= 8 && (dataViewOf(bytes).getInt32(0, true) === CONTINUATION || isLegacyStream(bytes));
  if (!isFile && !isStream) throw invalid('these bytes are not Arrow IPC; for other formats, use compressFile');
  registerCodecs();
  try {
    if (isFile) checkIpcFooter(bytes.length, (offset, length) => bytes.subarray(offset, offset + length), []);
    else checkStream(bytes);
    const reader = RecordBatchReader.from(bytes).open();
    const { schema } = reader;
    if (!schema) throw corrupt('the Arrow data has no schema');
    const promised = isFile ? reader.numRecordBatches : 0;
    const batches = reader
      .readAll()
      .map(({ data, metadata }) => makeBatch(schema, data.length, data.children, metadata));
    checkBatchCount(batches.length, promised);
    return { schema, batches };
  } catch (error) {
    throw asIpcError(error);
  }
}
