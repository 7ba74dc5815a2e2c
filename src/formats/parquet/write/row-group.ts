// Gathers a row group from portions of a table's rows.
import type { RecordBatch } from 'apache-arrow';
import { concatBytes, sum } from '../../../common/bytes.js';
import { located } from '../../../common/errors.js';
import type { RowGroupMetadata } from '../structures.js';
import { ColumnWriter } from './column-writer.js';
import { shred } from './nesting.js';
import type { PageCodec } from './pages.js';
import type { WritePlan } from './schema.js';

/** A row group ends at this many rows, as in pyarrow, or where it holds this much memory. */
const ROW_GROUP_ROWS = 2 ** 20;
const ROW_GROUP_BYTES = 64 * 2 ** 20;

/** Batches that share their dictionaries, and are encoded at once. */
export interface Portion {
  readonly batches: readonly RecordBatch[];
  readonly rowCount: number;
  /** Set at the end of the table, and where other dictionaries follow. */
  readonly endsRowGroup: boolean;
}

export class RowGroupWriter {
  private rowCount: number = 0;
  /** For each column of the table, a writer for each of its Parquet columns. */
  private readonly writers: ColumnWriter[][];

  constructor(
    private readonly plans: readonly WritePlan[],
    private readonly codec: PageCodec,
  ) {
    this.writers = plans.map(() => []);
  }

  get isFull(): boolean {
    return this.rowCount >= ROW_GROUP_ROWS || sum(this.writers.flat(), (writer) => writer.heldBytes) >= ROW_GROUP_BYTES;
  }

  add({ batches, rowCount, endsRowGroup }: Portion): void {
    this.rowCount += rowCount;
    for (const [index, plan] of this.plans.entries()) {
      const pieces = batches.map(({ data }) => ({ data: data.children[index], start: 0, length: data.length }));
      const writers = this.writers[index];
      located({ column: plan.field.name }, () => {
        let next = 0;
        for (const column of shred(plan, pieces, rowCount)) {
          writers[next] ??= new ColumnWriter(column, this.codec);
          writers[next++].add(column, endsRowGroup);
        }
      });
    }
  }

  /** Raises each column's count to the number of categories that it has here. */
  countCategories(counts: Map<string, number>): void {
    for (const [index, { field }] of this.plans.entries())
      counts.set(field.name, Math.max(counts.get(field.name) ?? 0, this.writers[index][0].categoryCount));
  }

  /** The row group's bytes, for the place `start` in the file, and its entry in the footer. */
  finish(start: number): { bytes: Uint8Array; metadata: RowGroupMetadata } {
    let offset = start;
    const written = this.writers.flat().map((writer) => {
      const column = writer.finish(offset);
      offset += column.metadata.compressedBytes ?? 0;
      return column;
    });
    const metadata = {
      columns: written.map((column) => ({ fileOffset: 0, metadata: column.metadata })),
      rowCount: this.rowCount,
      uncompressedBytes: sum(written, (column) => column.metadata.uncompressedBytes ?? 0),
    };
    return { bytes: concatBytes(written.flatMap((column) => column.parts)), metadata };
  }
}
