import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { compress, decompress } from 'colpress';
import { decompressFile } from 'colpress/node';
import { expect, test } from 'vitest';
import { parseWhere } from '../../src/formats/where/parser.js';
import { tableOfEveryType } from '../support/columns.js';
import { colpress, errorOf, scratch } from '../support/helpers.js';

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
  await decompressFile(at('t.colp', bytes), at('t.parquet'));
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
  ['Int32 < 9 or bool = true', 'character 11, at `or bool = true`: expected "and"'],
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

test('cat and decompress take --where', () => {
  const at = scratch();
  const csv = at('t.csv', 'city,price\nOslo,5\nLima,12\nRome,3\nLima,8\n');
  const flags = ['--where', "price < 9 and city in ('Oslo', 'Lima')", '--columns', 'city'];
  colpress(['compress', csv, at('t.colp')]);
  for (const input of [csv, at('t.colp')]) expect(colpress(['cat', input, ...flags]).out).toBe('city\nOslo\nLima\n');
  colpress(['decompress', at('t.colp'), at('out.csv'), ...flags]);
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('city\nOslo\nLima\n');
  expect(colpress(['cat', csv, '--where', 'price <'])).toMatchObject({ status: 2, out: '' });
});
