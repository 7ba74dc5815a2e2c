// Writes a table as Parquet, a row group at a time.
import { type RecordBatch, RecordBatchStreamWriter, Schema } from 'apache-arrow';
import { dictionaryVectorsOf } from '../../../arrow/flatten.js';
import { weigh, wholePiece } from '../../../arrow/pieces.js';
import { fieldWith } from '../../../arrow/retype.js';
import { ByteWriter, concatBytes, sum } from '../../../common/bytes.js';
import { located } from '../../../common/errors.js';
import { withSingleDictionaries } from '../../single-dictionaries.js';
import type { TableSource } from '../../table-source.js';
import {
  ARROW_SCHEMA_KEY,
  type ColumnChunk,
  fileMetadata,
  MAGIC,
  type RowGroupMetadata,
  WRITER_NAME,
} from '../structures.js';
import { serialize } from '../thrift.js';
import { writeColumn } from './column-writer.js';
import { shred } from './nesting.js';
import { planField, type WritePlan } from './schema.js';

/** Small batches are gathered until a row group has this many rows or bytes. */
const ROW_GROUP_ROWS = 2 ** 17;
const ROW_GROUP_BYTES = 32 * 2 ** 20;
const END_OF_STREAM_BYTES = 8;

function planColumns({ schema, nullCounts, notes }: TableSource): WritePlan[] {
  return schema.fields.map((given, index) => {
    // apache-arrow lets a field that is declared as never null hold nulls, and Parquet does not.
    const holdsNulls = !given.nullable && (nullCounts?.[index] ?? 0) > 0;
    if (holdsNulls) notes.push(`${JSON.stringify(given.name)} is written as nullable, since it holds nulls.`);
    const field = holdsNulls ? fieldWith(given, { nullable: true }) : given;
    return located({ column: field.name }, () => planField(field, { parents: [], name: field.name, notes }));
  });
}

function sharesDictionaries(left: RecordBatch, right: RecordBatch): boolean {
  const others = dictionaryVectorsOf(right.data);
  return dictionaryVectorsOf(left.data).every((vector, index) => vector === others[index]);
}

async function* rowGroupsOf({ batches, notes }: TableSource): AsyncGenerator<RecordBatch[]> {
  let group: RecordBatch[] = [];
  let rowCount = 0;
  let byteLength = 0;
  for await (const batch of batches) {
    if (batch.metadata?.size > 0)
      notes.push('The metadata of single batches is left out, since Parquet has no place for it.');
    if (
      group.length > 0 &&
      (rowCount >= ROW_GROUP_ROWS || byteLength >= ROW_GROUP_BYTES || !sharesDictionaries(group[0], batch))
    ) {
      yield group;
      group = [];
      rowCount = 0;
      byteLength = 0;
    }
    group.push(batch);
    rowCount += batch.numRows;
    byteLength += weigh(wholePiece(batch.data));
  }
  if (group.length > 0) yield group;
}

function encodedArrowSchema(schema: Schema): string {
  const stream = new RecordBatchStreamWriter().reset(undefined, schema).finish().toUint8Array(true);
  return Buffer.from(stream.subarray(0, -END_OF_STREAM_BYTES)).toString('base64');
}

function footerOf(
  plans: readonly WritePlan[],
  metadata: Map<string, string>,
  rowGroups: RowGroupMetadata[],
): Uint8Array {
  const elements = plans.flatMap((plan) => plan.elements);
  const keys = new Map(metadata);
  keys.delete(ARROW_SCHEMA_KEY);
  keys.set(
    ARROW_SCHEMA_KEY,
    encodedArrowSchema(
      new Schema(
        plans.map((plan) => plan.field),
        new Map(keys),
      ),
    ),
  );
  const footer = serialize(fileMetadata, {
    version: 2,
    schema: [{ name: 'schema', childCount: plans.length }, ...elements],
    rowCount: sum(rowGroups, (group) => group.rowCount ?? 0),
    rowGroups,
    keyValues: [...keys].map(([key, value]) => ({ key: Buffer.from(key), value: Buffer.from(value) })),
    createdBy: Buffer.from(WRITER_NAME),
    columnOrders: elements.filter((element) => element.physical !== undefined).map(() => ({ byType: {} })),
  });
  return new ByteWriter().bytes(footer).u32(footer.length).bytes(Buffer.from(MAGIC)).finish();
}

export async function* writeParquet(given: TableSource): AsyncGenerator<Uint8Array> {
  // The order of categories is that of the dictionary page, so every row group needs the same one.
  const table = withSingleDictionaries(given, (type) => type.isOrdered);
  const plans = planColumns(table);
  const rowGroups: RowGroupMetadata[] = [];
  let offset = MAGIC.length;
  yield Buffer.from(MAGIC);
  for await (const batches of rowGroupsOf(table)) {
    const rowCount = sum(batches, (batch) => batch.numRows);
    const columns: ColumnChunk[] = [];
    const parts: Uint8Array[] = [];
    for (const [index, plan] of plans.entries()) {
      const pieces = batches.map(({ data }) => ({ data: data.children[index], start: 0, length: data.length }));
      located({ column: plan.field.name }, () => {
        for (const column of shred(plan, pieces, rowCount)) {
          const written = writeColumn(column, offset);
          columns.push({ fileOffset: 0, metadata: written.metadata });
          parts.push(...written.parts);
          offset += written.metadata.compressedBytes ?? 0;
        }
      });
    }
    rowGroups.push({
      columns,
      rowCount,
      uncompressedBytes: sum(columns, (column) => column.metadata?.uncompressedBytes ?? 0),
    });
    yield concatBytes(parts);
  }
  yield footerOf(plans, table.schema.metadata, rowGroups);
}
