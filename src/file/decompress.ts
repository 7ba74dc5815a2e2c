import { makeData, Schema, Table, Vector } from 'apache-arrow';
import { columnIndexes, makeBatch } from '../arrow/tables.js';
import { checkBytes, checkKeys } from '../common/arguments.js';
import { invalid } from '../common/errors.js';
import { type Limits, resolveLimits, resolveMaxOutputBytes } from '../common/limits.js';
import { bytesInFile, ChunkDecoder, enforceOutputLimit } from './chunk-decoder.js';
import { footerOf, unitsOf } from './footer.js';

export interface ReadOptions {
  /** The most that one call may decode, counted as the size of Arrow's buffers. Default 16 GiB. */
  maxOutputBytes?: number;
  limits?: Partial<Limits>;
}

export interface DecompressOptions extends ReadOptions {
  /** The columns to decode, in this order. Default all. */
  columns?: readonly string[];
}

/** Restores the table that `compress` was given, with one batch for each row group. */
export function decompress(bytes: Uint8Array, options: DecompressOptions = {}): Table {
  checkKeys('options', options, ['columns', 'maxOutputBytes', 'limits']);
  const footer = footerOf(checkBytes('the input', bytes), resolveLimits(options.limits));
  const indexes = columnIndexes(footer.schema, options.columns);
  const schema = new Schema(
    indexes.map((index) => footer.schema.fields[index]),
    footer.schema.metadata,
  );
  enforceOutputLimit(
    unitsOf(footer.groups.flatMap((group) => indexes.map((index) => group.chunks[index]))),
    resolveMaxOutputBytes(options.maxOutputBytes),
  );
  const decoder = new ChunkDecoder();
  return new Table(
    schema,
    footer.groups.map((group) =>
      makeBatch(
        schema,
        group.rowCount,
        indexes.map((index) => decoder.decode(group.chunks[index], bytesInFile(bytes))),
        group.metadata,
      ),
    ),
  );
}

/** Restores the vector that `compressColumn` was given. */
export function decompressColumn(bytes: Uint8Array, options: ReadOptions = {}): Vector {
  const { schema, batches } = decompress(bytes, options);
  if (schema.fields.length !== 1)
    throw invalid(`the input has ${schema.fields.length} columns, not one; use decompress`);
  return new Vector(
    batches.length > 0 ? batches.map((batch) => batch.data.children[0]) : [makeData({ type: schema.fields[0].type })],
  );
}
