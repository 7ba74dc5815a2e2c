// Any input as a table.

import { statSync } from 'node:fs';
import type { RecordBatch } from 'apache-arrow';
import { checkBoolean, checkInteger } from '../common/arguments.js';
import { invalid } from '../common/errors.js';
import { pauseIfDue } from '../common/signals.js';
import { type Input, withInput } from '../node/input.js';
import { STANDARD_STREAM } from '../node/output.js';
import { withPool } from '../node/pool.js';
import type { ColpOptions } from './colp/reader.js';
import { remoteSource, urlsOf } from './colp/remote.js';
import { checkMarks } from './csv/marks.js';
import { detectFormat, type Format } from './detect.js';
import { type FileList, listFiles, type PartitionOptions } from './file-list.js';
import { isText, readBinary, readColp, TextReaders } from './file-reader.js';
import { withFiles } from './read-files.js';
import { Reading } from './reading.js';
import type { RejectsFile } from './rejects.js';
import { project } from './select.js';
import { LateSurprise, type TableSource, type TextOptions, type Trust } from './table-source.js';

export interface ReadTableOptions extends TextOptions, ColpOptions, PartitionOptions {
  /** The input's format, where its first bytes should not decide. */
  format?: Format;
  /** Set where `work` may be abandoned and run again, which spares text a pass for inferring its types. */
  canRetry?: boolean;
  rejectsFile?: RejectsFile;
}

/** What some inputs stand for: files on this machine, or else `.colp` files behind URLs. */
export interface Inputs extends FileList {
  readonly urls?: readonly URL[];
}

type Work<Result> = (table: TableSource) => Promise<Result>;

function checkTextOptions(options: TextOptions): void {
  const { skipRows = 0, comment, records } = options;
  checkMarks(options);
  if (records !== undefined && (typeof records !== 'string' || records === ''))
    throw invalid('records must be a path such as data or result.items');
  checkInteger('skipRows', skipRows, 0, Number.MAX_SAFE_INTEGER);
  for (const name of ['allText', 'padRows', 'keepEmptyRows'] as const) checkBoolean(name, options[name] ?? false);
  if (
    comment !== undefined &&
    (typeof comment !== 'string' || !/^[^"\r\n,]+$/.test(comment) || comment === options.delimiter)
  )
    throw invalid(`${JSON.stringify(comment)} cannot mark a comment`);
}

function withPauses(table: TableSource, signal?: AbortSignal): TableSource {
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of table.batches) {
      yield batch;
      await pauseIfDue(signal);
    }
  }
  return { ...table, batches: batches() };
}

async function readForeign(
  input: Input,
  format: Exclude<Format, 'colp'>,
  options: ReadTableOptions,
  trust: Trust,
): Promise<TableSource> {
  if (!isText(format)) return readBinary(input, format, options);
  const reading = new Reading(options, false, options.rejectsFile);
  const file = await new TextReaders(reading).survey(input, format, trust);
  return { schema: file.describe().schema, batches: file.batches(input), notes: reading.notes, isInferred: true };
}

/** Opens one file, or `-`, as a table for the time that `work` takes. */
export function withTable<Result>(path: string, options: ReadTableOptions, work: Work<Result>): Promise<Result> {
  checkTextOptions(options);
  return withInput(path, { onProgress: options.onProgress }, async (input) => {
    const format = options.format ?? detectFormat(input);
    if (options.records !== undefined && format !== 'json' && format !== 'jsonl')
      throw invalid(`--records (records) is for JSON, and ${input.name} is read as ${format}`);
    const isWhole = path !== STANDARD_STREAM && !options.columns && !options.where;
    const fileBytes = isWhole ? statSync(path, { throwIfNoEntry: false })?.size : undefined;
    const sized = (table: TableSource): Promise<Result> => work({ ...table, fileBytes });
    if (format === 'colp')
      return withPool(options.threads, async (pool) => sized(await readColp(input, options, pool)));
    const attempt = async (trust: Trust): Promise<Result> =>
      sized(project(withPauses(await readForeign(input, format, options, trust), options.signal), options));
    // A second attempt would set the same lines aside again.
    return attempt({ trustsStart: Boolean(options.canRetry) && !options.rejectsFile }).catch((error) =>
      error instanceof LateSurprise ? attempt({ trustsStart: false }) : Promise.reject(error),
    );
  });
}

/** Paths, patterns and folders, or URLs. */
export function resolveInputs(given: readonly (string | URL)[], options: PartitionOptions): Inputs {
  const urls = urlsOf(given);
  if (urls && options.partitions) throw invalid('--partitions (partitions) is for files on disk, and not for URLs');
  return urls ? { urls, paths: [], isPartitioned: false, notes: [] } : listFiles(given.map(String), options);
}

/** Opens all the inputs as one table. */
export async function withTables<Result>(
  inputs: Inputs,
  options: ReadTableOptions,
  work: Work<Result>,
): Promise<Result> {
  const { urls, paths, isPartitioned, notes } = inputs;
  checkTextOptions(options);
  if (urls) return work(await remoteSource(urls, options));
  if (paths.length > 1 || isPartitioned)
    return withFiles(inputs, options, (table) => work(withPauses(table, options.signal)));
  return withTable(paths[0], options, (table) => {
    table.notes.push(...notes);
    return work(table);
  });
}
