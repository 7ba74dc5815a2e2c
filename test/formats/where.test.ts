import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { compress, decompress } from 'colpress';
import { describe, expect, test } from 'vitest';
import { parseWhere } from '../../src/formats/where/parser.js';
import { tableOfEveryType } from '../support/columns.js';
import { command } from '../support/command.js';
import { errorOf, scratch } from '../support/helpers.js';
import { oracleParquet } from '../support/oracle-parquet.js';

const table = tableOfEveryType(200).select([
  'Int32',
  'Int64',
  'single',
  'double',
  'decimal128',
  'bool',
  'day',
  'clock',
  'instant',
  'text',
  'category',
  'struct',
]);
const bytes = compress(table, { rowsPerUnit: 50 });

test('conditions keep the rows that they keep in DuckDB', async () => {
  const at = scratch();
  at('t.parquet', oracleParquet(table));
  const connection = await (await DuckDBInstance.create()).connect();
  for (const condition of [
    'Int32 < 900 AND Int32 >= 100.5',
    'Int64 <> 9007199254740993 and Int64 > 4e3',
    'single <= -.5',
    'double = 0.5',
    'decimal128 > 20.005',
    'bool = true and text is not null',
    "day >= '1980-02-29'",
    "clock < '00:00:03.5'",
    "instant > '1970-01-01 00:00:02.0005'",
    "text in ('é', 'it''s', '')",
    "category != 'é'",
    '"struct".a == 8',
    'struct.b is null',
  ]) {
    const theirs = await connection.runAndReadAll(`SELECT Int32 FROM '${at('t.parquet')}' WHERE ${condition}`);
    const ours = decompress(bytes, { filter: parseWhere(condition, table.schema) });
    expect(ours.numRows, condition).toBeGreaterThan(0);
    expect([...ours.getChild('Int32')], condition).toEqual(theirs.getRows().flat());
  }
});

test.each([
  ['Int32 <', 'character 8, at its end: expected a value'],
  ['Int32 < 9 xor bool = true', 'character 11, at `xor bool = true`: expected "and", "or"'],
  ['(Int32 < 9', 'at its end: expected "and", "or" or ")"'],
  ['Int32 between 1, 2', 'expected "and"'],
  ['Int32 not = 2', 'expected "in", "between" or "like"'],
  ['text like 5', 'expected text in single quotes'],
  ["text = 'open", "character 8, at `'open`: this quote is never closed"],
  ['text = Oslo', 'character 8, at `Oslo`: expected text in single quotes'],
  ['bool = true and prise < 9', 'character 17, at `prise < 9`: there is no column "prise"'],
  ["day = '2023-02-30'", 'expected a time'],
  ['Int32 = null', 'is null'],
  ['Int32 in (1 2)', 'character 13'],
  ['struct > 1', 'only be tested for null'],
  ['', 'at its end'],
])('%s gets a message that points at the place', (condition, message) => {
  expect(errorOf(() => parseWhere(condition, table.schema))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
});

test('cat and decompress take --where', async () => {
  const at = scratch();
  const csv = at('t.csv', 'city,price\nOslo,5\nLima,12\nRome,3\nLima,8\n');
  const flags = ['--where', "price < 9 and city in ('Oslo', 'Lima')", '--columns', 'city'];
  await command(['compress', csv, at('t.colp')]);
  for (const input of [csv, at('t.colp')])
    expect((await command(['cat', input, ...flags])).out).toBe('city\nOslo\nLima\n');
  await command(['decompress', at('t.colp'), at('out.csv'), ...flags]);
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('city\nOslo\nLima\n');
  expect(await command(['cat', csv, '--where', 'price <'])).toMatchObject({ status: 2, out: '' });
});

describe('values and names that are easy to misread', () => {
  const uuid = '00112233-4455-6677-8899-aabbccddeeff';
  const binary = (type, ...values) =>
    arrow.vectorFromArray(
      values.map((value) => new Uint8Array(Buffer.from(...value))),
      type,
    );
  const odd = new arrow.Table({
    row: arrow.makeVector(Int32Array.of(0, 1)),
    id: binary(new arrow.FixedSizeBinary(16), [uuid.replaceAll('-', ''), 'hex'], ['ff'.repeat(16), 'hex']),
    blob: binary(new arrow.Binary(), ['cafe', 'hex'], ['tea']),
    year: binary(new arrow.Binary(), ['2024'], ['2025']),
    country: binary(new arrow.FixedSizeBinary(2), ['DE'], ['NO']),
    f: arrow.makeVector(Float32Array.of(Number.POSITIVE_INFINITY, 0)),
    d: arrow.makeVector(Float64Array.of(Number.POSITIVE_INFINITY, 0)),
    half: arrow.vectorFromArray([1, 2], new arrow.Float16()),
    2020: arrow.makeVector(Int32Array.of(9, 1)),
    s: arrow.vectorFromArray([{ 0: { 5: 1 } }, { 0: { 5: 9 } }]),
  });

  test.each([
    [`id = '${uuid}'`, [0]],
    [`id != '${uuid.replaceAll('-', '').toUpperCase()}'`, [1]],
    ["blob = 'cafe'", [0]],
    ["blob in ('746561')", [1]],
    ["blob = 'tea'", [1]],
    ["year = '2024'", [0]],
    ["year != '2024'", [1]],
    ["country = 'DE'", [0]],
    ["country = '4e4f'", [1]],
    ['f > 1e39', [0]],
    ['f = 1e39', []],
    ['f < 1e-50', [1]],
    ['d > 1e400', [0]],
    ['2020 > 5', [0]],
    ['row >= 0 and s.0.5 > 5.5', [1]],
  ])('%s keeps the rows %j', (condition, rows) => {
    expect([...decompress(compress(odd), { filter: parseWhere(condition, odd.schema) }).getChild('row')]).toEqual(rows);
  });

  test('a value that cannot have the size of its column is a mistake', () => {
    expect(errorOf(() => parseWhere(`id = '${uuid.slice(1)}'`, odd.schema)).message).toMatch('32 hexadecimal digits');
  });

  test('Float16 is said to be only for tests of null', () => {
    expect(errorOf(() => parseWhere('half > 1', odd.schema)).message).toMatch('only be tested for null');
  });
});
