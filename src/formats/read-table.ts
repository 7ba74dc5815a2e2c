// Any input as a table.
import type { RecordBatch } from 'apache-arrow';
import { columnIndexes, selectColumns, sliceBatch } from '../arrow/tables.js';
import { resolveLimits, resolveMaxOutputBytes } from '../common/limits.js';
import type { ReadOptions } from '../file/decompress.js';
import { chainOf, type Footer, type Segment } from '../file/footer.js';
import { Projection } from '../file/projection.js';
import { type Input, withInput } from '../node/input.js';
import { openLocalFile } from '../node/local-file.js';
import { withPool } from '../node/pool.js';
import { threadedBatches } from '../node/threaded-decoder.js';
import { detectFormat, type Format } from './detect.js';
import { readIpcFile, readIpcStream } from './ipc.js';
import { readParquet } from './parquet.js';
import { LateSurprise, type TableSource, type TextOptions } from './table-source.js';
import { readCsv } from './text/csv-reader.js';
import { readJson } from './text/json-reader.js';

export interface ReadTableOptions extends TextOptions, ReadOptions {
  /** The input's format, where its first bytes should not decide. */
  format?: Format;
  columns?: readonly string[];
  /** For decoding a `.colp` file. */
  threads?: number;
  /** Set where `work` may be abandoned and run again, which spares text a pass for inferring its types. */
  canRetry?: boolean;
  onProgress?: (share: number) => void;
}

function replacesDictionaries({ groups }: Footer): boolean {
  const latest = new Map<number, Segment>();
  const replaces = (last: Segment): boolean => {
    const before = latest.get(last.id);
    if (before === last) return false;
    latest.set(last.id, last);
    const chain = chainOf(last);
    return (
      (before !== undefined && !chain.includes(before)) || chain.some(({ chunk }) => chunk.dictionaries.some(replaces))
    );
  };
  return groups.some((group) => group.chunks.some((chunk) => chunk.dictionaries.some(replaces)));
}

async function withColp<Result>(
  input: Input,
  options: ReadTableOptions,
  work: (table: TableSource) => Promise<Result>,
): Promise<Result> {
  const file = openLocalFile(await input.seekablePath(), resolveLimits(options.limits));
  input.onClose(file.close);
  const projection = Projection.byName(
    file.footer,
    { columns: options.columns },
    resolveMaxOutputBytes(options.maxOutputBytes),
  );
  if (options.maxOutputBytes !== undefined) projection.admit(file.footer.groups);
  return withPool(options.threads, (pool) => {
    async function* batches(): AsyncGenerator<RecordBatch> {
      let rowCount = 0;
      for await (const batch of threadedBatches(file, projection, pool)) {
        rowCount += batch.numRows;
        options.onProgress?.(rowCount / file.footer.rowCount);
        yield batch;
      }
    }
    return work({
      schema: projection.schema,
      batches: batches(),
      replacesDictionaries: replacesDictionaries(file.footer),
    });
  });
}

function project(table: TableSource, columns: readonly string[] | undefined): TableSource {
  if (!columns) return table;
  const indexes = columnIndexes(table.schema, columns);
  const schema = table.schema.selectAt(indexes);
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of table.batches) yield selectColumns(batch, schema, indexes);
  }
  return { ...table, schema, batches: batches() };
}

/** Reads no further than the rows need. */
export function firstRows(table: TableSource, limit: number): TableSource {
  async function* batches(): AsyncGenerator<RecordBatch> {
    let missing = limit;
    for await (const batch of limit > 0 ? table.batches : []) {
      yield batch.numRows > missing ? sliceBatch(batch, 0, missing) : batch;
      missing -= batch.numRows;
      if (missing <= 0) return;
    }
  }
  return { ...table, batches: batches() };
}

function readForeign(
  input: Input,
  format: Exclude<Format, 'colp'>,
  options: TextOptions,
  trustsStart: boolean,
): Promise<TableSource> {
  if (format === 'arrow') return readIpcFile(input);
  if (format === 'arrows') return readIpcStream(input);
  if (format === 'parquet') return readParquet(input);
  if (format === 'jsonl') return readJson(input, options);
  return readCsv(input, format === 'tsv' ? '\t' : ',', options, trustsStart);
}

/** Opens a path, or `-`, as a table for the time that `work` takes. */
export function withTable<Result>(
  path: string,
  options: ReadTableOptions,
  work: (table: TableSource) => Promise<Result>,
): Promise<Result> {
  return withInput(path, { onProgress: options.onProgress }, async (input) => {
    const format = options.format ?? detectFormat(input);
    if (format === 'colp') return withColp(input, options, work);
    const attempt = async (trustsStart: boolean): Promise<Result> =>
      work(project(await readForeign(input, format, options, trustsStart), options.columns));
    return attempt(options.canRetry ?? false).catch((error) =>
      error instanceof LateSurprise ? attempt(false) : Promise.reject(error),
    );
  });
}
