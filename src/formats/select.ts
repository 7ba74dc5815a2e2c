// Some columns and rows of a table that is not a `.colp` file.
import { type RecordBatch, Schema, Table } from 'apache-arrow';
import { projectedMetadata } from '../arrow/schema-keys/follow.js';
import { columnIndexes, selectColumns, sliceBatch } from '../arrow/tables.js';
import { decompress } from '../file/read/decompress.js';
import { compress } from '../file/write/compress.js';
import type { ColpOptions } from './colp/reader.js';
import type { TableSource } from './table-source.js';
import { parseWhere } from './where/parser.js';

/** Filters and fields of structs work on units, so each batch is stored as plain ones. */
function query(table: TableSource, { columns, where, limits }: ColpOptions): TableSource {
  const filter = where === undefined ? undefined : parseWhere(where, table.schema);
  const answer = (batches: RecordBatch[]): Table =>
    decompress(compress(new Table(table.schema, batches), { level: 'none', limits }), { columns, filter, limits });
  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const batch of table.batches) yield* answer([batch]).batches.filter(({ numRows }) => numRows > 0);
  }
  const { fields } = answer([]).schema;
  const schema = new Schema(fields, projectedMetadata(table.schema, fields, table.notes));
  return { schema, notes: table.notes, isInferred: table.isInferred, batches: batches() };
}

export function project(table: TableSource, options: ColpOptions): TableSource {
  const { columns, where } = options;
  const names = new Set(table.schema.fields.map((field) => field.name));
  if (where !== undefined || columns?.some((name) => !names.has(name))) return query(table, options);
  if (!columns) return table;
  const indexes = columnIndexes(table.schema, columns);
  const fields = indexes.map((index) => table.schema.fields[index]);
  const schema = new Schema(fields, projectedMetadata(table.schema, fields, table.notes));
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
