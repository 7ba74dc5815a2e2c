// Small builders of Arrow data.

import {
  type Data,
  type DataType,
  Field,
  makeData,
  RecordBatch,
  Schema,
  Struct,
  Table,
  type Vector,
} from 'apache-arrow';

export const LEVELS = ['none', 'low', 'middle', 'high', 'fast', 'small', 'smallest'] as const;
export const ADAPTIVE_LEVELS = LEVELS.slice(4);
export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** A table of one column, `x`, with a batch for each chunk. */
export function tableOf(column: Vector | Data) {
  const schema = new Schema([new Field('x', column.type, true)]);
  const chunks = 'data' in column ? column.data : [column];
  return new Table(
    schema,
    chunks.map(
      (data) =>
        new RecordBatch(schema, makeData({ type: new Struct(schema.fields), length: data.length, children: [data] })),
    ),
  );
}

export function bitmapOf(flags: boolean[]) {
  const bitmap = new Uint8Array(Math.ceil(flags.length / 8));
  for (const [row, flag] of flags.entries()) if (flag) bitmap[row >> 3] |= 1 << (row & 7);
  return bitmap;
}

/** Fixed-width data from stored bit patterns. Nulls hold garbage. */
export function fixedData(type: DataType, width: number, values: (bigint | null)[]) {
  const bytes = new Uint8Array(values.length * width);
  for (const [row, value] of values.entries()) {
    for (let at = 0; at < width; at++)
      bytes[row * width + at] = value === null ? row + 0xa5 : Number(BigInt.asUintN(8, value >> BigInt(8 * at)));
  }
  const nullBitmap = bitmapOf(values.map((value) => value !== null));
  return makeData({ type, length: values.length, nullBitmap, data: new type.ArrayType(bytes.buffer) } as never) as Data;
}
