// Folders and patterns of files in any format, as one table.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { Int32, Table, tableFromArrays, tableToIPC, vectorFromArray } from 'apache-arrow';
import { compress, decompress } from 'colpress';
import { compressFile, decompressFile, openFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { withoutTinyBatches } from '../../src/arrow/join-batches.js';
import { command } from '../support/command.js';
import { range } from '../support/data.js';
import { collect, scratch } from '../support/helpers.js';
import { oracleParquet } from '../support/oracle-parquet.js';

/** Gives paths in a new folder that holds these files under `in`. */
function folderOf(files) {
  const at = scratch();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(at(`in/${name}`)), { recursive: true });
    writeFileSync(at(`in/${name}`), contents);
  }
  return at;
}

const cat = async (...args) => {
  const { status, out, err } = await command(['cat', ...args]);
  return { status, out, notes: err.replace(/\s+/g, ' ') };
};
const typesOf = ({ fields }) => fields.map(({ name, type }) => `${name} ${type}`).join(', ');
const numbers = (...values) => tableFromArrays({ n: Int32Array.from(values) });

test('files of every format are one table, and what tools leave beside them is passed over', async () => {
  const at = folderOf({
    'a.csv': 'n\n1\n',
    'b.jsonl.gz': gzipSync('{"n":2.5,"s":"x"}\n'),
    'c/deep.parquet': oracleParquet(numbers(3)),
    'd.arrow': tableToIPC(numbers(4), 'file'),
    'e.colp': compress(numbers(5)),
    'f.csv': '',
    'README.md': '# Notes',
    _SUCCESS: '',
    '.a.csv.crc': 'crc',
    'a.csv.sha256': 'abc',
    '_temporary/0/part.csv': 'n\n9\n',
  });
  const { out, notes } = await cat(at('in'));
  expect(out).toBe('n,s\n1.0,\n2.5,x\n3.0,\n4.0,\n5.0,\n');
  expect(notes).toMatch(/Passed over 3 names.*README.md.*_temporary.*f.csv/);
  await command(['merge', at('in'), '--out', at('merged.colp')]);
  await compressFile(at('in'), at('compressed.colp'));
  for (const name of ['merged.colp', 'compressed.colp']) expect((await cat(at(name))).out).toBe(out);
  const study = JSON.parse(
    (await command(['study', at('in'), at('in/a.csv'), '--levels', 'fast', '--no-peers', '--json'])).out,
  );
  expect(study.inputs.map(({ rowCount }) => rowCount)).toEqual([5, 1]);
});

test('files without extensions are taken where no others are, and a pattern leaves the markers out', async () => {
  const at = folderOf({ '000000_0': oracleParquet(numbers(1)), '000001_0': oracleParquet(numbers(2)), _SUCCESS: '' });
  for (const input of ['in', 'in/*']) expect(await cat(at(input))).toEqual({ status: 0, out: 'n\n1\n2\n', notes: '' });
});

test.each([
  [['n\n10\n', 'n\n9.5\n', 'n,m\n,\n1,\n', 'n\n', 'n\nNA\n'], 'n Float64, m Utf8'],
  [['zip\n12345\n', 'zip\n00501\n'], 'zip Utf8'],
  [['day\n03/04/2025\n', 'day\n03/14/2025\n'], 'day Date32<DAY>'],
  [['a,n\nx,1.5\n', 'a;n\ny;2,5\n', 'a\tn\nz\tNA\n', 'a|n\nw|3\n'], 'a Utf8, n Float64'],
  [['a,n\nx,1\n', 'a;n\ny;18446744073709551615\n'], 'a Utf8, n Uint64'],
])('the CSV files %j get the types %s', async (texts, types) => {
  const at = folderOf(Object.fromEntries(texts.map((text, index) => [`${index}.csv`, text])));
  expect(typesOf((await compressFile(at('in'), at('out.colp'))).schema)).toBe(types);
});

test('JSON files get the types that they would as one', async () => {
  const lines = ['{"e":null,"c":{"u":1},"t":[],"m":7}', '{"m":"x","t":[1],"c":{"ip":"a","u":2.5},"e":503}'];
  const at = folderOf({ 'a.jsonl': lines[0], 'b.json': `[${lines[1]}]` });
  const flags = ['--format', 'jsonl'];
  expect((await cat(at('in'), ...flags)).out).toBe((await cat(at('one.jsonl', lines.join('\n')), ...flags)).out);
});

test('a clash with text names the flag that gets past it', async () => {
  const at = folderOf({ 'a.csv': 'n\n1\n', 'b.jsonl': '{"n":"one"}', 'c.csv': 'other\nx\n' });
  expect((await cat(at('in'))).notes).toMatch(/"n" is Int64 in .*a.csv, but Utf8 in .*b.jsonl.*--types n=utf8/);
  expect((await cat(at('in'), '--types', 'n=utf8')).out).toBe('n,other\n1,\none,\n,x\n');
  expect((await cat(at('in'), '--types', 'n=utf8,m=utf8')).notes).toContain('there is no column "m"');
});

test("a pattern takes folders where it matches no table, and never Spark's unfinished output", async () => {
  const files = { 'y=1/a.csv': 'n\n1\n', 'y=2/a.csv': 'n\n2\n', _SUCCESS: '', '_temporary/0/y=1/a.csv': 'n\n1\n' };
  const at = folderOf(files);
  const byShell = ['_SUCCESS', '_temporary', 'y=1', 'y=2'].map((name) => at(`in/${name}`));
  for (const args of [[at('in/*')], byShell, [at('in/**/*.csv'), '--partitions']])
    expect(await cat(...args)).toMatchObject({ out: 'n,y\n1,1\n2,2\n', notes: expect.stringContaining('_temporary') });
  at('in/z.csv', 'n\n3\n');
  expect(await cat(at('in/*'))).toMatchObject({ out: 'n\n3\n', notes: expect.stringMatching(/Passed over.*y=1.*y=2/) });
});

test('files without rows, and links that lead nowhere, are passed over with a note', async () => {
  const at = folderOf({ 'a.csv': 'n\n1\n', 'b.csv.gz': gzipSync(''), 'c.csv': '\n', 'd.csv': '' });
  symlinkSync(at('nowhere'), at('in/latest'));
  for (const input of ['in', 'in/*.csv*'])
    expect(await cat(at(input))).toMatchObject({ out: 'n\n1\n', notes: expect.stringContaining('empty file') });
  expect((await cat(at('in/[cd].csv'))).notes).toContain('nothing but empty files');
});

test('notes warn of an earlier output among the inputs, and of types from some of the files', async () => {
  const at = folderOf({ 'y=1/a.csv': 'zip\n00501\n', 'y=2/a.csv': 'zip\n10\n' });
  expect((await cat(at('in'), '--where', 'y = 2')).notes).toContain('inferred only from the files that can match');
  await compressFile(at('in'), at('in/all.colp'));
  expect((await cat(at('in'))).notes).toContain('rows come twice');
});

test('folders whose names would give one number stay text', async () => {
  const at = folderOf({ 'version=1.1/a.csv': 'n\n1\n', 'version=1.10/a.csv': 'n\n2\n' });
  expect((await cat(at('in'), '--format', 'jsonl')).out).toBe('{"n":1,"version":"1.1"}\n{"n":2,"version":"1.10"}\n');
});

test('the tiny batches of many files are joined, with their dictionaries', async () => {
  const tables = range(150).map(
    (file) =>
      new Table({ n: vectorFromArray([file, null], new Int32()), word: vectorFromArray([`w${file % 7}`, 'x']) }),
  );
  const joined = await collect(
    withoutTinyBatches(
      tables[0].schema,
      tables.flatMap(({ batches }) => batches),
    ),
  );
  expect(joined.map((batch) => batch.numRows)).toEqual([128, 128, 44]);
  const at = folderOf(Object.fromEntries(tables.map((table, file) => [`${1000 + file}.arrows`, tableToIPC(table)])));
  await compressFile(at('in'), at('out.colp'));
  expect((await cat(at('out.colp'))).out).toBe(
    `n,word\n${range(150)
      .map((file) => `${file},w${file % 7}\n,x\n`)
      .join('')}`,
  );
});

test('a bad file is named, and leaves no output', async () => {
  const at = folderOf({ 'a.csv': 'n,m\n1,2\n', 'b.csv': 'n,m\n1,2\n3\n' });
  await expect(compressFile(at('in'), at('out.colp'))).rejects.toMatchObject({
    line: 3,
    message: expect.stringContaining('b.csv: line 3'),
  });
  expect(existsSync(at('out.colp'))).toBe(false);
  await expect(compressFile(at('in'), at('in/a.csv'), { force: true })).rejects.toThrow('also the input');
});

test('after a shell has expanded a pattern, the last input is not taken for the output', async () => {
  const at = folderOf({ 'a.csv': 'n\n1\n', 'b.csv': 'n\n2\n', 'c.csv': 'n\n3\n' });
  const paths = ['a', 'b', 'c'].map((name) => at(`in/${name}.csv`));
  expect((await command(['compress', '--force', ...paths])).status).toBe(2);
  expect((await command(['compress', ...paths, at('out.colp')])).err).toContain('3 rows');
});

test('the notes of many files and many columns take a few lines', async () => {
  const names = range(39).map((column) => `c${column}`);
  const text = (file) =>
    `${names.join()}\n${names.map(() => `${file}.50`).join()}\n${'\n'.repeat(file)}${','.repeat(38)}\n`;
  const at = folderOf(Object.fromEntries(range(100).map((file) => [`${file}.csv`, text(file)])));
  expect((await compressFile(at('in/1.csv'), at('one.colp'))).notes).toHaveLength(2);
  const { notes } = await compressFile(at('in'), at('all.colp'));
  expect(notes.filter((note) => note.includes('spelling'))).toEqual([expect.stringContaining('In 39 columns')]);
  expect(notes.slice(-2)).toEqual([expect.stringContaining('empty row'), expect.stringContaining('80 more notes')]);
});

describe.each([
  ['parquet', oracleParquet],
  ['colp', compress],
])('folders named key=value, of .%s files,', (extension, write) => {
  const LONG = 'a name that is longer than a bound can be';
  const files = {
    [`year=2023/code=007/city=S%C3%A3o%2FPaulo/0.${extension}`]: write(numbers(1, 2)),
    [`year=2024/code=12/city=${LONG}/0.${extension}`]: write(numbers(3)),
    [`year=2024/code=12/city=100%/0.${extension}`]: write(numbers(4)),
    [`year=__HIVE_DEFAULT_PARTITION__/code=/0.${extension}`]: write(numbers(5)),
  };
  const ROWS = `n,year,code,city\n1,2023,007,São/Paulo\n2,2023,007,São/Paulo\n4,2024,12,100%\n3,2024,12,${LONG}\n5,,"",\n`;
  const bare = (text) => text.replace(/"(\d+)"/, '$1');

  test('become columns where a folder is given, or where that is asked for', async () => {
    const at = folderOf(files);
    await command(['merge', at('in'), '--out', at('merged.colp')]);
    const pattern = at(`in/**/*.${extension}`);
    for (const args of [[at('in')], [at('merged.colp')], [pattern, '--partitions']])
      expect(bare((await cat(...args)).out)).toBe(ROWS);
    expect(typesOf(decompress(readFileSync(at('merged.colp'))).schema)).toBe(
      'n Int32, year Int64, code Utf8, city Utf8',
    );
    expect(await cat(pattern)).toMatchObject({
      out: 'n\n1\n2\n4\n3\n5\n',
      notes: expect.stringContaining('--partitions'),
    });
    expect(await cat(at('in'), '--no-partitions')).toMatchObject({ out: 'n\n1\n2\n4\n3\n5\n', notes: '' });
    expect((await cat(at('in/year=202[3]'), '--partitions', '--types', 'code=int8', '-n', '1')).out).toContain(
      '1,2023,7,São',
    );
  });

  test.each([
    ['year = 2023 and n > 1', '2'],
    ["not (year >= 2024 or n = 1) or city like '%0_'", '2,4'],
    ['year is null', '5'],
    ["year = 1999 or code = 'none'", ''],
  ])('spare %s the files that cannot match', async (where, rows) => {
    const at = folderOf({ ...files, [`year=2025/code=1/city=x/0.${extension}`]: 'damaged' });
    const { status, out } = await cat(at('in'), '--where', where, '--columns', 'n');
    expect([status, out.split('\n').slice(1, -1).join()]).toEqual([0, rows]);
    expect((await cat(at('in'), '--where', 'year = 2023 or n = 1')).status).toBe(1);
  });

  test('do not hide a column of the files, or one that only other files have', async () => {
    const table = (columns) =>
      write(
        new Table(
          Object.fromEntries(
            Object.entries(columns).map(([name, value]) => [name, vectorFromArray([value], new Int32())]),
          ),
        ),
      );
    const at = folderOf({
      [`n=10/k=1/0.${extension}`]: table({ n: 15 }),
      [`n=20/k=2/0.${extension}`]: table({ n: 25, extra: 1 }),
    });
    expect((await cat(at('in'), '--where', 'n > 12', '--columns', 'n')).out).toBe('n\n15\n25\n');
    expect((await cat(at('in'), '--where', 'k = 1 and extra is null', '--columns', 'k')).out).toBe('k\n1\n');
  });
});

test('a partitioned folder of .colp files can be opened, aggregated on threads, and decompressed', async () => {
  const part = compress(tableFromArrays({ n: new Int32Array(2 ** 20).fill(1) }));
  const at = folderOf({ 'ok=true/0.colp': part, 'ok=false/0.colp': part, 'ok=false/1.colp': compress(numbers(5)) });
  const reader = await openFile(at('in'));
  const result = await reader.aggregate({
    groupBy: ['ok'],
    select: { sum: ['sum', 'n'] },
    plainNumbers: true,
    threads: 2,
  });
  expect([...result].map((row) => row.toArray())).toEqual([
    [false, 2 ** 20 + 5],
    [true, 2 ** 20],
  ]);
  expect(
    await collect(
      reader.scan({
        filter: [
          ['ok', '==', true],
          ['n', '>', 1],
        ],
      }),
    ),
  ).toEqual([]);
  expect(typesOf((await openFile(at('in'), { partitions: false })).schema)).toBe('n Int32');
  await decompressFile(at('in'), at('out.csv'), { where: 'n = 5' });
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('n,ok\n5,false\n');
});

test.skipIf(!process.env.COLPRESS_PYTHON)(
  'a folder that pyarrow has partitioned has the rows that DuckDB finds in it',
  async () => {
    const at = scratch();
    const { status, stderr } = spawnSync(process.env.COLPRESS_PYTHON, ['test/oracles/write_partitioned.py', at('in')]);
    expect(status, String(stderr)).toBe(0);
    await compressFile(at('in'), at('out.colp'));
    await decompressFile(at('out.colp'), at('out.parquet'));
    const connection = await (await DuckDBInstance.create()).connect();
    const rowsOf = async (from) =>
      (
        await connection.runAndReadAll(`SELECT id, price, year, day, city, code FROM ${from} ORDER BY id`)
      ).getRowsJson();
    const theirs = await rowsOf(`read_parquet('${at('in/**/*.parquet')}', hive_partitioning = true)`);
    expect(theirs).toHaveLength(500);
    expect(await rowsOf(`'${at('out.parquet')}'`)).toEqual(theirs);
  },
);
