import {
  Field,
  Int32,
  makeData,
  makeVector,
  RecordBatch,
  Schema,
  Struct,
  Table,
  tableFromIPC,
  tableToIPC,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import { expect, test } from 'vitest';
import { makeBatch } from '../../src/arrow/make-batch.js';

const BROKEN = "apache-arrow's RecordBatch has changed: src/arrow/make-batch.ts must be written anew";
const numbers = makeVector(Int32Array.of(1, 2)).data[0];
const words = vectorFromArray(['a', 'b']).data[0];

test('a batch with overwritten members is like one from the constructor', () => {
  const schema = new Schema([new Field('n', numbers.type), new Field('w', words.type)]);
  const metadata = new Map([['k', 'v']]);
  const made = makeBatch(schema, 2, [numbers, words], metadata);
  const real = new RecordBatch(
    schema,
    makeData({ type: new Struct(schema.fields), length: 2, children: [numbers, words] }),
    metadata,
  );
  expect(Object.keys(made).sort(), BROKEN).toEqual(Object.keys(real).sort());
  for (const look of [
    (batch) => [batch.numRows, batch.numCols, batch.nullCount, [...batch.metadata], [...batch.dictionaries.keys()]],
    (batch) => String(batch.slice(1).select(['w'])),
    (batch) => String(tableFromIPC(tableToIPC(new Table(batch)))),
  ])
    expect(look(made), BROKEN).toEqual(look(real));
});

test('same-named fields stay apart', () => {
  const text = vectorFromArray(['a', 'b'], new Utf8()).data[0];
  const batch = makeBatch(new Schema([new Field('x', new Int32()), new Field('x', new Utf8())]), 2, [numbers, text]);
  expect(batch.schema.fields.map(String), BROKEN).toEqual(['x: Int32', 'x: Utf8']);
  expect([batch.getChildAt(0).get(1), batch.getChildAt(1).get(1)], BROKEN).toEqual([2, 'b']);
});
