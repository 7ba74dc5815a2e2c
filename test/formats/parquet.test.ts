// Parquet as other writers leave it, and as other readers need it.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { Message } from 'apache-arrow/fb/message';
import { Schema as SchemaMessage } from 'apache-arrow/fb/schema';
import { compress, decompress } from 'colpress';
import { compressFile } from 'colpress/node';
import { ByteBuffer } from 'flatbuffers';
import { parquetMetadata } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { ByteWriter } from '../../src/common/bytes.js';
import { DEFAULT_LIMITS } from '../../src/common/limits.js';
import { openParquet } from '../../src/formats/parquet/read/reader.js';
import { convert, throughColp } from '../support/convert.js';
import { fixedData, range, tableOf } from '../support/data.js';
import { parquetOfPage, repeatedLevel } from '../support/forged-parquet.js';
import { digestOf } from '../support/frozen.js';
import { CLI, fixture, scratch } from '../support/helpers.js';
import { assertSameValues } from '../support/same.js';

const SPARK_KEY = 'org.apache.spark.sql.parquet.row.metadata';
const OPTIONAL_INT32 = { physical: 1, repetition: 1 };

const footerOf = (path) => parquetMetadata(new Uint8Array(readFileSync(path)).buffer);
const keyOf = (path, name) =>
  JSON.parse(footerOf(path).key_value_metadata.find(({ key }) => key === name)?.value ?? 'null');
const opened = (bytes) =>
  openParquet(
    { size: bytes.length, read: (at, length) => bytes.subarray(at, at + length) },
    { limits: DEFAULT_LIMITS },
  );

async function inDuckDb(sql) {
  const connection = await (await DuckDBInstance.create()).connect();
  return (await connection.runAndReadAll(sql)).getRowsJson();
}

describe('categories', () => {
  test.each(['fastparquet-ordered', 'fastparquet-ordered-4-rows'])('%s keeps its order', async (name) => {
    const { write } = await convert(`${name}.parquet`);
    const { table } = await convert('again.parquet', {}, readFileSync((await write('out.parquet')).path));
    const [{ type, dictionary }] = table.getChild('c').data;
    expect([type.isOrdered, ...dictionary]).toEqual([true, 'low', 'mid', 'high', 'unused']);
  });

  test('an order that was not stored is dropped, from the metadata of pandas too', async () => {
    const { schema, notes, write } = await convert('ordered-no-dictionary.parquet');
    expect([schema.fields[0].type.isOrdered, notes]).toEqual([false, expect.stringContaining('not marked as ordered')]);
    expect(keyOf((await write('out.parquet')).path, 'pandas').columns[0].metadata.ordered).toBe(false);
  });

  test('a dictionary of structs is written without expanding it', async () => {
    const entries = arrow.vectorFromArray(
      ['a', 'b'].map((letter) => ({ text: Buffer.alloc(20_000, letter) })),
      new arrow.Struct([new arrow.Field('text', new arrow.Binary(), true)]),
    );
    const type = new arrow.Dictionary(entries.type, new arrow.Int32(), 0);
    const codes = Int32Array.from(range(131_072), (row) => row % 2);
    const table = tableOf(arrow.makeData({ type, length: codes.length, data: codes, dictionary: entries }));
    const { path } = await (await throughColp(table)).write('out.parquet');
    const rows = await inDuckDb(`SELECT decode(x.text)[-2:] FROM '${path}' LIMIT 3`);
    expect(rows.flat()).toEqual(['aa', 'bb', 'aa']);
  });

  test('codes of a width that does not exist become Int32', async () => {
    const type = new arrow.Dictionary(new arrow.Int32(), new arrow.Int(true, 24), 0);
    const writer = new arrow.RecordBatchStreamWriter().reset(undefined, new arrow.Schema([new arrow.Field('x', type)]));
    const keys = { 'ARROW:schema': Buffer.from(writer.finish().toUint8Array(true)).toString('base64') };
    const body = Buffer.from([7, 0, 0, 0]);
    const { batches } = await opened(
      parquetOfPage({ element: { physical: 1, repetition: 0 }, body, valueCount: 1, keys }),
    );
    const column = batches.next().value.getChildAt(0);
    expect([column.type.indices.bitWidth, ...column]).toEqual([32, 7]);
  });

  test('codes are widened where a row group has more categories than they can name', async () => {
    const { table, notes } = await convert('int8-dictionary-chunks.parquet');
    expect([table.schema.fields[0].type.indices.bitWidth, notes]).toEqual([32, expect.stringContaining('Int32 codes')]);
    const theirs = await inDuckDb("FROM 'test/fixtures/real-files/int8-dictionary-chunks.parquet'");
    expect([...table.getChildAt(0)]).toEqual(theirs.flat());
  });
});

describe('times', () => {
  test('INT96 is written as INT96 again, which Spark reads', async () => {
    const { path } = await (await convert('spark-timestamp.parquet')).write('out.parquet');
    expect(footerOf(path).schema[1].type).toBe('INT96');
    expect(await inDuckDb(`FROM '${path}'`)).toEqual(
      await inDuckDb("FROM 'test/fixtures/real-files/spark-timestamp.parquet'"),
    );
  });

  test('INT96 holds every nanosecond, before 1970 too', async () => {
    const table = tableOf(fixedData(new arrow.TimestampNanosecond(), 8, [-(2n ** 63n), -1n, null, 0n, 2n ** 63n - 1n]));
    table.schema.fields[0].metadata.set('PARQUET:physical_type', 'INT96');
    const { path } = await (await throughColp(table)).write('out.parquet');
    expect(footerOf(path).schema[1].type).toBe('INT96');
    assertSameValues((await convert('again.parquet', {}, readFileSync(path))).table, table);
  });

  test.each([
    ['nanoseconds that only the key of Spark tells of', new arrow.TimestampNanosecond(), SPARK_KEY, []],
    [
      'microseconds of the Julian calendar',
      new arrow.TimestampMicrosecond(),
      'org.apache.spark.legacyINT96',
      [['PARQUET:physical_type', 'INT96']],
    ],
  ])('%s are written as INT96', async (_, type, key, marks) => {
    const table = tableOf(fixedData(type, 8, [-15n * 10n ** 15n, 1n]));
    table.schema.metadata.set(key, '');
    for (const mark of marks) table.schema.fields[0].metadata.set(...mark);
    const { path } = await (await throughColp(table)).write('out.parquet');
    expect(footerOf(path).schema[1].type).toBe('INT96');
    assertSameValues((await convert('again.parquet', {}, readFileSync(path))).table, table);
  });

  test('converted types are read when alone, and written for local times too', async () => {
    const copy = await (await convert('fastparquet-timedelta.parquet')).write('out.parquet');
    expect(footerOf(copy.path).schema[1]).toMatchObject({
      converted_type: 'TIME_MICROS',
      logical_type: { isAdjustedToUTC: true },
    });
    const local = await (await throughColp(tableOf(fixedData(new arrow.TimestampMicrosecond(), 8, [1n])))).write(
      'out.parquet',
    );
    expect(footerOf(local.path).schema[1]).toMatchObject({
      converted_type: 'TIMESTAMP_MICROS',
      logical_type: { isAdjustedToUTC: false },
    });
  });
});

describe("other tools' schema keys follow a projection", () => {
  test("Spark's", async () => {
    const { write } = await convert('spark-two-columns.parquet');
    const namesIn = async (columns) =>
      keyOf((await write('out.parquet', { columns })).path, SPARK_KEY).fields.map(({ name }) => name);
    expect(await namesIn(['id'])).toEqual(['id']);
    expect(await namesIn(['name', 'id'])).toEqual(['name', 'id']);
  });

  test("pandas', GeoParquet's, and those that cannot", async () => {
    const table = arrow.tableFromJSON([{ key: 1, a: 2, b: 3, box: { xmin: 1 } }]);
    const covering = { bbox: { xmin: ['box', 'xmin'] } };
    const keys = {
      pandas: { index_columns: ['key'], columns: ['key', 'a', 'b'].map((name) => ({ name, field_name: name })) },
      geo: { primary_column: 'a', columns: { a: { encoding: 'WKB' }, b: { encoding: 'WKB', covering } } },
      [SPARK_KEY]: { fields: ['key', 'a', 'b', 'box'].map((name) => ({ name })) },
      'parquet.avro.schema': {},
      origin: 'kept',
    };
    for (const [key, value] of Object.entries(keys)) table.schema.metadata.set(key, JSON.stringify(value));
    const { metadata } = decompress(compress(table), { columns: ['b', 'box.xmin'] }).schema;
    expect(Object.fromEntries([...metadata].map(([key, text]) => [key, JSON.parse(text)]))).toEqual({
      pandas: { index_columns: [], columns: [{ name: 'b', field_name: 'b' }] },
      geo: { primary_column: 'b', columns: { b: { encoding: 'WKB' } } },
      origin: 'kept',
    });
    const { notes } = await (await throughColp(table)).write('out.parquet', { columns: ['key'] });
    expect(notes).toMatch(/"geo" is left out.*"parquet.avro.schema" is left out/);
  });
});

test('an empty name is written into the Arrow schema, since Polars refuses a field without one', async () => {
  const { write } = await throughColp(new arrow.Table({ '': arrow.makeVector(Int32Array.of(1)) }));
  const stream = readFileSync((await write('out.arrows')).path);
  const entries = footerOf((await write('out.parquet')).path).key_value_metadata;
  const stored = Buffer.from(entries.find(({ key }) => key === 'ARROW:schema').value, 'base64');
  // apache-arrow's own reader does not tell an empty name from none, so the FlatBuffers are read directly.
  const nameIn = (bytes) =>
    Message.getRootAsMessage(new ByteBuffer(bytes.subarray(8)))
      .header(new SchemaMessage())
      .fields(0)
      .name();
  expect([nameIn(stream), nameIn(stored)]).toEqual(['', '']);
});

describe('pages', () => {
  /** DELTA_BINARY_PACKED: a first value, and then blocks of one miniblock whose deltas are all the same. */
  function evenDeltas(count, first, blockValues, deltas) {
    const writer = new ByteWriter().varint(blockValues).varint(1).varint(count).signedVarint(first);
    for (const delta of deltas) writer.signedVarint(delta).u8(0);
    return writer.finish();
  }

  test('deltas that stand for gigabytes are read a batch at a time', async () => {
    const count = 2 ** 30;
    const body = evenDeltas(count, 5, count, [3]);
    const file = parquetOfPage({
      element: { physical: 2, repetition: 0 },
      body,
      valueCount: count,
      page: { encoding: 5 },
    });
    const { batches } = await opened(file);
    batches.next();
    expect(batches.next().value.getChildAt(0).get(1)).toBe(5n + 3n * 65_537n);
  });

  test('so are strings that each repeat the one before, and grow', async () => {
    const count = 2 ** 17;
    const lists = [evenDeltas(count, 0, count, [1]), evenDeltas(count, 1, count, [0])];
    const letters = Buffer.alloc(count, 'abc');
    const body = Buffer.concat([...lists, letters]);
    const file = parquetOfPage({
      element: { physical: 6, repetition: 0 },
      body,
      valueCount: count,
      page: { encoding: 7 },
    });
    const batch = (await opened(file)).batches.next().value;
    expect(batch.numRows).toBeGreaterThan(2000);
    expect(Buffer.from(batch.getChildAt(0).get(batch.numRows - 1))).toEqual(letters.subarray(0, batch.numRows));
  });

  // The digests are those of the rows as Spark 4.1 reads them.
  test.each([
    ['spark-lz4', 'f99eb681e0a66b841368d52ee15abfbb5cba149099d45ec9492d4b0a6a0b1fd9'],
    ['spark-lz4-dictionary', '23d9c0dfa59346994197fe8b765bd7fb5973897d203eae3dd44440c03a8d5734'],
  ])('%s, whose Hadoop blocks hold several chunks, is read', async (name, expected) => {
    expect(await digestOf([...(await convert(`${name}.parquet`)).table].map((row) => `${row.toArray()}\n`))).toBe(
      expected,
    );
  });

  test('BIT_PACKED levels are read from the highest bit down', async () => {
    const body = Buffer.concat([
      Uint8Array.of(0b1101_0000, 0b1000_0000),
      new Uint8Array(Int32Array.of(5, 6, 7, 8).buffer),
    ]);
    const bytes = parquetOfPage({ element: OPTIONAL_INT32, body, valueCount: 9, page: { definitionEncoding: 4 } });
    expect([...(await convert('a.parquet', {}, bytes)).table.getChild('x')]).toEqual([
      5,
      6,
      null,
      7,
      null,
      null,
      null,
      null,
      8,
    ]);
  });

  test('a Null field in a list is counted as all null in Arrow IPC', async () => {
    const { path } = await (await convert('null-field-in-list.parquet')).write('out.arrows');
    const messages = new arrow.MessageReader(readFileSync(path));
    messages.readSchema();
    const { nodes } = messages.readMessage().header();
    const typesOf = (type) => [type, ...(type.children ?? []).flatMap((field) => typesOf(field.type))];
    const types = arrow.tableFromIPC(readFileSync(path)).schema.fields.flatMap((field) => typesOf(field.type));
    const { length, nullCount } = nodes[types.findIndex((type) => type.typeId === arrow.Type.Null)];
    expect([length > 0, nullCount]).toEqual([true, length]);
  });

  test('a column that is null for a whole portion, repeats, and then stops repeating, is read by DuckDB', async () => {
    const rows = 2 ** 17;
    const valueAt = (row) => (row < rows ? null : row < 2 * rows ? row % 7 : row * 1.5);
    const { path } = await (
      await throughColp(tableOf(arrow.vectorFromArray(range(5 * rows).map(valueAt), new arrow.Float64())))
    ).write('out.parquet');
    const [{ columns }, ...later] = footerOf(path).row_groups;
    expect([later, columns[0].meta_data.encodings.sort()]).toEqual([[], ['PLAIN', 'RLE', 'RLE_DICTIONARY']]);
    expect(columns[0].meta_data.statistics).toMatchObject({ min_value: -0, max_value: valueAt(5 * rows - 1) });
    const expected = `CASE WHEN n < ${rows} THEN NULL WHEN n < ${2 * rows} THEN n % 7 ELSE n * 1.5 END`;
    const source = `(SELECT x, file_row_number AS n FROM read_parquet('${path}', file_row_number = true))`;
    expect(await inDuckDb(`SELECT count(*) FROM ${source} WHERE x IS NOT DISTINCT FROM ${expected}`)).toEqual([
      [String(5 * rows)],
    ]);
  });
});

describe('sizes and counts', () => {
  test('batches are bounded by their real bytes, however unlike the entries are', async () => {
    const { batches } = await opened(fixture('real-files/skewed-sizes.parquet'));
    const sizes = range(6).map(() => batches.next().value.data.byteLength);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(2 ** 25);
    expect(Math.max(...sizes)).toBeGreaterThan(2 ** 23);
  });

  test('and so where nulls of a fixed size make them large', async () => {
    const element = { physical: 7, typeLength: 100_000, repetition: 1 };
    const { batches } = await opened(parquetOfPage({ element, body: repeatedLevel(0, 60_000), valueCount: 60_000 }));
    expect(batches.next().value.data.byteLength).toBeLessThanOrEqual(2 ** 25);
  });

  test('a page of two billion nulls is read a slice at a time', async () => {
    const count = 2 ** 31 - 1;
    const before = process.memoryUsage().arrayBuffers;
    const page = { encoding: 8 };
    const { batches } = await opened(
      parquetOfPage({ element: OPTIONAL_INT32, body: repeatedLevel(0, count), valueCount: count, page }),
    );
    expect(batches.next().value.getChild('x').nullCount).toBe(65_536);
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 25);
  });

  test.each([
    ['no-columns-huge-count', 'LIMIT'],
    ['delta-huge-count', 'CORRUPT'],
  ])('%s is refused before it costs memory', async (name, code) => {
    const before = process.memoryUsage().arrayBuffers;
    const reading = opened(fixture(`real-files/${name}.parquet`)).then(({ batches }) => batches.next());
    await expect(reading).rejects.toMatchObject({ code });
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 25);
  });

  test('a batch of Arrow nulls cannot claim endless rows', async () => {
    const table = tableOf(arrow.makeData({ type: new arrow.Null(), length: 0x1234567 }));
    const bytes = Buffer.from(arrow.tableToIPC(table));
    const count = Buffer.from(BigInt64Array.of(0x1234567n).buffer);
    for (let at = bytes.indexOf(count); at >= 0; at = bytes.indexOf(count)) bytes.writeBigInt64LE(2n ** 50n, at);
    const at = scratch();
    const signal = AbortSignal.timeout(20_000);
    await expect(compressFile(at('a.arrows', bytes), at('a.colp'), { signal })).rejects.toMatchObject({
      code: 'LIMIT',
    });
  });

  test.each([
    ['compress', (at) => [at('out.colp'), '--threads', '1']],
    ['cat', () => ['--where', 'x > 0']],
  ])('%s of a long file that gives no output ends on a signal', async (command, argumentsFor) => {
    const at = scratch();
    const count = 2 ** 31 - 1;
    const element = { physical: 2, repetition: 1 };
    const path = at(
      'a.parquet',
      parquetOfPage({ element, body: repeatedLevel(0, count), valueCount: count, page: { encoding: 8 } }),
    );
    const child = spawn(process.execPath, [CLI, command, path, ...argumentsFor(at)]);
    // The temporary file, or the header that `cat` prints, shows that the work has begun.
    while (readdirSync(at()).length < 2 && child.stdout.read() === null && child.exitCode === null) await sleep(20);
    child.kill('SIGTERM');
    expect([child.exitCode ?? (await once(child, 'exit'))[0], readdirSync(at())]).toEqual([143, ['a.parquet']]);
  });
});
