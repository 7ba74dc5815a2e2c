// Arrow IPC files (Feather 2) and streams.
import { open } from 'node:fs/promises';
import {
  AsyncByteQueue,
  CompressionType,
  compressionRegistry,
  type RecordBatch,
  RecordBatchFileWriter,
  RecordBatchReader,
  RecordBatchStreamWriter,
} from 'apache-arrow';
import { makeBatch } from '../arrow/tables.js';
import { decompressUnsized } from '../codecs/codec.js';
import { decodeLz4Frames } from '../codecs/lz4-frame.js';
import { zstdCodec } from '../codecs/zstd.js';
import { concatBytes } from '../common/bytes.js';
import { ColpressError, corrupt, messageOf } from '../common/errors.js';
import type { Input } from '../node/input.js';
import { readAt } from '../node/local-file.js';
import { ipcMessages } from './ipc-messages.js';
import type { TableSource } from './table-source.js';

export const IPC_FILE_MAGIC = 'ARROW1';
const LARGE_PART_BYTES = 2 ** 18;

/** apache-arrow ships no codecs. Any that the program has registered are left alone. */
function registerCodecs(): void {
  if (!compressionRegistry.get(CompressionType.LZ4_FRAME))
    compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: decodeLz4Frames });
  if (!compressionRegistry.get(CompressionType.ZSTD)) {
    compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => decompressUnsized(zstdCodec, bytes) });
  }
}

function asIpcError(cause: unknown): ColpressError {
  return cause instanceof ColpressError
    ? cause
    : new ColpressError('CORRUPT', `the Arrow data is malformed: ${messageOf(cause)}`, { cause });
}

/** `finish` runs after the last batch, and throws if that was not the true end. */
async function readWith(
  opening: () => Promise<RecordBatchReader>,
  finish: (batchCount: number) => void,
): Promise<TableSource> {
  registerCodecs();
  let reader: RecordBatchReader;
  try {
    reader = await (await opening()).open();
    if (!reader.schema) throw corrupt('the Arrow data has no schema');
  } catch (error) {
    finish(Number.POSITIVE_INFINITY);
    throw asIpcError(error);
  }
  // A batch's own schema has its same-named fields merged.
  const { schema } = reader;
  async function* batches(): AsyncGenerator<RecordBatch> {
    let batchCount = 0;
    try {
      for await (const { data, metadata } of reader) {
        batchCount++;
        if (data.length > 0) yield makeBatch(schema, data.length, data.children, metadata);
      }
    } catch (error) {
      finish(Number.POSITIVE_INFINITY);
      throw asIpcError(error);
    }
    finish(batchCount);
  }
  return { schema, batches: batches() };
}

export function readIpcStream(input: Input): Promise<TableSource> {
  // apache-arrow swallows the errors of its source, so they are carried past it.
  let failure: unknown;
  async function* messages(): AsyncGenerator<Uint8Array> {
    try {
      yield* ipcMessages(input.chunks());
    } catch (error) {
      failure = error;
    }
  }
  return readWith(
    async () => RecordBatchReader.from(messages()),
    () => {
      if (failure) throw asIpcError(failure);
    },
  );
}

export async function readIpcFile(input: Input): Promise<TableSource> {
  const handle = await open(await input.seekablePath());
  input.onClose(() => handle.close());
  const { size } = await handle.stat();
  if (
    Buffer.from(readAt(handle.fd, size - IPC_FILE_MAGIC.length, IPC_FILE_MAGIC.length)).toString() !== IPC_FILE_MAGIC
  ) {
    throw new ColpressError('TRUNCATED', 'the Arrow file does not end with a footer');
  }
  let promised = 0;
  const opening = async (): Promise<RecordBatchReader> => {
    const reader = await (await RecordBatchReader.from(handle)).open();
    promised = reader.numRecordBatches;
    return reader;
  };
  return readWith(opening, (batchCount) => {
    if (batchCount < promised)
      throw corrupt(`the Arrow file has ${batchCount} of the ${promised} batches that its footer lists`);
  });
}

class Collector extends AsyncByteQueue {
  private readonly parts: Uint8Array[] = [];

  override write(part: Uint8Array): void {
    this.parts.push(part);
  }

  /** Empties itself. Small parts are joined, which saves writes; large ones are not, which saves copies. */
  *drain(): Generator<Uint8Array> {
    const small: Uint8Array[] = [];
    for (const part of this.parts.splice(0)) {
      if (part.length < LARGE_PART_BYTES) small.push(part);
      else yield* [concatBytes(small.splice(0)), part].filter((bytes) => bytes.length > 0);
    }
    if (small.length > 0) yield concatBytes(small);
  }
}

export async function* writeIpc({ schema, batches }: TableSource, form: 'file' | 'stream'): AsyncGenerator<Uint8Array> {
  const sink = new Collector();
  const writer = form === 'file' ? new RecordBatchFileWriter() : new RecordBatchStreamWriter();
  writer.reset(sink, schema);
  for await (const batch of batches) {
    writer.write(makeBatch(schema, batch.numRows, batch.data.children, batch.metadata));
    yield* sink.drain();
  }
  writer.close();
  yield* sink.drain();
}
