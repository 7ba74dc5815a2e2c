// Writes a table as Parquet, a row group at a time.

import { type RecordBatch, RecordBatchStreamWriter, Schema } from 'apache-arrow';
import { canMerge } from '../../../arrow/dictionary-merger.js';
import { dictionaryVectorsOf } from '../../../arrow/flatten.js';
import { weigh, wholePiece } from '../../../arrow/pieces.js';
import { fieldWith } from '../../../arrow/retype.js';
import { pandasCategoricalsOf, withPandasCategories } from '../../../arrow/schema-keys/pandas.js';
import { ByteWriter, sum } from '../../../common/bytes.js';
import { located } from '../../../common/errors.js';
import { keepingEmptyNames } from '../../ipc/empty-names.js';
import { withSingleDictionaries } from '../../single-dictionaries.js';
import type { TableSource } from '../../table-source.js';
import { ARROW_SCHEMA_KEY, fileMetadata, MAGIC, type RowGroupMetadata, WRITER_NAME } from '../structures.js';
import { serialize } from '../thrift.js';
import type { PageCodec } from './pages.js';
import { type Portion, RowGroupWriter } from './row-group.js';
import { planField, type WritePlan } from './schema.js';

/** Small batches are gathered into portions of this many rows or bytes, which are encoded at once. */
const PORTION_ROWS = 2 ** 17;
const PORTION_BYTES = 32 * 2 ** 20;
const END_OF_STREAM_BYTES = 8;

function planColumns({ schema, nullCounts, notes }: TableSource): WritePlan[] {
  return schema.fields.map((given, index) => {
    // apache-arrow lets a field that is declared as never null hold nulls, and Parquet does not.
    const holdsNulls = !given.nullable && (nullCounts?.[index] ?? 0) > 0;
    if (holdsNulls) notes.push(`${JSON.stringify(given.name)} is written as nullable, since it holds nulls.`);
    const field = holdsNulls ? fieldWith(given, { nullable: true }) : given;
    return located({ column: field.name }, () =>
      planField(field, { parents: [], name: field.name, table: { notes, metadata: schema.metadata } }),
    );
  });
}

function sharesDictionaries(left: RecordBatch, right: RecordBatch): boolean {
  const others = dictionaryVectorsOf(right.data);
  return dictionaryVectorsOf(left.data).every((vector, index) => vector === others[index]);
}

async function* portionsOf(table: TableSource): AsyncGenerator<Portion> {
  let batches: RecordBatch[] = [];
  let rowCount = 0;
  let byteLength = 0;
  for await (const batch of table.batches) {
    if (batch.metadata?.size > 0)
      table.notes.push('The metadata of single batches is left out, since Parquet has no place for it.');
    const endsRowGroup = batches.length > 0 && !sharesDictionaries(batches[0], batch);
    if (endsRowGroup || rowCount >= PORTION_ROWS || byteLength >= PORTION_BYTES) {
      yield { batches, rowCount, endsRowGroup };
      batches = [];
      rowCount = 0;
      byteLength = 0;
    }
    batches.push(batch);
    rowCount += batch.numRows;
    byteLength += weigh(wholePiece(batch.data));
  }
  if (batches.length > 0) yield { batches, rowCount, endsRowGroup: true };
}

function encodedArrowSchema(schema: Schema): string {
  const writer = new RecordBatchStreamWriter().reset(undefined, keepingEmptyNames(schema));
  const stream = writer.finish().toUint8Array(true);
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

export async function* writeParquet(given: TableSource, codec: PageCodec = 'ZSTD'): AsyncGenerator<Uint8Array> {
  // The order of categories is that of the dictionary page, so every row group needs the same one. fastparquet takes
  // that for granted of any column that pandas' metadata calls categorical.
  const isFromPandas = pandasCategoricalsOf(given.schema.metadata).size > 0;
  const table = withSingleDictionaries(given, (type) => type.isOrdered || (isFromPandas && canMerge(type)));
  const plans = planColumns(table);
  const rowGroups: RowGroupMetadata[] = [];
  const categoryCounts = new Map<string, number>();
  let offset = MAGIC.length;
  yield Buffer.from(MAGIC);
  let group = new RowGroupWriter(plans, codec);
  for await (const portion of portionsOf(table)) {
    group.add(portion);
    if (!portion.endsRowGroup && !group.isFull) continue;
    const { bytes, metadata } = group.finish(offset);
    group.countCategories(categoryCounts);
    rowGroups.push(metadata);
    offset += bytes.length;
    yield bytes;
    group = new RowGroupWriter(plans, codec);
  }
  const fields = plans.map((plan) => plan.field);
  yield footerOf(plans, withPandasCategories(table.schema.metadata, fields, categoryCounts), rowGroups);
}
