// Reads a file lazily: its footer when it is opened, and then only the units that a call needs.

import type { RecordBatch, Schema, Table } from 'apache-arrow';
import { checkBoolean, checkKeys } from '../../common/arguments.js';
import { invalid } from '../../common/errors.js';
import { resolveLimits, resolveMaxOutputBytes } from '../../common/limits.js';
import { type AggregateOptions, aggregate, type Spread } from '../aggregate/aggregate.js';
import type { FilterExpression } from '../filter/filter.js';
import type { ConstantsByFile } from '../format/constant-chunks.js';
import type { SyncCapableSource } from '../source/byte-source.js';
import type { Source, SourceOptions } from '../source/source.js';
import type { DictionaryOption } from './as-dictionary.js';
import type { ReadOptions } from './decompress.js';
import { openTable, openTables } from './open-table.js';
import { Projection } from './projection.js';
import { runBriefly, runFetching, type Steps } from './steps.js';
import { takeRows } from './take.js';

export interface OpenOptions extends ReadOptions, SourceOptions {}

export const OPEN_OPTION_KEYS: readonly string[] = ['maxOutputBytes', 'limits', 'signal', 'headers', 'fetch'];

export interface TakeOptions {
  /** The columns to read, in this order. The default is all of them. */
  columns?: readonly string[];
  /**
   * Returns string columns as Arrow dictionaries: with `true` those that are stored as dictionaries, or else the named
   * ones.
   */
  dictionary?: DictionaryOption;
  signal?: AbortSignal;
}

export interface ScanOptions extends TakeOptions {
  filter?: FilterExpression;
  /**
   * Fills the same buffers for every batch, which is quicker. A batch is then valid only until the next is asked for.
   */
  reuse?: boolean;
}

export interface Reader {
  readonly schema: Schema;
  readonly rowCount: number;
  /** Yields a batch for each row group that has matching rows. Nothing is read ahead. */
  scan(options?: ScanOptions): AsyncIterableIterator<RecordBatch>;
  /** Reads the rows with these numbers, in this order. Numbers may repeat. */
  take(rows: ArrayLike<number>, options?: TakeOptions): Promise<Table>;
  /** Computes counts, sums, extremes and means, over all rows or for each group. */
  aggregate(options: AggregateOptions): Promise<Table>;
  /** Refuses further reads, and calls a custom source's `close`. Other sources hold nothing open between reads. */
  close(): Promise<void>;
}

/** A reader whose aggregates can be spread over threads that its caller provides. */
export interface SpreadingReader extends Reader {
  aggregateWith(spread: Spread | undefined, options: AggregateOptions): Promise<Table>;
}

/**
 * Opens a file by reading its footer, or a list of files as one table. `maxOutputBytes` applies to each row group
 * that a call touches.
 */
export async function open(from: Source | readonly Source[], options: OpenOptions = {}): Promise<Reader> {
  const { aggregateWith: _, ...reader } = await openSpreading(from, options);
  return reader;
}

export async function openSpreading(
  from: Source | readonly Source[],
  options: OpenOptions,
  constants?: ConstantsByFile,
): Promise<SpreadingReader> {
  checkKeys('options', options, OPEN_OPTION_KEYS);
  const limits = resolveLimits(options.limits);
  const maxOutputBytes = resolveMaxOutputBytes(options.maxOutputBytes);
  const table = await (Array.isArray(from)
    ? openTables(from, limits, options, constants)
    : openTable(from as Source, limits, options));
  const { footer } = table;
  let source: SyncCapableSource | undefined = table.source;
  const liveSource = (): SyncCapableSource => {
    if (!source) throw invalid('the reader is closed');
    return source;
  };
  const aggregateWith: SpreadingReader['aggregateWith'] = async (spread, aggregateOptions) => {
    const run = (steps: Steps<void>): Promise<void> | void => runBriefly(steps, liveSource(), aggregateOptions.signal);
    return aggregate(aggregateOptions, { footer, maxOutputBytes, run, spread, checkOpen: liveSource });
  };

  return {
    schema: footer.schema,
    rowCount: footer.rowCount,

    async *scan(scanOptions = {}) {
      checkKeys('options', scanOptions, ['columns', 'filter', 'dictionary', 'reuse', 'signal']);
      checkBoolean('reuse', scanOptions.reuse ?? false);
      const planning = Projection.byName(footer, { ...scanOptions, maxOutputBytes });
      const projection = await runFetching(planning, liveSource(), scanOptions.signal);
      for (const group of footer.groups) {
        const batch = await runFetching(projection.readGroup(group), liveSource(), scanOptions.signal);
        if (batch) yield batch;
      }
      projection.end();
    },

    async take(rows, takeOptions = {}) {
      checkKeys('options', takeOptions, ['columns', 'dictionary', 'signal']);
      const planning = Projection.byName(footer, { ...takeOptions, maxOutputBytes, isSparse: true });
      const projection = await runBriefly(planning, liveSource(), takeOptions.signal);
      return takeRows(footer, projection, rows, async (steps) => runBriefly(steps, liveSource(), takeOptions.signal));
    },

    aggregate: (aggregateOptions) => aggregateWith(undefined, aggregateOptions),
    aggregateWith,

    async close() {
      const closing = source;
      source = undefined;
      await closing?.close?.();
    },
  };
}
