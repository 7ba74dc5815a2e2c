// Reads a file lazily: its footer when it is opened, and then only the units that a call needs.
import type { RecordBatch, Schema, Table } from 'apache-arrow';
import { checkKeys } from '../../common/arguments.js';
import { ColpressError, invalid } from '../../common/errors.js';
import { type Limits, resolveLimits, resolveMaxOutputBytes } from '../../common/limits.js';
import type { Filter } from '../filter/filter.js';
import { checkHeader, HEADER_BYTES, sealedFooterSize, TRAILER_BYTES } from '../format/envelope.js';
import { type Footer, parseFooter } from '../format/footer.js';
import type { ByteSource } from '../source/byte-source.js';
import { openSource, type Source } from '../source/source.js';
import type { ReadOptions } from './decompress.js';
import { Projection } from './projection.js';
import { runBriefly, runFetching } from './steps.js';
import { takeRows } from './take.js';

export interface OpenOptions extends ReadOptions {
  /** Aborts the opening. */
  signal?: AbortSignal;
}

export interface TakeOptions {
  /** The columns to read, in this order. Default all. */
  columns?: readonly string[];
  signal?: AbortSignal;
}

export interface ScanOptions extends TakeOptions {
  filter?: Filter;
}

export interface Reader {
  readonly schema: Schema;
  readonly rowCount: number;
  /** A batch for each row group that has matching rows. Nothing is read ahead. */
  scan(options?: ScanOptions): AsyncIterableIterator<RecordBatch>;
  /** The rows with these numbers, in this order. Numbers may repeat. */
  take(rows: ArrayLike<number>, options?: TakeOptions): Promise<Table>;
  /** Refuses further reads, and calls a custom source's `close`. Other sources hold nothing between reads. */
  close(): Promise<void>;
}

async function fetchFooter(source: ByteSource, limits: Limits, signal?: AbortSignal): Promise<Footer> {
  const { byteLength } = source;
  const read = async (offset: number, length: number): Promise<Uint8Array> =>
    length > 0 ? source.read(offset, length, signal) : new Uint8Array(0);
  try {
    const tailBytes = Math.min(TRAILER_BYTES, byteLength);
    const size = sealedFooterSize(await read(byteLength - tailBytes, tailBytes), byteLength);
    return parseFooter(await read(byteLength - size, size), byteLength - size, limits);
  } catch (error) {
    // Without a footer it may be another format altogether, and the header shows that.
    if (error instanceof ColpressError && error.code === 'TRUNCATED')
      checkHeader(await read(0, Math.min(HEADER_BYTES, byteLength)));
    throw error;
  }
}

/** Opens a file by reading its footer. `maxOutputBytes` applies to each row group that a call touches. */
export async function open(from: Source, options: OpenOptions = {}): Promise<Reader> {
  checkKeys('options', options, ['maxOutputBytes', 'limits', 'signal']);
  const limits = resolveLimits(options.limits);
  const maxOutputBytes = resolveMaxOutputBytes(options.maxOutputBytes);
  let source: ByteSource | undefined = await openSource(from, options.signal);
  const footer = await fetchFooter(source, limits, options.signal);
  const liveSource = (): ByteSource => {
    if (!source) throw invalid('the reader is closed');
    return source;
  };

  return {
    schema: footer.schema,
    rowCount: footer.rowCount,

    async *scan(scanOptions = {}) {
      checkKeys('options', scanOptions, ['columns', 'filter', 'signal']);
      const projection = Projection.byName(footer, scanOptions, maxOutputBytes);
      scanOptions.signal?.throwIfAborted();
      for (const group of footer.groups) {
        const batch = await runFetching(projection.readGroup(group), liveSource(), scanOptions.signal);
        if (batch) yield batch;
      }
    },

    async take(rows, takeOptions = {}) {
      checkKeys('options', takeOptions, ['columns', 'signal']);
      const projection = Projection.byName(footer, takeOptions, maxOutputBytes);
      return takeRows(footer, projection, rows, (steps) => runBriefly(steps, liveSource(), takeOptions.signal));
    },

    async close() {
      const closing = source;
      source = undefined;
      await closing?.close?.();
    },
  };
}
