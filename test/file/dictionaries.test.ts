// Batches that each bring an Arrow dictionary of their own.
import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import {
  makeData,
  Table,
  tableFromArrays,
  tableFromIPC,
  tableFromJSON,
  tableToIPC,
  vectorFromArray,
} from 'apache-arrow';
import { compress, compressStream, decompress, inspect } from 'colpress';
import { compressFile, decompressFile } from 'colpress/node';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range, tableOf } from '../support/data.js';
import { errorOf, fixture, scratch } from '../support/helpers.js';
import { assertSameTable, ignoringCodes } from '../support/same.js';

/** A batch for each dictionary, with a row for each of its entries, backwards. */
function categories(dictionaries, isOrdered) {
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 0, isOrdered);
  const chunks = dictionaries.map((entries) =>
    makeData({
      type,
      length: entries.length,
      data: Int8Array.from(entries.keys()).reverse(),
      dictionary: vectorFromArray(entries, type.dictionary),
    }),
  );
  return tableOf(new arrow.Vector(chunks));
}

const entriesOf = (table) => [...table.batches.at(-1).data.children[0].dictionary];

async function written(table, name, options = {}) {
  const at = scratch();
  const { notes } = await decompressFile(at('a.colp', compress(table, options)), at(name));
  await compressFile(at(name), at('b.colp'));
  return { notes: notes.join(' '), bytes: readFileSync(at(name)), table: decompress(readFileSync(at('b.colp'))) };
}

test.each([
  ['the same words', (row) => ['a', 'b', 'c'][row % 3]],
  ['words in turn', (row) => `day ${Math.floor(row / 70)}`],
  ['new words', (row) => `id ${row}`],
])('1,000 batches with %s take little more than one table', async (_, word) => {
  const rows = range(100_000).map((row) => ({ word: word(row) }));
  const batches = range(1000).flatMap((index) => tableFromJSON(rows.slice(100 * index, 100 * index + 100)).batches);
  const streamed = new Uint8Array(await new Response(compressStream(batches)).arrayBuffer());
  for (const bytes of [streamed, compress({ schema: batches[0].schema, batches })]) {
    expect(bytes.length).toBeLessThan(2 * compress(tableFromJSON(rows)).length + 2000);
    expect([...decompress(bytes).getChild('word')].join()).toBe(rows.map((row) => row.word).join());
  }
});

test('values survive merging, in row groups of any size and in every output', async () => {
  const entries = fc.uniqueArray(fc.option(fc.nat(300).map(String), { freq: 30 }), {
    minLength: 1,
    maxLength: 60,
    size: 'max',
  });
  const property = fc.asyncProperty(
    fc.array(entries, { minLength: 1 }),
    fc.boolean(),
    fc.integer({ min: 20, max: 400 }),
    async (dictionaries, isOrdered, rowsPerUnit) => {
      const table = categories(dictionaries, isOrdered);
      ignoringCodes(() => assertSameTable(decompress(compress(table, { rowsPerUnit })), table));
      for (const name of ['a.feather', 'a.arrows', 'a.parquet']) {
        const copy = await written(table, name, { rowsPerUnit });
        expect([...copy.table.getChild('x')]).toEqual([...table.getChild('x')]);
        if (name === 'a.feather') expect(String(copy.bytes.subarray(0, 6))).toBe('ARROW1');
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('an ordered dictionary keeps its order', async () => {
  const table = categories([['low', 'high'], ['mid', 'high', 'max'], ['low', 'mid'], ['low'], ['max']], true);
  expect(inspect(compress(table)).rowGroupCount).toBe(1);
  expect(entriesOf(decompress(compress(table)))).toEqual(['low', 'mid', 'high', 'max']);
  for (const name of ['a.feather', 'a.parquet'])
    expect(entriesOf((await written(table, name, { rowsPerUnit: 1 })).table)).toEqual(['low', 'mid', 'high', 'max']);
});

test('orders that contradict each other stay apart, and an IPC file says that it drops them', async () => {
  const table = categories(
    [
      ['a', 'b'],
      ['b', 'a'],
    ],
    true,
  );
  assertSameTable(decompress(compress(table)), table);
  const { notes, bytes } = await written(table, 'a.arrow');
  expect([notes, tableFromIPC(bytes).schema.fields[0].type.isOrdered]).toEqual([
    expect.stringContaining('ordered'),
    false,
  ]);
});

test('compress takes Arrow IPC bytes, and says how to convert other things', () => {
  const table = tableFromArrays({ n: Int32Array.of(1, 2) });
  for (const form of ['file', 'stream']) {
    const bytes = tableToIPC(table, form);
    assertSameTable(decompress(compress(bytes)), tableFromIPC(bytes));
    expect(errorOf(() => compress(bytes.subarray(0, -20))).code).toBe('TRUNCATED');
  }
  expect(errorOf(() => compress(fixture('real-files/big-endian.arrows'))).code).toBe('UNSUPPORTED');
  for (const [given, line] of [
    [[{ n: 1 }], 'tableFromJSON(rows)'],
    [{ n: [1] }, 'tableFromArrays(columns)'],
    [{ toArrowIPC() {} }, 'table.toArrowIPC()'],
    [{ schema: { fields: [] }, children: [] }, 'Flechette'],
  ])
    expect(errorOf(() => compress(given)).message).toContain(line);
});

test.each([new arrow.TimestampNanosecond(), new arrow.TimestampMicrosecond()])(
  'a filter on %s agrees with get',
  (type) => {
    const scale = type.unit === arrow.TimeUnit.NANOSECOND ? 1000n : 1n;
    const ticks = BigInt64Array.from(
      range(120),
      (row) => (row % 2 ? 1n : -1n) * (1_700_000_000_000_000n * scale + BigInt(row * 97)),
    );
    const column = new arrow.Vector([makeData({ type, length: ticks.length, data: ticks })]);
    const bytes = compress(new Table({ at: column }));
    const tests = {
      '==': (a, b) => a === b,
      '!=': (a, b) => a !== b,
      '<': (a, b) => a < b,
      '<=': (a, b) => a <= b,
      '>': (a, b) => a > b,
      '>=': (a, b) => a >= b,
    };
    for (const value of column) {
      for (const [operator, holds] of Object.entries(tests).slice(0, Number.isInteger(value) ? 2 : undefined))
        expect(decompress(bytes, { filter: [['at', operator, value]] }).numRows).toBe(
          [...column].filter((own) => holds(own, value)).length,
        );
    }
    expect(decompress(bytes, { filter: [['at', 'in', [...column]]] }).numRows).toBe(120);
  },
);
