// A file as a lazy reader's source.

import type { Table } from 'apache-arrow';
import { checkKeys } from '../common/arguments.js';
import { invalid } from '../common/errors.js';
import { resolveLimits, resolveMaxOutputBytes } from '../common/limits.js';
import { AGGREGATE_OPTION_KEYS, type AggregateOptions } from '../file/aggregate/aggregate.js';
import { type OpenOptions, openSpreading, type Reader } from '../file/read/reader.js';
import { type NearSource, readNow } from '../file/source/byte-source.js';
import { expandPaths } from './glob.js';
import { KnownFile } from './known-file.js';
import { resolveThreads } from './pool.js';
import { spreaderFor } from './threaded-aggregate.js';

export interface FileAggregateOptions extends AggregateOptions {
  /** How many worker threads share the row groups. Default 1, which starts none. The result does not depend on it. */
  threads?: number;
}

export interface FileReader extends Reader {
  aggregate(options: FileAggregateOptions): Promise<Table>;
}

function sourceOf(file: KnownFile): NearSource {
  return {
    byteLength: file.byteLength,
    name: file.name,
    read: (offset, length) => file.read(offset, length),
    [readNow]: (offset, room) => file.readNow(offset, room.length, room),
  };
}

/** Opens a `.colp` file lazily. A list of files, or a pattern such as `logs/*.colp`, is opened as one table. */
export async function openFile(
  path: string | URL | readonly (string | URL)[],
  options: OpenOptions = {},
): Promise<FileReader> {
  const given: readonly (string | URL)[] = Array.isArray(path) ? path : [path];
  if (!given.every((one) => typeof one === 'string' || one instanceof URL))
    throw invalid('the path must be a string or a file URL, or a list of them');
  const paths = expandPaths(given);
  const files = paths.map((one) => new KnownFile(one));
  const { aggregateWith, ...reader } = await openSpreading(
    paths[0] === path ? sourceOf(files[0]) : files.map(sourceOf),
    options,
  );
  const spreadOver = spreaderFor({
    files,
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
