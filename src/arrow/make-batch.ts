// The one place that leans on apache-arrow's internals. test/arrow/make-batch.test.ts says when they have changed.
import { type Data, makeData, RecordBatch, Schema, Struct } from 'apache-arrow';

/**
 * A batch with exactly this schema. Given the real one, RecordBatch's constructor would merge its same-named fields,
 * in quadratic time. So an empty batch is made, and its two members are overwritten.
 */
export function makeBatch(
  schema: Schema,
  rowCount: number,
  children: Data[],
  metadata: ReadonlyMap<string, string> = new Map(),
): RecordBatch {
  const data = makeData({ type: new Struct(schema.fields), length: rowCount, nullCount: 0, children });
  const batch = new RecordBatch(new Schema(), makeData({ type: new Struct([]) }), new Map(metadata));
  return Object.assign(batch, { schema, data });
}
