import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { compress, inspect } from 'colpress';
import { registerColpress } from 'colpress/duckdb';
import { decompressFile } from 'colpress/node';
import { expect, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { tableOfEveryType } from '../support/columns.js';
import { colpress, scratch } from '../support/helpers.js';

async function connect() {
  const connection = await (await DuckDBInstance.create(':memory:')).connect();
  registerColpress(connection);
  return async (sql) => (await connection.runAndReadAll(sql)).getRowsJson();
}

test("results equal DuckDB's own on the same data as Parquet", async () => {
  const [at, query] = [scratch(), await connect()];
  const types = tableOfEveryType(5000);
  const shared = types.schema.names.filter(
    (name) => !/union|months|dayTime|monthDayNano|decimal256|dayMs|nothing/.test(name),
  );
  for (const [table, queries] of [
    [types.select(shared), ['FROM #', 'SELECT column_name, column_type FROM (DESCRIBE FROM #)']],
    [
      generateTable(9000),
      [
        'SELECT count(*) FROM #',
        'SELECT status, sum(amount), max(time), count(reading) FROM # WHERE flag GROUP BY 1 ORDER BY 1',
        'SELECT a.zip, b.city FROM # a JOIN # b ON a.id = b.count ORDER BY 1, 2 LIMIT 9',
      ],
    ],
  ]) {
    await decompressFile(at('t.colp', compress(table, { rowsPerUnit: 3000 })), at('t.parquet'), { force: true });
    for (const sql of queries)
      expect(await query(sql.replaceAll('#', `read_colpress('${at('t.colp')}')`))).toEqual(
        await query(sql.replaceAll('#', `read_parquet('${at('t.parquet')}')`)),
      );
  }
  expect(
    await query(
      `SELECT "union", months, "nothing" FROM read_colpress('${at('all.colp', compress(tableOfEveryType(1)))}')`,
    ),
  ).toEqual([['0', expect.stringMatching(/^P\d+M$/), null]]);
});

test('only the columns of a query are read, and damage is its error', async () => {
  const [at, query] = [scratch(), await connect()];
  const bytes = compress(generateTable(100));
  bytes[inspect(bytes).columns.at(-1).units[0].offset + 30] ^= 1;
  expect(await query(`SELECT max(id) FROM read_colpress('${at('t.colp', bytes)}')`)).toEqual([['99']]);
  await expect(query(`SELECT max(comment) FROM read_colpress('${at('t.colp')}')`)).rejects.toThrow('column "comment"');
  await expect(query(`FROM read_colpress('${at('absent')}')`)).rejects.toThrow('no such file');
});

test('colpress sql', () => {
  const path = scratch()('t.colp', compress(generateTable(10)));
  expect(
    colpress(['sql', `SELECT sum(id) AS total, 'a,b' AS text, NULL AS none FROM read_colpress('${path}')`]).out,
  ).toBe('total,text,none\n45,"a,b",\n');
  expect(colpress(['sql', 'SELEC'])).toMatchObject({ status: 1, err: expect.stringMatching('syntax error') });
});

test('a filter skips units, and lists and patterns are one table', async () => {
  const [at, query] = [scratch(), await connect()];
  const bytes = compress(generateTable(300), { rowsPerUnit: 100 });
  at('a.colp', bytes);
  bytes[inspect(bytes).columns.at(-1).units[0].offset + 30] ^= 1;
  at('b.colp', bytes);
  for (const files of [`'${at('*.colp')}'`, `['${at('a.colp')}', '${at('b.colp')}']`])
    expect(
      await query(`SELECT min(id), count(*), count(comment) > 0 FROM read_colpress(${files}, filter := 'id >= 150')`),
    ).toEqual([['150', '300', true]]);
  await expect(query(`FROM read_colpress('${at('a.colp')}', filter := 'id >')`)).rejects.toThrow('character 5');
});

test('a prepared statement reads the file that is there now, or says that it has changed', async () => {
  const at = scratch();
  const connection = await (await DuckDBInstance.create()).connect();
  registerColpress(connection);
  const statement = await connection.prepare(
    `SELECT max(id) FROM read_colpress('${at('t.colp', compress(generateTable(10)))}')`,
  );
  const run = async () => (await statement.runAndReadAll()).getRowsJson();
  expect(await run()).toEqual([['9']]);
  renameSync(at('new', compress(generateTable(70))), at('t.colp'));
  expect(await run()).toEqual([['69']]);
  at('t.colp', compress(generateTable(5).select(['price', 'id'])));
  // DuckDB 2 binds again for each run.
  expect(await run().catch((error) => error.message)).toSatisfy((result) => /has changed|^4$/.test(String(result)));
});

test('allowedPaths keeps queries from other files', async () => {
  const at = scratch();
  mkdirSync(at('open'));
  const bytes = compress(generateTable(3));
  symlinkSync(at('secret.colp', bytes), at('open/link'));
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  registerColpress(connection, { allowedPaths: [at('open')] });
  const read = (path) => connection.runAndReadAll(`FROM read_colpress('${path}')`);
  expect((await read(at('open/t.colp', bytes))).currentRowCount).toBe(3);
  for (const path of [at('secret.colp'), `${at('open')}/../secret.colp`, at('*.colp'), at('open/link'), at('open/*')])
    await expect(read(path), path).rejects.toThrow('not allowed');
});

test('keys that differ only in case, long strings, and fields under a null struct', async () => {
  const [at, query] = [scratch(), await connect()];
  const texts = Array.from({ length: 5000 }, (_, row) => `${'é'.repeat(row % 19)}${row % 3 ? row : ''}`);
  const children = [
    arrow.vectorFromArray(texts, new arrow.Utf8()),
    arrow.vectorFromArray(texts.map((text) => text.slice(0, 9))),
  ].map(({ data }) => data[0]);
  const type = new arrow.Struct(['key', 'Key'].map((name, index) => new arrow.Field(name, children[index].type)));
  const s = arrow.makeVector(
    arrow.makeData({ type, length: 5000, children, nullBitmap: new Uint8Array(625).fill(0xfe) }),
  );
  expect(
    await query(`SELECT s.key, s.Key_1 FROM read_colpress('${at('t.colp', compress(new arrow.Table({ s })))}')`),
  ).toEqual(texts.map((text, row) => (row % 8 ? [text, text.slice(0, 9)] : [null, null])));
});
