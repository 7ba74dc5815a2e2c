import { execFileSync } from 'node:child_process';
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { makeVector, Table, Vector, vectorFromArray } from 'apache-arrow';
import { compress, inspect, open } from 'colpress';
import { openFile } from 'colpress/node';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { generateTable, seeded } from '../../datasets/generated.js';
import { Pool } from '../../src/node/pool.js';
import { codedData, fixedData, LEVELS, range, tableOf } from '../support/data.js';
import { counting, longTest, scratch } from '../support/helpers.js';
import { oracleParquet } from '../support/oracle-parquet.js';
import { assertSameTable } from '../support/same.js';
import { watchWorkers } from '../support/workers.js';

function sampleTable(rows) {
  const random = seeded(2);
  const oneOf = (values) => () => values[Math.floor(random() * values.length)];
  const column = (type, next) => vectorFromArray(range(rows).map(next), type);
  const stored = (type, width, next) => new Vector([fixedData(type, width, range(rows).map(next))]);
  const long = 'a string that is longer than any bound in a footer ';
  return new Table({
    id: column(new arrow.Int32(), (row) => row),
    run: column(new arrow.Int64(), (row) => (row % 500 === 3 ? null : BigInt(Math.floor(row / 700) - 2) * 10n ** 15n)),
    tiny: column(new arrow.Int8(), oneOf([-128, 127, 0, null])),
    unsigned: stored(new arrow.Uint64(), 8, oneOf([2n ** 64n - 1n, 2n ** 63n, 5n, 2n ** 32n - 1n])),
    wide: stored(new arrow.Int64(), 8, oneOf([2n ** 63n - 1n, -(2n ** 63n), 2n ** 62n, -1n, null])),
    money: stored(new arrow.Decimal(2, 30, 128), 16, oneOf([10n ** 29n, -12345n, 1n, null])),
    price: column(new arrow.Float64(), () => Math.floor(random() * 4000) / 4),
    odd: column(new arrow.Float64(), (row) =>
      (row < 1500 ? oneOf([0, -0, 1.5, null]) : oneOf([Number.NaN, Number.NEGATIVE_INFINITY, 2]))(),
    ),
    single: column(new arrow.Float32(), oneOf([0.5, -3, 8, null])),
    flag: column(new arrow.Bool(), oneOf([true, false, null])),
    text: column(new arrow.Utf8(), oneOf(['', 'é', 'z', `${long}1`, `${long}2`, null])),
    category: column(new arrow.Dictionary(new arrow.Utf8(), new arrow.Int16()), oneOf(['b', 'a', 'c', null])),
    constant: column(new arrow.Int16(), (row) => Math.floor(row / 1000)),
    empty: column(new arrow.Int32(), () => null),
  });
}

const NUMBERS = ['id', 'run', 'tiny', 'unsigned', 'wide', 'money', 'price', 'odd', 'single', 'constant', 'empty'];
const COLUMNS = [...NUMBERS, 'flag', 'text', 'category'];
const CONDITIONS = [
  [['id', '<', 1700], 'id < 1700'],
  [['id', '<', 0], 'id < 0'],
  [['constant', '>=', 1], 'constant >= 1'],
  [['price', '>', 900], 'price > 900'],
  [['category', '!=', 'a'], "category != 'a'"],
  [['text', 'is not null'], 'text IS NOT NULL'],
];
const queries = fc.record({
  keys: fc.uniqueArray(fc.constantFrom(...COLUMNS), { maxLength: 3 }),
  conditions: fc.array(fc.constantFrom(...CONDITIONS), { maxLength: 2 }),
  results: fc.array(
    fc.oneof(
      fc.constant(['count']),
      fc.tuple(fc.constantFrom('sum', 'mean'), fc.constantFrom(...NUMBERS)),
      fc.tuple(fc.constantFrom('count', 'min', 'max'), fc.constantFrom(...COLUMNS)),
    ),
    { minLength: 1, maxLength: 4 },
  ),
});

/** Means may differ in their last digits, and either zero may stand for both. */
function textOf(value) {
  if (typeof value === 'number') return String(Number(value.toPrecision(11)) + 0);
  if (value?.constructor.name === 'DuckDBDecimalValue') return String(value.value);
  return String(value);
}

test.each(LEVELS)("at %s, results equal DuckDB's on the same rows as Parquet", async (level) => {
  const at = scratch();
  const table = sampleTable(3000);
  const bytes = compress(table, { level, rowsPerUnit: 1000 });
  at('t.parquet', oracleParquet(table));
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE TABLE t AS FROM '${at('t.parquet')}'`);
  const reader = await open(bytes);
  const property = fc.asyncProperty(queries, async ({ keys, conditions, results }) => {
    const select = Object.fromEntries(results.map((result, index) => [`r${index}`, result]));
    const ours = await reader.aggregate({ groupBy: keys, filter: conditions.map(([condition]) => condition), select });
    const outputs = [
      ...keys.map((key) => `"${key}"`),
      ...results.map(([name, column]) => `${name}(${column ? `"${column}"` : '*'})`),
    ];
    const where = ['true', ...conditions.map(([, sql]) => sql)].join(' AND ');
    const theirs = await connection.runAndReadAll(`SELECT ${outputs} FROM t WHERE ${where} GROUP BY ALL`);
    const lines = (rows) => rows.map((row) => row.map(textOf).join()).sort();
    expect(ours.schema.names).toEqual([...keys, ...Object.keys(select)]);
    expect(lines([...ours].map((row) => row.toArray()))).toEqual(lines(theirs.getRows()));
  });
  await fc.assert(property, { seed: LEVELS.indexOf(level), numRuns: 60 });
});

describe('on threads', () => {
  /** Three stripes of unlike rows. A million rows that hold nothing but an id end each of the first two. */
  function stripedFiles() {
    const at = scratch();
    const sample = sampleTable(3000).setChild('price', generateTable(3000).getChild('noise'));
    const filler = at('filler', compress(new Table({ id: makeVector(new Int32Array(2 ** 20)) }), { level: 'fast' }));
    const [first, second, third] = [2000, 0, 900].map((start) =>
      at(`${start}`, compress(sample.slice(start, start + 1000), { rowsPerUnit: 400 })),
    );
    return [first, filler, second, filler, third];
  }

  test('the result has the bits and the order of one thread', async () => {
    const reader = await openFile(stripedFiles());
    const taskCount = watchWorkers('aggregate');
    const property = fc.asyncProperty(
      queries,
      fc.constantFrom(2, 3),
      async ({ keys, conditions, results }, threads) => {
        const select = Object.fromEntries([...results, ['sum', 'price']].map((result, index) => [`r${index}`, result]));
        const query = { groupBy: keys, filter: conditions.map(([condition]) => condition), select };
        assertSameTable(await reader.aggregate({ ...query, threads }), await reader.aggregate(query));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 25 });
    expect(taskCount()).toBeGreaterThanOrEqual(25);
  });

  // A worker takes the first stripe, and the calling thread the second.
  test.each([0, 2])(
    'errors in file %i keep their place, and a file that has been replaced is not mixed in',
    async (index) => {
      const paths = stripedFiles();
      const query = { select: { sum: ['sum', 'price'] }, threads: 2 };
      const [stale, bytes] = [await openFile(paths), readFileSync(paths[index])];
      bytes[inspect(bytes).columns[6].units[1].offset + 20] ^= 1;
      writeFileSync(paths[index], bytes);
      const reader = await openFile(paths);
      const damage = { code: 'CORRUPT', column: 'price', unit: 1, message: expect.stringContaining(paths[index]) };
      for (const one of [stale, reader]) await expect(one.aggregate(query)).rejects.toMatchObject(damage);
      writeFileSync(paths[index], readFileSync(paths[1]));
      await expect(stale.aggregate(query)).rejects.toThrow(`${paths[index]} has changed`);
      writeFileSync(paths[index], bytes);
      await expect(reader.aggregate({ ...query, threads: 0 })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
      await reader.close();
      await expect(reader.aggregate(query)).rejects.toThrow('closed');
    },
  );

  test('what one thread answers, two answer: with a file that was touched, and with proxied or inherited options', async () => {
    const paths = stripedFiles();
    const query = { select: { rows: ['count'] }, filter: [['id', 'in', [0, 5, 2500]]], groupBy: ['id'] };
    const [touched, expected] = [await openFile(paths), await (await openFile(paths)).aggregate(query)];
    utimesSync(paths[0], 1, 1);
    assertSameTable(await touched.aggregate({ ...query, threads: 2 }), expected);
    const proxied = (part) =>
      typeof part === 'object' ? new Proxy(part, { get: (own, key) => proxied(own[key]) }) : part;
    const reader = await openFile(paths);
    const taskCount = watchWorkers('aggregate');
    assertSameTable(await reader.aggregate(proxied({ ...query, threads: 2 })), expected);
    assertSameTable(await reader.aggregate(Object.create({ ...query, threads: 2 })), expected);
    expect(taskCount()).toBeGreaterThanOrEqual(2);
  });

  test('a file that is written anew, with its old size and time, is read anew', async () => {
    const paths = stripedFiles();
    const highestWith = async (id) => {
      writeFileSync(paths[0], compress(new Table({ id: makeVector(Int32Array.of(id)) })));
      utimesSync(paths[0], 1, 1);
      const reader = await openFile(paths);
      return (await reader.aggregate({ select: { id: ['max', 'id'] }, threads: 2 })).get(0).id;
    };
    for (const id of [10_001, 10_002, 10_003, 10_004]) expect(await highestWith(id)).toBe(id);
  });

  test('after an abort the workers give up their stripes', async () => {
    const reader = await openFile(stripedFiles());
    // The first query makes the table known to the worker, which then has no other reason to give nothing.
    await reader.aggregate({ select: { rows: ['count'] }, threads: 2 });
    const controller = new AbortController();
    const { run } = Pool.prototype;
    const spy = vi.spyOn(Pool.prototype, 'run').mockImplementation(function (name, task) {
      controller.abort();
      return run.call(this, name, task);
    });
    onTestFinished(() => spy.mockRestore());
    const query = { select: { sum: ['sum', 'price'] }, threads: 2, signal: controller.signal };
    await expect(reader.aggregate(query)).rejects.toMatchObject({ name: 'AbortError' });
    const partials = await Promise.all(spy.mock.results.map(({ value }) => value));
    expect(new Set(partials)).toEqual(new Set([undefined]));
  });

  test('the threads keep no program from ending', () => {
    const program = `require('colpress/node').openFile(process.argv.slice(1))
      .then((reader) => reader.aggregate({ select: { rows: ['count'] }, threads: 2 }))
      .then((table) => console.log(String(table.get(0).rows)))`;
    const output = execFileSync(process.execPath, ['-e', program, ...stripedFiles()], { timeout: 20_000 });
    expect(String(output)).toBe(`${2 ** 21 + 3000}\n`);
  });
});

test('counts and extremes come from the footer alone', async () => {
  const { reads, source } = counting(compress(sampleTable(3000), { rowsPerUnit: 1000 }));
  const reader = await open(source);
  reads.length = 0;
  const select = { rows: ['count'], top: ['max', 'id'], known: ['count', 'empty'] };
  const result = await reader.aggregate({ select, groupBy: ['constant'], filter: [['id', '>=', 1000]] });
  expect([...result].map((row) => row.toArray())).toEqual([
    [1, 1000n, 1999, 0n],
    [2, 1000n, 2999, 0n],
  ]);
  expect(reads).toEqual([]);
});

test.each([Int8Array, Uint8Array, Int16Array, Uint16Array])(
  'a long unit of %o has the sum that a loop gives',
  async (Integers) => {
    const random = seeded(3);
    const bits = 8 * Integers.BYTES_PER_ELEMENT;
    // These are the lowest values of a signed type, and high ones of an unsigned type, so a lane that wraps would show.
    const values = Integers.from({ length: 600_003 }, () => 2 ** (bits - 1) + Math.floor(100 * random()));
    const reader = await open(compress(new Table({ x: makeVector(values) }), { level: 'fast', rowsPerUnit: 2 ** 20 }));
    const { sum } = (await reader.aggregate({ select: { sum: ['sum', 'x'] }, plainNumbers: true })).get(0);
    expect(sum).toBe(values.reduce((total, value) => total + value, 0));
  },
);

test('sums stay exact over millions of rows, and never wrap', async () => {
  const values = new BigUint64Array(3_000_000).map((_, row) => 2n ** 64n - 1n - BigInt(row % 2));
  const sumOf = async (data) =>
    (await open(compress(tableOf(data), { level: 'fast' }))).aggregate({ select: { sum: ['sum', 'x'] } });
  expect(String((await sumOf(makeVector(values))).get(0).sum)).toBe(String(3_000_000n * (2n ** 64n - 1n) - 1_500_000n));
  const huge = fixedData(new arrow.Decimal(0, 38, 128), 16, [9n * 10n ** 37n, 9n * 10n ** 37n]);
  await expect(sumOf(huge)).rejects.toMatchObject({ code: 'LIMIT', column: 'x' });
});

test.each([
  [{}, 'select must be'],
  [{ select: { a: ['median', 'id'] } }, 'the function'],
  [{ select: { a: ['sum'] } }, 'needs a column'],
  [{ select: { a: ['sum', 'text'] } }, 'Utf8 has no sum'],
  [{ select: { id: ['count'] }, groupBy: ['id'] }, 'a key has this name'],
  [{ select: { a: ['count'] }, groupBy: ['absent'] }, 'no column "absent"'],
])('%j is refused', async (options, message) => {
  const reader = await open(compress(sampleTable(5)));
  await expect(reader.aggregate(options)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
});

longTest('too many groups are a LIMIT', async () => {
  const reader = await open(
    compress(tableOf(makeVector(new Int32Array(2 ** 22 + 1).map((_, row) => row))), { level: 'fast' }),
  );
  await expect(reader.aggregate({ groupBy: ['x'], select: {} })).rejects.toMatchObject({ code: 'LIMIT' });
});

test('row groups that the filter rules out do not count against maxOutputBytes', async () => {
  const text = vectorFromArray(['short', 'long'.repeat(5000)], new arrow.Utf8());
  const reader = await open(compress(new Table({ id: makeVector(Int32Array.of(0, 1)), text }), { rowsPerUnit: 1 }), {
    maxOutputBytes: 1000,
  });
  const select = { top: ['max', 'text'] };
  expect((await reader.aggregate({ select, filter: [['id', '==', 0]] })).get(0).top).toBe('short');
  await expect(reader.aggregate({ select })).rejects.toMatchObject({ code: 'LIMIT' });
});

test('long entries of a dictionary are compared without being repeated for each row', async () => {
  const entries = vectorFromArray(
    [...'cadb'].map((letter) => letter.repeat(20_000)),
    new arrow.Utf8(),
  );
  const rows = range(2 ** 17);
  const x = codedData(
    new arrow.Dictionary(entries.type, new arrow.Int8()),
    rows.map((row) => row % 4),
    entries,
  );
  const reader = await open(
    compress(new Table({ x: makeVector(x), odd: makeVector(Int8Array.from(rows, (row) => row % 2)) })),
  );
  const result = await reader.aggregate({ select: { low: ['min', 'x'], high: ['max', 'x'] }, groupBy: ['odd'] });
  expect([...result].map(({ low, high }) => low[0] + high[0] + high.length)).toEqual(['cd20000', 'ab20000']);
});

test('short row groups over a large dictionary with a null entry give the right groups', async () => {
  const entries = vectorFromArray(
    range(9000).map((entry) => (entry === 70 ? null : `entry ${entry}`)),
    new arrow.Utf8(),
  );
  const x = codedData(new arrow.Dictionary(entries.type, new arrow.Int16()), [8000, 70, 5, 8000, 70, 70, 5], entries);
  const reader = await open(compress(tableOf(x), { rowsPerUnit: 2 }));
  const result = await reader.aggregate({ groupBy: ['x'], select: { n: ['count'], top: ['max', 'x'] } });
  expect([...result].map((row) => row.toArray().join())).toEqual([
    'entry 8000,2,entry 8000',
    ',3,',
    'entry 5,2,entry 5',
  ]);
});
