// Files whose columns differ in type, read as one table. Each case is read in every way that there is.
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { Field, makeVector, Table, tableToIPC, vectorFromArray } from 'apache-arrow';
import { compress, decompress, open } from 'colpress';
import { registerColpress } from 'colpress/duckdb';
import { compressFile, openFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { cellPrinter } from '../../src/formats/text/cells.js';
import { command } from '../support/command.js';
import { range } from '../support/data.js';
import { collect, counting, scratch } from '../support/helpers.js';
import { relatedTable } from '../support/related.js';
import { assertSameValues } from '../support/same.js';

const { Int8, Int16, Int32, Int64, Uint8, Uint32, Uint64, Float32, Float64, Utf8, LargeUtf8, Utf8View } = arrow;
const of = (type, ...values) => vectorFromArray(values, type);
const ticks = (type, ...values) => makeVector({ type, data: type.ArrayType.from(values), length: values.length });
const decimals = (scale, precision, value) =>
  makeVector({
    type: new arrow.Decimal(scale, precision, 128),
    length: 1,
    data: new Uint32Array(BigInt64Array.of(value, value >> 63n).buffer),
  });
const coded = (type, codes = new Int8()) => new arrow.Dictionary(type, codes);
const struct = (types) => new arrow.Struct(Object.entries(types).map(([name, type]) => new Field(name, type, true)));
const list = (type) => new arrow.List(new Field('item', type, true));
const map = (key, value, names) =>
  new arrow.Map_(new Field('entries', new arrow.Struct([new Field(names[0], key), new Field(names[1], value, true)])));
/** Dictionary data whose second entry is null. */
const withNullEntry = () =>
  makeVector({
    type: coded(new Utf8()),
    length: 3,
    data: Int8Array.of(1, 0, 1),
    dictionary: of(new Utf8(), 'a', null),
  });

const cellsOf = (table) =>
  table.batches.flatMap(({ data }) => range(data.length).map(cellPrinter(data.children[0], 'json'))).map(String);
const scanned = async (reader, options?) => new Table(await collect(reader.scan(options)));
const tablesOf = (vectors) => vectors.map((vector) => new Table({ v: vector }));

// biome-ignore format: a table.
const UNITED = [
  ['Int32', [of(new Int8(), -128, null), of(new Int32(), 2 ** 31 - 1)], '-128 null 2147483647'],
  ['Int16', [of(new Uint8(), 255, 1), of(new Int8(), -1)], '255 1 -1'],
  ['Int64', [of(new Uint32(), 2 ** 32 - 1, 0), of(new Int16(), -7, -7)], '4294967295 0 -7 -7'],
  ['Uint64', [of(new Int64(), 5n, 2n ** 63n - 1n), of(new Uint64(), 2n ** 64n - 1n)], '5 9223372036854775807 18446744073709551615'],
  ['Int64', [of(new Int8(), -5, 1), of(new Uint64(), 2n ** 63n - 1n, 3n)], '-5 1 9223372036854775807 3'],
  ['Float32', [of(new Int16(), 300, null, -2), of(new Float32(), 0.5)], '300.0 null -2.0 0.5'],
  ['Float64', [of(new Int32(), 2 ** 24 + 1), of(new Float32(), -0, Number.NaN, 0.5)], '16777217.0 -0.0 "NaN" 0.5'],
  ['Float64', [of(new Int64(), -(2n ** 53n), 2n ** 60n, 1n), of(new Float64(), 9.5)], '-9.007199254740992e+15 1.152921504606847e+18 1.0 9.5'],
  ['Decimal[11e+3]', [decimals(2, 10, -1275n), decimals(3, 5, 1n)], '-12.750 0.001'],
  ['Timestamp<NANOSECOND>', [ticks(new arrow.TimestampSecond(), -1n, 9_000_000_000n), ticks(new arrow.TimestampNanosecond(), 1n)], '"1969-12-31T23:59:59" "2255-03-14T16:00:00" "1970-01-01T00:00:00.000000001"'],
  ['Time64<MICROSECOND>', [ticks(new arrow.TimeSecond(), 86_399, 0), ticks(new arrow.TimeMicrosecond(), 1n)], '"23:59:59" "00:00:00" "00:00:00.000001"'],
  ['Duration<MILLISECOND>', [ticks(new arrow.DurationMillisecond(), 5n), ticks(new arrow.DurationSecond(), 2n, 3n)], '5 2000 3000'],
  ['Date64<MILLISECOND>', [ticks(new arrow.DateDay(), -1, 1), ticks(new arrow.DateMillisecond(), 0n)], '"1969-12-31" "1970-01-02" "1970-01-01"'],
  ['LargeUtf8', [of(new Utf8(), 'a', null), of(new LargeUtf8(), 'b'), of(new Utf8View(), 'more than twelve bytes')], '"a" null "b" "more than twelve bytes"'],
  ['LargeBinary', [of(new arrow.Binary(), Uint8Array.of(1)), of(new arrow.LargeBinary(), Uint8Array.of(2))], '"01" "02"'],
  ['Utf8', [of(coded(new Utf8()), 'b', null, 'a', 'b'), of(new Utf8(), 'c'), withNullEntry()], '"b" null "a" "b" "c" null "a" null'],
  ['Float64', [of(coded(new Int32()), 7, 3, 7), of(new Float64(), 0.5)], '7.0 3.0 7.0 0.5'],
  ['Dictionary<Int32, Int64>', [of(coded(new Int16()), 7, null, 3), of(coded(new Int64(), new Int32()), -1n)], '7 null 3 -1'],
  ['Int32', [of(new Utf8(), null, null), of(new Int32(), 1), of(list(new Utf8()), null), of(new arrow.Bool())], 'null null 1 null'],
  ['Int64', [of(new Float64(), null), of(coded(new Float64()), null), of(new Int64(), 2n ** 53n + 1n)], 'null null 9007199254740993'],
  ['Timestamp<SECOND>', [of(new arrow.TimestampNanosecond(), null), ticks(new arrow.TimestampSecond(), 253_402_214_400n)], 'null "9999-12-31T00:00:00"'],
  ['Dictionary<Int8, Utf8>', [of(new Utf8(), null), of(coded(new Utf8()), 'a')], 'null "a"'],
  ['Dictionary<Int8, Utf8>', [of(new Float64(), null), of(coded(new Utf8()), 'a')], 'null "a"'],
  ['List<Int64>', [of(list(new Utf8()), [], [null]), of(list(new Int8()), [1, 2], null), of(list(new Int64()), [3n])], '[] [null] [1,2] null [3]'],
  ['Map<{key:LargeUtf8, value:Int32}>', [of(map(new Utf8(), new Int8(), ['key', 'value']), new Map([['a', 1]])), of(map(new LargeUtf8(), new Int32(), ['k', 'v']), new Map([['b', 2]]))], '[{"key":"a","value":1}] [{"key":"b","value":2}]'],
  ['List<Struct<{a:Float64, in:Struct<{x:Utf8, y:Int8}>, b:Bool}>>', [
    of(list(struct({ a: new Int32(), in: struct({ x: coded(new Utf8()) }) })), [{ a: 1, in: { x: 'p' } }, { a: 2, in: { x: 'q' } }]),
    of(list(struct({ b: new arrow.Bool(), in: struct({ y: new Int8(), x: new Utf8() }), a: new Float64() })), [{ b: true, in: { y: 4, x: 'r' }, a: 0.5 }]),
  ], '[{"a":1.0,"in":{"x":"p","y":null},"b":null},{"a":2.0,"in":{"x":"q","y":null},"b":null}] [{"a":0.5,"in":{"x":"r","y":4},"b":true}]'],
];

test.each(UNITED)('files that come to %s keep their values', async (type, vectors, cells) => {
  const at = scratch();
  const tables = tablesOf(vectors);
  const paths = tables.map((table, index) => at(`${index}.colp`, compress(table)));
  const reader = await open(paths.map((path) => readFileSync(path)));
  expect((await command(['merge', ...paths, '--out', at('merged')])).status).toBe(0);
  await compressFile(
    tables.map((table, index) => at(`${index}.arrows`, tableToIPC(table))),
    at('compressed'),
  );
  const results = [
    await scanned(reader),
    await reader.take(range(reader.rowCount)),
    ...['merged', 'compressed'].map((name) => decompress(readFileSync(at(name)))),
  ];
  for (const result of results)
    expect([String(result.schema.fields[0].type), cellsOf(result).join(' ')]).toEqual([type, cells]);
  const nullCount = cellsOf(results[0]).filter((cell) => cell === 'null').length;
  expect((await scanned(reader, { filter: ['v', 'is null'] })).numRows).toBe(nullCount);
  const counted = await reader.aggregate({ select: { count: ['count', 'v'] }, plainNumbers: true });
  expect(counted.get(0).count).toBe(reader.rowCount - nullCount);
});

// biome-ignore format: a table.
test.each([
  ['text and numbers', [of(new Utf8(), '1'), of(new Int32(), 1)], 'is Utf8 in'],
  ['text and binary', [of(new Utf8(), 'a'), of(new arrow.Binary(), Uint8Array.of(1))], 'but Binary in'],
  ['two zones', [ticks(new arrow.TimestampSecond('UTC'), 1n), ticks(new arrow.TimestampMillisecond('Asia/Tokyo'), 1n)], 'Asia/Tokyo'],
  ['an integer that no double is', [of(new Int64(), 1n, 2n ** 53n + 1n, 2n ** 60n), of(new Float64(), 0.5)], 'cannot hold its value 9007199254740993'],
  ['a time beyond nanoseconds', [ticks(new arrow.TimestampSecond(), 10n ** 10n), ticks(new arrow.TimestampNanosecond(), 1n)], 'cannot hold its value'],
  ['integers of both extremes', [of(new Int8(), -1), of(new Uint64(), 2n ** 63n)], 'cannot hold its value 9223372036854775808'],
  ['a field of a struct', [of(struct({ a: new Utf8() }), { a: 'x' }), of(struct({ a: new Int8() }), { a: 1 })], '"v.a" is Utf8'],
])('%s are refused, with the column, both files and a way out', async (_, vectors, words) => {
  const at = scratch();
  for (const [extension, write] of [['colp', compress], ['arrows', tableToIPC]]) {
    const paths = tablesOf(vectors).map((table, index) => at(`${index}.${extension}`, write(table)));
    const { status, err } = await command(['merge', ...paths, '--out', at('merged')]);
    expect(status).toBe(1);
    for (const part of ['column "v', words, ...paths, 'give it one type']) expect(err).toContain(part);
  }
});

describe('a table whose files store its columns in other types', () => {
  const random = seeded(3);
  const types = [
    { n: new Int16(), word: coded(new Utf8(), new Int16()), price: new Int32() },
    { n: new Int64(), word: new Utf8(), price: new Float64() },
    { n: new Uint32(), word: new LargeUtf8(), price: new Float32() },
  ];
  const rows = range(9000).map((n) => ({
    n,
    word: random() < 0.1 ? null : `${String(n >> 4).padStart(3, '0')} ${Math.floor(random() * 3)}`,
    price: random() < 0.1 ? null : Math.floor(random() * 1000),
  }));
  const tableOf = (some, own) =>
    new Table(
      Object.fromEntries(
        Object.entries(own).map(([name, type]) => {
          const values = some.map((row) => (type instanceof Int64 ? BigInt(row[name]) : row[name]));
          return [name, vectorFromArray(values, type)];
        }),
      ),
    );
  const filesAt = (level) =>
    types.map((own, file) =>
      compress(tableOf(rows.slice(3000 * file, 3000 * file + 3000), own), { level, rowsPerUnit: 1000 }),
    );
  const whole = compress(tableOf(rows, { n: new Int64(), word: new LargeUtf8(), price: new Float64() }));

  test.each(['fast', 'smallest', 'middle'])('answers at %s as one file does', async (level) => {
    const [many, one] = await Promise.all([open(filesAt(level)), open(whole)]);
    const filter = {
      or: [
        ['word', 'like', '0_7%'],
        ['price', 'between', [10.5, 30]],
        ['n', '>', 8990],
      ],
    };
    for (const options of [{}, { filter }]) assertSameValues(await scanned(many, options), await scanned(one, options));
    const asCodes = { columns: ['word'], dictionary: ['word'] };
    expect(cellsOf(await scanned(many, asCodes))).toEqual(cellsOf(await scanned(one, asCodes)));
    assertSameValues(await many.take([8999, 5, 3000, 5]), await one.take([8999, 5, 3000, 5]));
    const select = {
      sum: ['sum', 'n'],
      mean: ['mean', 'price'],
      least: ['min', 'word'],
      most: ['max', 'price'],
      words: ['count', 'word'],
    };
    for (const query of [{ select }, { select, filter, groupBy: ['word'] }, { select, groupBy: ['price'] }])
      assertSameValues(await many.aggregate(query), await one.aggregate(query));
  });

  test.each([
    [
      ['n', '==', 1500],
      [1, 0, 0],
    ],
    [
      ['n', '>', 8000.5],
      [0, 0, 1],
    ],
    [
      ['word', 'like', '01%'],
      [2, 0, 0],
    ],
  ])('still passes over units for %j', async (filter, readCounts) => {
    const sources = filesAt('none').map(counting);
    const reader = await open(sources.map(({ source }) => source));
    for (const { reads } of sources) reads.length = 0;
    await collect(reader.scan({ columns: [], filter }));
    expect(sources.map(({ reads }) => reads.length)).toEqual(readCounts);
  });

  test('gives SQL the same rows', async () => {
    const at = scratch();
    for (const [index, bytes] of filesAt('small').entries()) at(`${index}.colp`, bytes);
    const connection = await (await DuckDBInstance.create()).connect();
    registerColpress(connection);
    const result = await connection.runAndReadAll(`SELECT n::INTEGER AS n, word, price FROM read_colpress('${at()}')`);
    expect(result.getRowObjects()).toEqual(rows);
  });
});

test('related columns survive a merge that rearranges or converts those that they refer to', async () => {
  const at = scratch();
  const table = relatedTable('keyed', 3000);
  const [zone, district] = ['zone', 'district'].map((name) => table.getChild(name));
  const inStruct = (fields) => new Table({ s: makeVector(new Table(fields).batches[0].data) });
  const long = (source) => compress(source.concat(...Array(25).fill(source)));
  const cases = [
    [new Table({ zone: of(new Int64(), 1n) }), table],
    [inStruct({ more: of(new Int8(), 1), district: of(new Utf8(), 'x') }), inStruct({ zone, district })],
  ];
  for (const [first, second] of cases) {
    const paths = [at('a.colp', compress(first)), at('b.colp', long(second))];
    expect((await command(['merge', ...paths, '--force', '--out', at('merged')])).status).toBe(0);
    assertSameValues(decompress(readFileSync(at('merged'))), await scanned(await openFile(paths)));
  }
});
