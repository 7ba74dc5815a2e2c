import { makeData, Table, Vector } from 'apache-arrow';
import { checkBytes, checkKeys } from '../../common/arguments.js';
import { invalid } from '../../common/errors.js';
import { type Limits, resolveLimits, resolveMaxOutputBytes } from '../../common/limits.js';
import type { FilterExpression } from '../filter/filter.js';
import { footerOf } from '../format/parse-footer.js';
import type { DictionaryOption } from './as-dictionary.js';
import { Projection } from './projection.js';
import { runNow } from './steps.js';
import { bytesInFile } from './unit-reader.js';

export interface ReadOptions {
  /** The most that one call may decode, counted as the size of Arrow's buffers. The default is 16 GiB. */
  maxOutputBytes?: number;
  limits?: Partial<Limits>;
}

export interface DecompressOptions extends ReadOptions {
  /** The columns to decode, in this order. The default is all of them. */
  columns?: readonly string[];
  /** Only the rows that meet this filter are kept. */
  filter?: FilterExpression;
  /**
   * Returns string columns as Arrow dictionaries: with `true` those that are stored as dictionaries, or else the named
   * ones.
   */
  dictionary?: DictionaryOption;
}

/** Restores the table that `compress` was given, with one batch for each row group. */
export function decompress(bytes: Uint8Array, options: DecompressOptions = {}): Table {
  checkKeys('options', options, ['columns', 'filter', 'dictionary', 'maxOutputBytes', 'limits']);
  const footer = footerOf(checkBytes('the input', bytes), resolveLimits(options.limits));
  const maxOutputBytes = resolveMaxOutputBytes(options.maxOutputBytes);
  const projection = runNow(Projection.byName(footer, { ...options, maxOutputBytes }), bytesInFile(bytes));
  projection.admit(footer.groups);
  return new Table(
    projection.schema,
    footer.groups.flatMap((group) => runNow(projection.readGroup(group), bytesInFile(bytes)) ?? []),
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
