// Queries through `aggregate` and through `read_colpress`, against DuckDB on zstd Parquet. Opening is included.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DataType, type Field, Table } from 'apache-arrow';
import { type AggregateOptions, compress } from 'colpress';
import { registerColpress } from 'colpress/duckdb';
import { decompressFile, openFile } from 'colpress/node';
import { assertSameTable } from '../test/support/same.js';
import { oneThreadDuckDb, sqlText } from './support/duckdb.js';
import { figure, geometricMean, inScratchFolder, printTable, race } from './support/measure.js';
import { type TableFlags, tablesIn } from './support/tables.js';

const CLI = 'dist/cli.js';
const ROW_COUNT = 2_000_000;
/** Threads are timed on a file with this many times the rows. */
const THREADED_COPIES = 10;
const MOST_KEYS = 400;

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Queries of several shapes, on columns that are picked by their types and their numbers of values. */
function queriesFor(table: Table): Record<string, AggregateOptions> {
  const sample = table.slice(0, 20_000);
  const counts = new Map(table.schema.fields.map((field) => [field, new Set(sample.getChild(field.name) ?? []).size]));
  const ranked = [...counts.keys()].sort((one, other) => Number(counts.get(other)) - Number(counts.get(one)));
  const isNumber = ({ type }: Field): boolean => DataType.isInt(type) || DataType.isFloat(type);
  const keys = ranked.filter((field) => Number(counts.get(field)) <= MOST_KEYS);
  const [first, second = first] = ranked.filter(isNumber).map(({ name }) => name);
  const key = (keys.find(({ type }) => DataType.isInt(type)) ?? keys[0])?.name;
  const text = keys.find(({ type }) => DataType.isUtf8(type))?.name;
  if (!first || !key) return {};
  const numbers = [...(sample.getChild(second) ?? [])].flatMap((value) => (value === null ? [] : Number(value)));
  const high = numbers.sort((one, other) => one - other)[Math.floor(0.8 * numbers.length)];
  return {
    sum: { select: { result: ['sum', first] } },
    'grouped mean': { groupBy: [key], select: { result: ['mean', first] } },
    'filtered, grouped maximum': { filter: [[second, '>', high]], groupBy: [key], select: { result: ['max', first] } },
    ...(text && { 'string keys': { groupBy: [text], select: { rows: ['count'], result: ['sum', first] } } }),
  };
}

function sqlFor({ select, filter = [], groupBy = [] }: AggregateOptions): string {
  const results = Object.values(select).map(([name, column]) => `${name}(${column ? quoted(column) : '*'})`);
  const where = filter.map(([column, operator, value]) => `WHERE ${quoted(column)} ${operator} ${value}`);
  return `SELECT ${[...groupBy.map(quoted), ...results]} FROM # ${where} GROUP BY ALL`;
}

const linesOf = (rows: unknown[][]): string[] =>
  rows
    .map((row) => row.map((value) => (typeof value === 'number' ? value.toPrecision(8) : String(value))).join())
    .sort();

export function benchmark(flags: TableFlags): Promise<void> {
  return inScratchFolder(async (scratch) => {
    const connection = await oneThreadDuckDb();
    registerColpress(connection);
    const [colp, large, plain, parquet] = ['t.colp', 'large.colp', 'plain.parquet', 't.parquet'].map((name) =>
      join(scratch, name),
    );
    const rows: (string | number)[][] = [];
    const shares: number[][] = [];
    const sqlWorks = (sql: string) =>
      [`read_parquet(${sqlText(parquet)})`, `read_colpress(${sqlText(colp)})`].map(
        (source) => async () =>
          (await connection.runAndReadAll(sql.replace('FROM #', () => `FROM ${source}`))).getRows(),
      );
    for await (const { name, table } of tablesIn(flags)) {
      const copies = Array(Math.ceil(ROW_COUNT / table.numRows)).fill(table.batches);
      writeFileSync(colp, compress(new Table(table.schema, copies.flat()), { level: 'fast' }));
      execFileSync(process.execPath, [CLI, 'merge', ...Array(THREADED_COPIES).fill(colp), '--out', large, '--force']);
      await decompressFile(colp, plain, { force: true });
      await connection.run(`COPY (FROM ${sqlText(plain)}) TO ${sqlText(parquet)} (FORMAT parquet, COMPRESSION zstd)`);
      for (const [shape, query] of Object.entries(queriesFor(table))) {
        const aggregate = async (): Promise<Table> => (await openFile(colp)).aggregate(query);
        const works = sqlWorks(sqlFor(query));
        const expected = linesOf(await works[0]());
        assert.deepEqual(linesOf(await works[1]()), expected);
        assert.deepEqual(linesOf([...(await aggregate())].map((row) => row.toArray())), expected);
        const [peer, sql, own] = await race([...works, aggregate]);
        const onThreads = (threads: number) => async (): Promise<Table> =>
          (await openFile(large)).aggregate({ ...query, threads });
        assertSameTable(await onThreads(2)(), await onThreads(1)());
        const [one, two] = await race([1, 2].map(onThreads));
        shares.push([peer / own, peer / sql, one / two]);
        rows.push([`${name}: ${shape}`, 1000 * peer, ...shares[shares.length - 1].map((share) => `${figure(share)}x`)]);
      }
      for (const [shape, sql] of [
        ['`count(*)`', 'SELECT count(*) FROM #'],
        ['all columns', 'SELECT bit_xor(hash(COLUMNS(*))) FROM #'],
      ]) {
        const works = sqlWorks(sql);
        assert.deepEqual(linesOf(await works[1]()), linesOf(await works[0]()));
        const [peer, own] = await race(works, 3);
        rows.push([`${name}: ${shape}`, 1000 * peer, '', `${figure(peer / own)}x`, '']);
      }
    }
    const means = [0, 1, 2].map((index) => `${figure(geometricMean(shares.map((share) => share[index])))}x`);
    printTable(
      ['Query', 'DuckDB on Parquet, ms', '`aggregate`', '`read_colpress`', 'Ten times the rows: 2 threads against 1'],
      [...rows, ['Mean of those with both', '', ...means]],
    );
  });
}
