// Parquet, through parquet-wasm.
import { closeSync, fstatSync, openSync } from 'node:fs';
import { type RecordBatch, RecordBatchReader, type Schema, Table, tableToIPC } from 'apache-arrow';
import type * as ParquetWasm from 'parquet-wasm';
import { makeBatch } from '../arrow/tables.js';
import { ColpressError, type ErrorCode, messageOf } from '../common/errors.js';
import type { Input } from '../node/input.js';
import { readAt } from '../node/local-file.js';
import { loadParquet, type Parquet } from './parquet-wasm.js';
import type { TableSource } from './table-source.js';

const BATCH_ROWS = 65_536;
const ROW_GROUP_BYTES = 32 * 2 ** 20;

/** A panic in parquet-wasm leaves its promise pending and throws from nowhere, so that is listened for too. */
async function guarded<Result>(code: ErrorCode, message: string, work: () => Promise<Result>): Promise<Result> {
  let onPanic = (_: Error): void => undefined;
  const panic = new Promise<never>((_, reject) => {
    onPanic = (error) => {
      if (error instanceof WebAssembly.RuntimeError) reject(error);
      else if (process.listenerCount('uncaughtException') === 1) throw error;
    };
  });
  process.on('uncaughtException', onPanic);
  try {
    return await Promise.race([work(), panic]);
  } catch (cause) {
    throw cause instanceof ColpressError
      ? cause
      : new ColpressError(code, `${message}: ${messageOf(cause)}`, { cause });
  } finally {
    process.off('uncaughtException', onPanic);
  }
}

/** As much of a Blob as parquet-wasm uses. Node's own file Blobs fail past 4 GiB. */
function blobOf(descriptor: number): Blob {
  const slice = (start: number, end: number): object => ({
    arrayBuffer: async () => readAt(descriptor, start, end - start).buffer,
  });
  return { size: fstatSync(descriptor).size, slice } as Blob;
}

export async function readParquet(input: Input): Promise<TableSource> {
  const { ParquetFile } = await loadParquet();
  const descriptor = openSync(await input.seekablePath(), 'r');
  input.onClose(() => closeSync(descriptor));
  const reading = <Result>(work: () => Promise<Result>): Promise<Result> =>
    guarded('CORRUPT', 'the Parquet file cannot be read', work);
  const file = await reading(() => ParquetFile.fromFile(blobOf(descriptor)));
  const { schema } = await reading(async () => RecordBatchReader.from(file.schema().intoIPCStream()).open());
  async function* batches(): AsyncGenerator<RecordBatch> {
    const reader = (await reading(() => file.stream({ batchSize: BATCH_ROWS, concurrency: 1 }))).getReader();
    for (let next = await reading(() => reader.read()); !next.done; next = await reading(() => reader.read())) {
      for (const { data } of RecordBatchReader.from((next.value as ParquetWasm.RecordBatch).intoIPCStream())) {
        yield makeBatch(schema, data.length, data.children);
      }
    }
    file.free();
  }
  return { schema, batches: batches() };
}

function toParquetTable(parquet: Parquet, schema: Schema, batches: RecordBatch[]): ParquetWasm.Table {
  return parquet.Table.fromIPCStream(tableToIPC(new Table(schema, batches), 'stream'));
}

export async function* writeParquet({ schema, batches }: TableSource): AsyncGenerator<Uint8Array> {
  const parquet = await loadParquet();
  const writing = <Result>(work: () => Promise<Result>): Promise<Result> =>
    guarded('UNSUPPORTED', 'Parquet cannot hold this table', work);
  const properties = new parquet.WriterPropertiesBuilder()
    .setCompression(parquet.Compression.ZSTD)
    .setMaxRowGroupBytes(ROW_GROUP_BYTES)
    .build();
  const source = (async function* () {
    yield* batches;
  })();
  let next = await source.next();
  if (next.done) {
    yield await writing(async () => parquet.writeParquet(toParquetTable(parquet, schema, []), properties));
    return;
  }
  // parquet-wasm cannot pass on an error of its input, so the input just ends, and the error is thrown here.
  let failure: unknown;
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    try {
      if (next.done) return controller.close();
      const table = toParquetTable(parquet, schema, [next.value]);
      for (const batch of table.recordBatches()) controller.enqueue(batch);
      table.free();
      next = await source.next();
    } catch (error) {
      failure = error;
      controller.close();
    }
  };
  const reader = (
    await writing(() => parquet.transformParquetStream(new ReadableStream({ pull }), properties))
  ).getReader();
  for (;;) {
    const { done, value } = await writing(async () => {
      const result = await reader.read();
      if (failure) throw failure;
      return result;
    });
    if (done) return;
    yield value;
  }
}
