// Reads a Parquet file as Arrow batches. It holds one page of each column, and one batch.
import { closeSync, fstatSync, openSync } from 'node:fs';
import { type Data, type RecordBatch, Schema, Type, type Vector } from 'apache-arrow';
import { assembleFrom } from '../../../arrow/assemble.js';
import { makeBatch } from '../../../arrow/make-batch.js';
import { sum } from '../../../common/bytes.js';
import { corrupt, located, within } from '../../../common/errors.js';
import type { Leaf } from '../../../common/leaf.js';
import type { Input } from '../../../node/input.js';
import { tryIo } from '../../../node/io-errors.js';
import { readAt } from '../../../node/local-file.js';
import type { TableSource } from '../../table-source.js';
import type { RowGroupMetadata } from '../structures.js';
import { ColumnReader, type ColumnRows } from './column-reader.js';
import { FieldReader, storedValuesOf } from './field.js';
import { type ParquetFile, type ParquetFooter, readFooter, type SchemaNode } from './footer.js';
import { leavesOf } from './nesting.js';
import { PageReader } from './pages.js';
import { type FieldPlan, SchemaPlanner } from './schema.js';
import { int96UnitOf } from './values.js';

const BATCH_ROWS = 65_536;
const BATCH_BYTES = 32 * 2 ** 20;

function valuePlansOf(plan: FieldPlan): FieldPlan[] {
  return plan.values ? [plan] : plan.children.flatMap(valuePlansOf);
}

function checkRowGroups({ rowGroups, columns, rowCount }: ParquetFooter, notes: string[]): void {
  for (const [number, group] of rowGroups.entries()) {
    if (group.columns?.length !== columns.length || !((group.rowCount as number) >= 0))
      throw corrupt(`the Parquet footer: row group ${number} does not fit the schema`);
  }
  const total = sum(rowGroups, (group) => group.rowCount ?? 0);
  if (rowCount > total) throw corrupt(`the Parquet footer says ${rowCount} rows, but its row groups have ${total}`);
  if (rowCount < total)
    notes.push(`The footer says ${rowCount} rows, but the row groups have ${total}, which are all read.`);
}

function pagesOf(file: ParquetFile, group: RowGroupMetadata, node: SchemaNode): PageReader {
  return new PageReader(file, node, group.columns?.[node.column] ?? {});
}

function* allValuesOf(file: ParquetFile, { rowGroups }: ParquetFooter, node: SchemaNode): Generator<Leaf> {
  for (const group of rowGroups) {
    const pages = pagesOf(file, group, node);
    for (let page = pages.next(); page; page = pages.next()) yield storedValuesOf(page);
  }
}

/** One column of the table in one row group. It may span several of Parquet's columns. */
class TableColumn {
  private readonly columns: Map<number, ColumnReader> = new Map();
  private readonly fields: Map<FieldPlan, FieldReader> = new Map();

  constructor(
    file: ParquetFile,
    private readonly group: RowGroupMetadata,
    private readonly plan: FieldPlan,
  ) {
    for (const own of valuePlansOf(plan)) {
      const column = new ColumnReader(pagesOf(file, group, own.node), own.node);
      this.columns.set(own.node.column, column);
      if (own.field.type.typeId !== Type.Null) this.fields.set(own, new FieldReader(own, column.dictionary));
    }
  }

  get bytesPerRow(): number {
    const { columns = [], rowCount = 1 } = this.group;
    return sum(
      this.columns,
      ([number, column]) => (column.bytesPerEntry * (columns[number].metadata?.valueCount ?? 0)) / rowCount,
    );
  }

  read(rowCount: number): Data {
    const taken = new Map([...this.columns].map(([number, column]) => [number, column.take(rowCount)]));
    const levelsOf = (column: number): ColumnRows => taken.get(column) as ColumnRows;
    const valuesOf = (plan: FieldPlan): Leaf => (this.fields.get(plan) as FieldReader).read(levelsOf(plan.node.column));
    const leaves = leavesOf(this.plan, { levelsOf, valuesOf }, rowCount);
    const dictionaries = [...this.fields.values()].flatMap((field): Vector[] =>
      field.dictionary ? [field.dictionary] : [],
    );
    return assembleFrom(this.plan.field.type, leaves, dictionaries);
  }

  expectEnd(): void {
    for (const column of this.columns.values())
      if (!column.isFinished) throw corrupt('it has more rows than its row group');
  }
}

function* batchesOf(
  file: ParquetFile,
  schema: Schema,
  plans: readonly FieldPlan[],
  group: RowGroupMetadata,
  number: number,
): Generator<RecordBatch> {
  const eachColumn = <Result>(work: (index: number) => Result): Result[] =>
    plans.map(({ field }, index) =>
      located({ column: field.name }, () => within(`row group ${number}`, () => work(index))),
    );
  const columns = eachColumn((index) => new TableColumn(file, group, plans[index]));
  for (let missing = group.rowCount ?? 0; missing > 0; ) {
    const fitting = Math.ceil(BATCH_BYTES / (1 + sum(columns, (column) => column.bytesPerRow)));
    const rowCount = Math.min(missing, BATCH_ROWS, fitting);
    yield makeBatch(
      schema,
      rowCount,
      eachColumn((index) => columns[index].read(rowCount)),
    );
    missing -= rowCount;
  }
  eachColumn((index) => columns[index].expectEnd());
}

export async function readParquet(input: Input): Promise<TableSource> {
  const path = await input.seekablePath();
  const action = `read ${input.name}`;
  const descriptor = tryIo(action, () => openSync(path, 'r'));
  input.onClose(() => closeSync(descriptor));
  const file: ParquetFile = {
    size: fstatSync(descriptor).size,
    read: (offset, length) => tryIo(action, () => readAt(descriptor, offset, length)),
  };
  const notes: string[] = [];
  const footer = readFooter(file, notes);
  checkRowGroups(footer, notes);
  const plans = new SchemaPlanner(footer, (node) => int96UnitOf(() => allValuesOf(file, footer, node)), notes).plan();
  const metadata = new Map([...(footer.arrowSchema?.metadata ?? []), ...footer.metadata]);
  const schema = new Schema(
    plans.map((plan) => plan.field),
    metadata,
  );
  function* batches(): Generator<RecordBatch> {
    for (const [number, group] of footer.rowGroups.entries()) {
      yield* batchesOf(file, schema, plans, group, number);
      input.onProgress?.((number + 1) / footer.rowGroups.length);
    }
  }
  return { schema, batches: batches(), notes };
}
