// A file as a lazy reader's source.

import { fileURLToPath } from 'node:url';
import type { Table } from 'apache-arrow';
import { checkKeys } from '../../common/arguments.js';
import { invalid } from '../../common/errors.js';
import { resolveLimits, resolveMaxOutputBytes } from '../../common/limits.js';
import { AGGREGATE_OPTION_KEYS, type AggregateOptions } from '../../file/aggregate/aggregate.js';
import { OPEN_OPTION_KEYS, type OpenOptions, openSpreading, type Reader } from '../../file/read/reader.js';
import { readNow, type SyncCapableSource } from '../../file/source/byte-source.js';
import { shown } from '../../file/source/http.js';
import { tryIo } from '../../node/io-errors.js';
import { KnownFile } from '../../node/known-file.js';
import { resolveThreads } from '../../node/pool.js';
import { listFiles, type PartitionOptions } from '../file-list.js';
import { partitionsOf } from '../partitions.js';
import { spreaderFor } from './threaded-aggregate.js';

export interface OpenFileOptions extends OpenOptions, PartitionOptions {}

export interface FileAggregateOptions extends AggregateOptions {
  /** How many threads share the row groups, the calling one among them. Default 1. The result does not depend on it. */
  threads?: number;
}

export interface FileReader extends Reader {
  aggregate(options: FileAggregateOptions): Promise<Table>;
}

function sourceOf(file: KnownFile): SyncCapableSource {
  return {
    byteLength: file.byteLength,
    name: file.name,
    read: (offset, length) => file.read(offset, length),
    [readNow]: (offset, room) => file.readNow(offset, room.length, room),
  };
}

function pathOf(given: string | URL): string {
  return typeof given === 'string' ? given : tryIo(`read ${shown(given)}`, () => fileURLToPath(given));
}

/** Opens a `.colp` file lazily. A folder, a list of files, or a pattern such as `logs/*.colp`, is opened as one table. */
export async function openFile(
  path: string | URL | readonly (string | URL)[],
  options: OpenFileOptions = {},
): Promise<FileReader> {
  const given: readonly (string | URL)[] = Array.isArray(path) ? path : [path];
  if (!given.every((one) => typeof one === 'string' || one instanceof URL))
    throw invalid('the path must be a string or a file URL, or a list of them');
  checkKeys('options', options, [...OPEN_OPTION_KEYS, 'partitions']);
  const { partitions: _, ...openOptions } = options;
  const { paths, isPartitioned } = listFiles(given.map(pathOf), options);
  const files = paths.map((one) => new KnownFile(one));
  const isOneFile = !Array.isArray(path) && !isPartitioned && paths[0] === pathOf(given[0]);
  const { aggregateWith, ...reader } = await openSpreading(
    isOneFile ? sourceOf(files[0]) : files.map(sourceOf),
    openOptions,
    isPartitioned ? partitionsOf(paths) : undefined,
  );
  const spreadOver = spreaderFor({
    files,
    isPartitioned,
    limits: resolveLimits(options.limits),
    maxOutputBytes: resolveMaxOutputBytes(options.maxOutputBytes),
  });
  return {
    ...reader,
    async aggregate(aggregateOptions) {
      checkKeys('options', aggregateOptions, [...AGGREGATE_OPTION_KEYS, 'threads']);
      const { select, filter, groupBy, plainNumbers, signal, threads } = aggregateOptions;
      return aggregateWith(spreadOver(resolveThreads(threads ?? 1)), { select, filter, groupBy, plainNumbers, signal });
    },
  };
}
