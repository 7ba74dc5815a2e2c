import { DuckDBInstance } from '@duckdb/node-api';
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
