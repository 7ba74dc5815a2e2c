// Whole files in and out of the `.colp` format, a few row groups at a time.

import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { RecordBatch, Schema } from 'apache-arrow';
import { withoutTinyBatches } from '../arrow/join-batches.js';
import { checkBoolean, checkChoice, checkKeys } from '../common/arguments.js';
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
import { urlOf } from './colp/remote.js';
import { writeCsv } from './csv/writer.js';
import { FORMATS, type Format, formatOfName } from './detect.js';
import type { PartitionOptions } from './file-list.js';
import { isText } from './file-reader.js';
import { writeIpc } from './ipc/writer.js';
import { writeJsonArray, writeJsonLines } from './json/writer.js';
import { writeParquet } from './parquet/write/writer.js';
import { type Inputs, resolveInputs, withTables } from './read-table.js';
import { type RejectOptions, withRejects } from './rejects.js';
import { type TableSource, TEXT_OPTION_KEYS, type TextOptions } from './table-source.js';
import { lossesInText } from './text/losses.js';

interface FileOptions extends OutputOptions, PartitionOptions {
  /** Default: one for each core, up to 4. The result does not depend on it. */
  threads?: number;
  /** Told what share of the input has been read, from 0 to 1. Text may be read more than once. */
  onProgress?: (share: number) => void;
}

export interface CompressFileOptions extends CompressOptions, TextOptions, RejectOptions, FileOptions {
  /** The input's format. Default: told from its first bytes. */
  format?: Format;
}

export type OutputFormat = Exclude<Format, 'colp'>;
export const OUTPUT_FORMATS: readonly OutputFormat[] = FORMATS.filter((format) => format !== 'colp');

/** How to write text. */
export interface PrintOptions {
  /** Puts an apostrophe before CSV text that a spreadsheet would run as a formula. */
  spreadsheetSafe?: boolean;
  /** Leaves the keys whose values are null out of JSON, at any depth. */
  omitNulls?: boolean;
}

export interface DecompressFileOptions extends ReadOptions, PrintOptions, FileOptions {
  /** The output's format. Default: told from its extension, and `arrows` for standard output. */
  format?: OutputFormat;
  columns?: readonly string[];
  /** Keeps only the rows that meet it, such as `price < 9 and city in ('Oslo', 'Lima')`. */
  where?: string;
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

const FILE_OPTION_KEYS: readonly string[] = ['force', 'signal', 'threads', 'onProgress', 'format', 'partitions'];

function checkedInputs(input: string | URL | readonly string[], output: string, options: FileOptions): Inputs {
  const given: readonly (string | URL)[] = Array.isArray(input) ? input : [input];
  const isInput = (one: string | URL): boolean => typeof one === 'string' || urlOf(one) !== undefined;
  if (!given.every(isInput) || typeof output !== 'string') throw invalid('the input and the output must be paths');
  const inputs = resolveInputs(given, options);
  checkOutput(output, inputs.paths, options);
  return inputs;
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

/**
 * Compresses Arrow IPC, Parquet, CSV, TSV or JSON, also in gzip or zstd. A folder, a pattern or a list is read as one
 * table. `-` is standard input or output.
 */
export async function compressFile(
  input: string | readonly string[],
  output: string,
  options: CompressFileOptions = {},
): Promise<FileResult> {
  checkKeys('options', options, [...COMPRESS_OPTION_KEYS, ...FILE_OPTION_KEYS, ...TEXT_OPTION_KEYS, 'rejects']);
  const writeOptions = resolveWriteOptions(
    Object.fromEntries(Object.entries(options).filter(([key]) => COMPRESS_OPTION_KEYS.includes(key))),
  );
  if (options.format !== undefined) checkChoice('format', options.format, FORMATS);
  const inputs = checkedInputs(input, output, options);
  return withRejects(options, { inputs: inputs.paths, outputs: [output] }, (rejectsFile) =>
    withPool(options.threads, (pool) => {
      async function* compressed({ batches, schema, notes }: TableSource): AsyncGenerator<Uint8Array> {
        notes.push(...pool.notes);
        // The writer holds all the batches of a row group, which may come from thousands of files.
        const joined = inputs.paths.length > 1 ? withoutTinyBatches(schema, batches) : batches;
        yield* encodeBatches(joined, schema, writeOptions, withPauses(threadedEncoder(pool), options.signal));
        await rejectsFile?.save();
      }
      const reading = { ...options, columns: undefined, threads: 1, canRetry: isRetractable(output), rejectsFile };
      return withTables(inputs, reading, (table) => transfer(table, output, options, compressed));
    }),
  );
}

export function checkPrintOptions(format: OutputFormat, { omitNulls = false }: PrintOptions): void {
  if (checkBoolean('omitNulls', omitNulls) && format !== 'json' && format !== 'jsonl')
    throw invalid('--omit-nulls (omitNulls) is for JSON output; use it with --format jsonl or json');
}

export function writeTable(
  table: TableSource,
  format: OutputFormat,
  { spreadsheetSafe, omitNulls }: PrintOptions,
): Chunks {
  const style = omitNulls ? 'json without null keys' : 'json';
  if (format === 'parquet') return writeParquet(table);
  if (format === 'jsonl') return writeJsonLines(table, style);
  if (format === 'json') return writeJsonArray(table, style);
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

/**
 * Writes a `.colp` file as Arrow IPC, Parquet, CSV, TSV or JSON Lines; gzipped if the name ends in `.gz`. The input may
 * be a URL, or a folder, a pattern or a list of such files.
 */
export async function decompressFile(
  input: string | URL | readonly string[],
  output: string,
  options: DecompressFileOptions = {},
): Promise<FileResult> {
  checkKeys('options', options, [
    ...FILE_OPTION_KEYS,
    'columns',
    'where',
    'spreadsheetSafe',
    'omitNulls',
    'maxOutputBytes',
    'limits',
  ]);
  const inputs = checkedInputs(input, output, options);
  const format = checkChoice("the output's format", options.format ?? formatForOutput(output), OUTPUT_FORMATS);
  checkPrintOptions(format, options);
  const isGzipped = /\.gz$/i.test(output);
  // Parquet gathers batches into row groups, and gzip takes the next chunk before it has finished with the last.
  const reuse = format !== 'parquet' && !isGzipped;
  const needsHistories = !isText(format);
  return withTables(inputs, { ...options, format: 'colp', reuse, needsHistories }, (table) =>
    transfer(table, output, options, (counted) => {
      if (format === 'csv' || format === 'tsv') table.notes.push(...lossesInText(table.schema, 'csv'));
      if (format === 'json' || format === 'jsonl') table.notes.push(...lossesInText(table.schema, 'json'));
      if (options.format === undefined && /\.json(\.gz)?$/i.test(output))
        table.notes.push('The output is JSON Lines, a record on each line. For one array, use --format json.');
      const chunks = writeTable(counted, format, options);
      return isGzipped ? gzipped(chunks) : chunks;
    }),
  );
}
