// Filters with `or`, `not`, `between` and `like`. DuckDB is the judge of which rows they keep.
import { writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import {
  Bool,
  Decimal,
  Dictionary,
  Float64,
  Int16,
  Int32,
  makeVector,
  Table,
  Utf8,
  vectorFromArray,
} from 'apache-arrow';
import { compress, decompress, open } from 'colpress';
import { registerColpress } from 'colpress/duckdb';
import { openFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { parseWhere } from '../../src/formats/where/parser.js';
import { range } from '../support/data.js';
import { collect, counting, errorOf, scratch } from '../support/helpers.js';
import { oracleParquet } from '../support/oracle-parquet.js';

const ROWS = 600;
const LETTERS = ['a', 'b', 'é', '😀', '%', '_', '\n', "'"];
const idsIn = (table) => [...table.getChild('id')];
const quoted = (text) => `'${text.replaceAll("'", "''")}'`;

function chooser(seed) {
  const random = seeded(seed);
  const below = (limit) => Math.floor(random() * limit);
  const among = (items) => items[below(items.length)];
  const textOf = (letters, most) =>
    range(below(most + 1))
      .map(() => among(letters))
      .join('');
  return { random, below, among, textOf };
}

function sampleTable() {
  const { random, below, among, textOf } = chooser(1);
  // Stretches without values, and sorted ones, give the statistics something to settle.
  const column = (type, next) =>
    vectorFromArray(
      range(ROWS).map((row) => (random() < (row % 300 < 50 ? 1 : row < 300 ? 0.2 : 0) ? null : next(row))),
      type,
    );
  const sorted = range(ROWS)
    .map(() => textOf(LETTERS, 5))
    .sort();
  return new Table({
    id: makeVector(Int32Array.from(range(ROWS))),
    step: column(new Int32(), (row) => Math.floor(row / 70)),
    real: column(new Float64(), () => among([-1.5, -0, 0, 2, 7.5, Number.NaN])),
    flag: column(new Bool(), () => random() < 0.5),
    word: column(new Utf8(), (row) => sorted[row]),
    long: column(new Utf8(), (row) => 'ab'.repeat(15 + below(25)) + sorted[row]),
    kind: column(new Dictionary(new Utf8(), new Int16()), () => textOf(LETTERS, 2)),
  });
}

/** Gives a filter as text, and as the library takes it. */
function randomFilter(choose, depth) {
  const { random, below, among, textOf } = choose;
  if (depth > 0 && random() < 0.25) {
    const [text, filter] = randomFilter(choose, depth - 1);
    return [`not (${text})`, { not: filter }];
  }
  if (depth > 0 && random() < 0.7) {
    const word = among(['and', 'or']);
    const parts = range(2 + below(2)).map(() => randomFilter(choose, depth - 1));
    // Without its brackets an `and` within an `or` means the same, by the rules of precedence.
    const texts = parts.map(([text]) => (word === 'or' && random() < 0.5 ? text : `(${text})`));
    return [texts.join(` ${word} `), { [word]: parts.map(([, filter]) => filter) }];
  }
  const name = among(['step', 'real', 'flag', 'word', 'long', 'kind']);
  if (name === 'flag')
    return among([
      ['flag', [name, '==', true]],
      ['not flag', { not: [name, '==', true] }],
    ]);
  const isText = name !== 'step' && name !== 'real';
  const start = () => (name === 'long' ? 'ab'.repeat(below(40)) : '');
  const value = () => (isText ? start() + textOf(LETTERS, 2) : below(20) / 2 - 1);
  const maybeNull = () => (random() < 0.1 ? null : value());
  const written = (one) => (typeof one === 'string' ? quoted(one) : String(one));
  const not = among(['', 'not ']);
  const kind = among(['sign', 'null', 'in', 'between', ...(isText ? ['like', 'like', 'like'] : [])]);
  if (kind === 'null') return [`${name} is ${not}null`, [name, `is ${not}null`]];
  if (kind === 'like') {
    const escapes = random() < 0.3;
    const pattern = start() + textOf(['a', 'é', '😀', '%', '%', '_', ...(escapes ? ['!%', '!_'] : ['b'])], 4);
    const text = `${name} ${not}like ${quoted(pattern)}${escapes ? " escape '!'" : ''}`;
    return [text, [name, `${not}like`, pattern, escapes ? '!' : undefined]];
  }
  const values = range(kind === 'in' ? 1 + below(3) : 2).map(maybeNull);
  if (kind === 'in') return [`${name} ${not}in (${values.map(written).join(', ')})`, [name, `${not}in`, values]];
  if (kind === 'between')
    return [`${name} ${not}between ${values.map(written).join(' and ')}`, [name, `${not}between`, values]];
  const [sign, one] = [among(['==', '!=', '<', '<=', '>', '>=']), value()];
  return [`${name} ${sign} ${written(one)}`, [name, sign, one]];
}

const table = sampleTable();

test('random filters keep the rows that they keep in DuckDB, as text and as objects', async () => {
  const at = scratch();
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`CREATE TABLE t AS FROM '${at('t.parquet', oracleParquet(table))}'`);
  const files = ['fast', 'small', 'middle'].map((level) => compress(table, { level, rowsPerUnit: 50 }));
  const choose = chooser(2);
  let partialCount = 0;
  for (let round = 0; round < 1200; round++) {
    const [text, filter] = randomFilter(choose, round % 4);
    const expected = (await connection.runAndReadAll(`SELECT id FROM t WHERE ${text} ORDER BY id`)).getRows().flat();
    const bytes = choose.among(files);
    for (const form of [filter, parseWhere(text, table.schema)])
      expect(idsIn(decompress(bytes, { columns: ['id'], filter: form })).join(), text).toBe(expected.join());
    partialCount += Number(expected.length > 0 && expected.length < ROWS);
  }
  expect(partialCount).toBeGreaterThan(800);
});

describe('statistics', () => {
  const names = range(4000).map((row) => `name ${String(row).padStart(4, '0')} ${Math.imul(row, 0x9e3779b1)}`);
  const sorted = new Table({
    id: makeVector(Int32Array.from(range(4000), (row) => 3 * row + (row % 3))),
    name: vectorFromArray(names, new Utf8()),
    kind: vectorFromArray(names),
  });
  const bytes = compress(sorted, { level: 'none', rowsPerUnit: 500 });

  test.each([
    ['id < 30 or id > 11000', 2],
    ['not (id >= 30 and id <= 11000)', 2],
    ['id between 1600 and 1700', 1],
    ['id not between 30 and 11000', 2],
    ["name like 'name 123%'", 1],
    ["name like 'name 12_4%'", 1],
    ["name not like 'name %'", 0],
    ["not (name not like 'name 12_4%' or id in (1, 2))", 1],
  ])('spare %s all but %d row groups', async (text, groupCount) => {
    const { reads, source } = counting(bytes);
    const reader = await open(source);
    reads.length = 0;
    await collect(reader.scan({ columns: [], filter: parseWhere(text, sorted.schema) }));
    expect(reads).toHaveLength(groupCount);
  });
});

test('a pattern that could be matched in very many ways is tested in one pass', () => {
  const texts = ['a'.repeat(200_000), `${'a'.repeat(200_000)}b`];
  const bytes = compress(new Table({ id: makeVector(Int32Array.of(0, 1)), text: vectorFromArray(texts, new Utf8()) }));
  for (const pattern of [
    `${'%a'.repeat(30)}%b`,
    `${'%a_'.repeat(500)}%b`,
    `%${'_'.repeat(63)}b`,
    `%${'_'.repeat(64)}b%`,
  ])
    expect(idsIn(decompress(bytes, { filter: ['text', 'like', pattern] }))).toEqual([1]);
  expect(errorOf(() => decompress(bytes, { filter: ['text', 'like', '_'.repeat(5000)] })).code).toBe('LIMIT');
});

describe('nesting', () => {
  const bytes = compress(table);
  const nested = (depth) =>
    `${'id < 0 or id >= 0 and ('.repeat(depth)}id < 0 or id > 0 and id not in (1) and id < 3${')'.repeat(depth)}`;

  test('may be 64 deep in text, and no deeper', () => {
    expect(idsIn(decompress(bytes, { filter: parseWhere(nested(64), table.schema) }))).toEqual([2]);
    for (const text of [nested(65), `${'not '.repeat(100_000)}flag`])
      expect(errorOf(() => parseWhere(text, table.schema)).message).toMatch('only 64 deep');
  });

  test('without end is refused', () => {
    const circle = { or: [] };
    circle.or.push({ not: circle });
    expect(errorOf(() => decompress(bytes, { filter: circle })).code).toBe('LIMIT');
  });
});

test.each([
  [{ or: [], and: [] }, 'filter must be'],
  [{ xor: [] }, 'filter must be'],
  [[null], 'filter must be'],
  [['step', 'between', [1]], '[lowest, highest]'],
  [['step', 'like', '1%'], 'is for text'],
  [['word', 'like', 5], 'takes a string'],
  [['word', 'like', 'a!', '!'], 'ends with its escape'],
  [['word', 'like', 'a', '!!'], 'one character'],
])('the filter %j is refused', (filter, message) => {
  expect(errorOf(() => decompress(compress(table), { filter })).message).toContain(message);
});

test('columns that are named like the new words can still be tested', () => {
  const words = new Table(
    Object.fromEntries(['id', 'not', 'or', 'like'].map((name) => [name, makeVector(Int32Array.of(0, 1))])),
  );
  for (const text of [
    'not > 0',
    'not in (1)',
    'not not = 0',
    'or = 1 or or = 2',
    '(like = 1)',
    'not is not null and id = 1',
  ])
    expect(idsIn(decompress(compress(words), { filter: parseWhere(text, words.schema) })), text).toEqual([1]);
});

test("SQL's two parameters for a filter must both hold, whatever `or` is in them", async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  registerColpress(connection);
  const from = `read_colpress('${scratch()('t.colp', compress(table))}', filter := 'id = 1 or id = 2', "where" := 'id = 2 or id = 3')`;
  expect((await connection.runAndReadAll(`SELECT id FROM ${from}`)).getRows()).toEqual([[2]]);
});

test('an aggregate on threads takes an expression', async () => {
  const path = scratch()('t.colp');
  writeFileSync(
    path,
    compress(new Table({ id: makeVector(Int32Array.from({ length: 2 ** 21 }, (_, row) => row)) }), { level: 'fast' }),
  );
  const filter = new Proxy({ or: [['id', '<', 3], { not: ['id', '<', 2 ** 21 - 4] }] }, {});
  const result = await (await openFile(path)).aggregate({
    filter,
    select: { rows: ['count'] },
    plainNumbers: true,
    threads: 2,
  });
  expect(result.get(0).rows).toBe(7);
});

test('with plainNumbers, counts and sums are numbers, and a decimal has its point', async () => {
  const cents = Uint32Array.of(1000, 0, 0, 0, 275, 0, 0, 0, 0, 0, 0, 0);
  const price = makeVector({
    type: new Decimal(2, 10, 128),
    length: 3,
    data: cents,
    nullBitmap: Uint8Array.of(3),
    nullCount: 1,
  });
  const reader = await open(compress(new Table({ key: makeVector(Int32Array.of(1, 1, 2)), price })));
  const select = { rows: ['count'], prices: ['count', 'price'], total: ['sum', 'price'], keys: ['sum', 'key'] };
  const plain = await reader.aggregate({ groupBy: ['key'], select, plainNumbers: true });
  expect([...plain].map((row) => row.toArray())).toEqual([
    [1, 2, 2, 12.75, 2],
    [2, 1, 0, null, 2],
  ]);
  expect(String((await reader.aggregate({ select })).get(0).total)).toBe('1275');
});
