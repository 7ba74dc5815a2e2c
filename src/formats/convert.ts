// Whole files in and out of the `.colp` format, a few row groups at a time.

import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { RecordBatch, Schema } from 'apache-arrow';
import { checkChoice, checkKeys } from '../common/arguments.js';
import { invalid } from '../common/errors.js';
import { pauseIfDue } from '../common/signals.js';
import type { ReadOptions } from '../file/read/decompress.js';
import { COMPRESS_OPTION_KEYS, type CompressOptions, resolveWriteOptions } from '../file/write/options.js';
import { encodeBatches, type SectionEncoder } from '../file/write/stream.js';
import {
  type Chunks,
  checkOutput,
  isRetractable,
  type OutputOptions,
  STANDARD_STREAM,
  writeOutput,
} from '../node/output.js';
import { withPool } from '../node/pool.js';
import { threadedEncoder } from '../node/threaded-encoder.js';
import { writeCsv } from './csv/writer.js';
import { FORMATS, type Format, formatOfName } from './detect.js';
import { writeIpc } from './ipc/writer.js';
import { writeJsonArray, writeJsonLines } from './json/writer.js';
import { writeParquet } from './parquet/write/writer.js';
import { withTable } from './read-table.js';
import { type TableSource, TEXT_OPTION_KEYS, type TextOptions } from './table-source.js';
import { lossesInText } from './text/losses.js';

interface FileOptions extends OutputOptions {
  /** Default: one for each core, up to 4. The result does not depend on it. */
  threads?: number;
  /** Told what share of the input has been read, from 0 to 1. Text may be read more than once. */
  onProgress?: (share: number) => void;
}

export interface CompressFileOptions extends CompressOptions, TextOptions, FileOptions {
  /** The input's format. Default: told from its first bytes. */
  format?: Format;
}

export type OutputFormat = Exclude<Format, 'colp'>;
export const OUTPUT_FORMATS: readonly OutputFormat[] = FORMATS.filter((format) => format !== 'colp');

export interface DecompressFileOptions extends ReadOptions, FileOptions {
  /** The output's format. Default: told from its extension, and `arrows` for standard output. */
  format?: OutputFormat;
  columns?: readonly string[];
  /** Keeps only the rows that meet it, such as `price < 9 and city in ('Oslo', 'Lima')`. */
  where?: string;
  /** Puts an apostrophe before CSV text that a spreadsheet would run as a formula. */
  spreadsheetSafe?: boolean;
}

export interface FileResult {
  readonly schema: Schema;
  readonly rowCount: number;
  readonly outputBytes: number;
  /** What was assumed in reading, and what the output's format could not keep. */
  readonly notes: readonly string[];
  /** Whether the schema was inferred from text. */
  readonly isInferred: boolean;
}

const FILE_OPTION_KEYS: readonly string[] = ['force', 'signal', 'threads', 'onProgress', 'format'];

function checkPaths(input: string, output: string, options: OutputOptions): void {
  if (typeof input !== 'string' || typeof output !== 'string') throw invalid('the input and the output must be paths');
  checkOutput(output, [input], options);
}

async function transfer(
  table: TableSource,
  output: string,
  options: OutputOptions,
  write: (table: TableSource) => Chunks,
): Promise<FileResult> {
  let rowCount = 0;
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of table.batches) {
      options.signal?.throwIfAborted();
      rowCount += batch.numRows;
      yield batch;
    }
  }
  const outputBytes = await writeOutput(output, write({ ...table, batches: batches() }), options);
  return {
    schema: table.schema,
    rowCount,
    outputBytes,
    notes: [...new Set(table.notes)],
    isInferred: table.isInferred ?? false,
  };
}

/** One batch may fill many row groups, and those of nulls give no bytes whose writing would let a signal in. */
function withPauses(encoder: SectionEncoder, signal?: AbortSignal): SectionEncoder {
  return { ...encoder, encode: (section) => pauseIfDue(signal).then(() => encoder.encode(section)) };
}

/** Compresses Arrow IPC, Parquet, CSV, TSV or JSON Lines, also in gzip or zstd. `-` is standard input or output. */
export async function compressFile(
  input: string,
  output: string,
  options: CompressFileOptions = {},
): Promise<FileResult> {
  checkKeys('options', options, [...COMPRESS_OPTION_KEYS, ...FILE_OPTION_KEYS, ...TEXT_OPTION_KEYS]);
  const writeOptions = resolveWriteOptions(
    Object.fromEntries(Object.entries(options).filter(([key]) => COMPRESS_OPTION_KEYS.includes(key))),
  );
  if (options.format !== undefined) checkChoice('format', options.format, FORMATS);
  checkPaths(input, output, options);
  return withPool(options.threads, (pool) =>
    withTable(input, { ...options, columns: undefined, threads: 1, canRetry: isRetractable(output) }, (table) =>
      transfer(table, output, options, ({ batches, schema }) => {
        table.notes.push(...pool.notes);
        return encodeBatches(batches, schema, writeOptions, withPauses(threadedEncoder(pool), options.signal));
      }),
    ),
  );
}

export function writeTable(table: TableSource, format: OutputFormat, spreadsheetSafe?: boolean): Chunks {
  if (format === 'parquet') return writeParquet(table);
  if (format === 'jsonl') return writeJsonLines(table);
  if (format === 'json') return writeJsonArray(table);
  if (format === 'csv' || format === 'tsv')
    return writeCsv(table, { delimiter: format === 'csv' ? ',' : '\t', spreadsheetSafe });
  return writeIpc(table, format === 'arrow' ? 'file' : 'stream');
}

function gzipped(chunks: Chunks): Chunks {
  // Errors come out of the iteration, so the callback has nothing to do.
  return pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGzip(), () => undefined);
}

function formatForOutput(output: string): Format {
  const named = /\.zstd?$/i.test(output) ? undefined : formatOfName(output);
  if (named) return named;
  if (output === STANDARD_STREAM || !isRetractable(output)) return 'arrows';
  throw invalid(`the name ${output} shows no format; end it in .${OUTPUT_FORMATS.join(', .')}, or use --format`);
}

/** Writes a `.colp` file as Arrow IPC, Parquet, CSV, TSV or JSON Lines; gzipped if the name ends in `.gz`. */
export async function decompressFile(
  input: string,
  output: string,
  options: DecompressFileOptions = {},
): Promise<FileResult> {
  checkKeys('options', options, [
    ...FILE_OPTION_KEYS,
    'columns',
    'where',
    'spreadsheetSafe',
    'maxOutputBytes',
    'limits',
  ]);
  checkPaths(input, output, options);
  const format = checkChoice("the output's format", options.format ?? formatForOutput(output), OUTPUT_FORMATS);
  const isGzipped = /\.gz$/i.test(output);
  // Parquet gathers batches into row groups, and gzip takes the next chunk before it has finished with the last.
  const reuse = format !== 'parquet' && !isGzipped;
  return withTable(input, { ...options, format: 'colp', reuse }, (table) =>
    transfer(table, output, options, (counted) => {
      if (format === 'csv' || format === 'tsv') table.notes.push(...lossesInText(table.schema, 'csv'));
      if (format === 'json' || format === 'jsonl') table.notes.push(...lossesInText(table.schema, 'json'));
      if (options.format === undefined && /\.json(\.gz)?$/i.test(output))
        table.notes.push('The output is JSON Lines, a record on each line. For one array, use --format json.');
      const chunks = writeTable(counted, format, options.spreadsheetSafe);
      return isGzipped ? gzipped(chunks) : chunks;
    }),
  );
}
