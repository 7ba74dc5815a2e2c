// Reads Arrow IPC files (Feather 2) and streams, a batch at a time.
import { open } from 'node:fs/promises';
import { type RecordBatch, RecordBatchReader } from 'apache-arrow';
import {
  asIpcError,
  CONTINUATION,
  checkBatchCount,
  checkIpcFooter,
  checkMessage,
  registerCodecs,
} from '../../arrow/ipc.js';
import { makeBatch } from '../../arrow/make-batch.js';
import { dataViewOf } from '../../common/bytes.js';
import { ChunkReader } from '../../common/chunk-reader.js';
import { corrupt } from '../../common/errors.js';
import type { Input } from '../../node/input.js';
import { readAt } from '../../node/local-file.js';
import type { TableSource } from '../table-source.js';

/** Cuts a stream into its messages. apache-arrow alone would take a stream that is cut short for a whole one. */
async function* messagesOf(chunks: AsyncIterator<Uint8Array>, notes: string[]): AsyncGenerator<Uint8Array> {
  const reader = new ChunkReader(chunks);
  const take = (byteLength: number): Promise<Uint8Array> => reader.take(byteLength, 'an Arrow message');
  for (let number = 0; await reader.hasMore(); number++) {
    let length = await take(4);
    if (dataViewOf(length).getInt32(0, true) === CONTINUATION) length = await take(4);
    const metadata = await take(dataViewOf(length).getInt32(0, true));
    if (metadata.length === 0) break;
    const body = await take(checkMessage(metadata, number, notes));
    yield* [length, metadata, body].filter((part) => part.length > 0);
  }
  if (await reader.hasMore()) throw corrupt('bytes follow the end of the Arrow stream');
}

/** `finish` runs after the last batch, and throws if that was not the true end. */
async function readWith(
  opening: () => Promise<RecordBatchReader>,
  finish: (batchCount: number) => void,
  notes: string[],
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
  return { schema, batches: batches(), notes };
}

export function readIpcStream(input: Input): Promise<TableSource> {
  const notes: string[] = [];
  // apache-arrow swallows the errors of its source, so they are carried past it.
  let failure: unknown;
  async function* messages(): AsyncGenerator<Uint8Array> {
    try {
      yield* messagesOf(input.chunks(), notes);
    } catch (error) {
      failure = error;
    }
  }
  const finish = (): void => {
    if (failure) throw asIpcError(failure);
  };
  return readWith(async () => RecordBatchReader.from(messages()), finish, notes);
}

export async function readIpcFile(input: Input): Promise<TableSource> {
  const handle = await open(await input.seekablePath());
  input.onClose(() => handle.close());
  const notes: string[] = [];
  checkIpcFooter((await handle.stat()).size, (offset, length) => readAt(handle.fd, offset, length), notes);
  let promised = 0;
  const opening = async (): Promise<RecordBatchReader> => {
    const reader = await (await RecordBatchReader.from(handle)).open();
    promised = reader.numRecordBatches;
    return reader;
  };
  return readWith(opening, (batchCount) => checkBatchCount(batchCount, promised), notes);
}
