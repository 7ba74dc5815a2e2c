// Each file in fixtures/real-files stands for a kind of input that is easy to misread.

import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { Table, tableFromIPC, vectorFromArray } from 'apache-arrow';
import { ColpressError } from 'colpress';
import { zstd } from 'colpress/codecs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { tableOfEveryType } from '../support/columns.js';
import { command } from '../support/command.js';
import { convert, throughColp } from '../support/convert.js';
import { fixedData, range, tableOf } from '../support/data.js';
import { fixture, scratch, utf8 } from '../support/helpers.js';
import { assertSameValues } from '../support/same.js';

async function inDuckDb(sql) {
  const connection = await (await DuckDBInstance.create()).connect();
  return (await connection.runAndReadAll(sql)).getRowsJson();
}

test.each([
  ['quoted-empty.csv', 'id,s\n1,""\n2,\n3,x\n', /^$/],
  ['whole-floats-become-integers.csv', 'a,b,c,d,e\n1.5,1000.0,-0.0,1.0,1.1\n2.25,2000.0,1.0,2.0,1.1\n', /"1.50"/],
  ['pandas-all-null-row.csv', 'a,b\n1.0,x\n3.0,z\n', /1 empty row .* line 3. --keep-empty-rows/],
  ['pandas-all-null-row.csv', 'a,b\n1.0,x\n"",\n3.0,z\n', /^$/, { keepEmptyRows: true }],
  ['codes-read-as-numbers.csv', 'a,b,c\n100000.0,44,1.2.3\n12000.0,1,1.2.4\n', /"1E5".*"\+44".*--all-text/],
  ['codes-read-as-numbers.csv', 'a,b,c\n"1E5","+44",1.2.3\n12E3,+1,1.2.4\n', /^$/, { allText: true }],
  ['pandas-one-column-semicolons.csv', 'tags\n"red;blue"\n"green;blue"\n"red;green"\n', /--skip-rows 1/],
  ['pandas-one-column-semicolons.csv', 'red,blue\ngreen,blue\nred,green\n', /^$/, { skipRows: 1 }],
  ['two-text-cols-blank-header.csv', 'name,""\nalice,admin\nbob,user\n', /no name/],
  ['r-rownames-text.tsv', '"",name,city\nr1,ann,Oslo\nr2,bob,Rome\n', /row names/],
  ['comments-top.csv', 'a,b\n1,2\n3,4\n', /line 3/],
  ['comments-top.csv', 'a,b\n1,2\n3,4\n', /^$/, { comment: '#' }],
  ['comments-mid.csv', 'a,b\n1,2\n3,4\n', /^$/, { comment: '#' }],
  ['short-row.csv', 'a,b,c\n1,2,3\n4,5,\n', /^$/, { padRows: true }],
  ['json-numeric-keys-reordered.jsonl', 'name,2024,2023\nx,1,2\n', /^$/],
  ['zstd-compressed.csv.zst', 'a,b\n1,2\n', /^$/],
])('%s gives %j', async (name, csv, note, options = {}) => {
  const { write, notes } = await convert(name, options);
  expect((await write('out.csv')).text).toBe(csv);
  expect(notes).toMatch(note);
});

test.each([
  ['short-row.csv', 'CORRUPT', /line 3.*--pad-rows/],
  ['comments-mid.csv', 'CORRUPT', /line 3.*--comment '#'/],
  ['big-endian.arrows', 'UNSUPPORTED', /big-endian/],
  ['list-view.feather', 'UNSUPPORTED', /ListView/],
  ['run-end-encoded.feather', 'UNSUPPORTED', /RunEndEncoded/],
  ['polars-int128.parquet', 'UNSUPPORTED', /Int128/],
  ['a.csv.bz2', 'UNSUPPORTED', /bzip2/, utf8('BZh91AY&SYabc')],
  ['a.csv.xz', 'UNSUPPORTED', /xz/, Buffer.from('fd377a585a000004', 'hex')],
  ['a.parquet', 'UNSUPPORTED', /encrypted/, utf8('PARE\0\0\0\0PARE')],
])('%s is refused as %s, naming the cause', async (name, code, cause, contents) => {
  await expect(convert(name, {}, contents)).rejects.toMatchObject({ code, message: expect.stringMatching(cause) });
});

test.each([
  ['binary-metadata.feather', /not UTF-8/],
  ['pandas-default-columns.json', /orient='records'/],
  ['int96-year-9999.parquet', /microsecond/],
  ['json-date-strings-rewritten.jsonl', /"1.2.2024".*"March 14, 2025".* in "d"/],
])('%s gets a note', async (name, note) => expect((await convert(name)).notes).toMatch(note));

test.each(['int96-year-9999', 'duckdb-logical-types', 'boolean-categorical', 'string-view', 'date64'])(
  'DuckDB reads the copy of %s.parquet as it reads the original',
  async (name) => {
    const { path } = await (await convert(`${name}.parquet`)).write('out.parquet');
    const reading = (file) => inDuckDb(`SELECT typeof(COLUMNS(*)), COLUMNS(*)::VARCHAR FROM '${file}'`);
    expect(await reading(path)).toEqual(await reading(`test/fixtures/real-files/${name}.parquet`));
  },
);

test('UUID and JSON become extension types, and a zone is kept', async () => {
  const { schema } = await convert('duckdb-logical-types.parquet');
  expect(schema.fields.flatMap((field) => field.metadata.get('ARROW:extension:name') ?? []).sort()).toEqual([
    'arrow.json',
    'arrow.uuid',
  ]);
  expect((await convert('timestamp-seconds-zone.parquet')).schema.fields[0].type.timezone).toBe('Europe/Paris');
});

test('a dictionary of fixed-size binary reaches DuckDB as its values', async () => {
  const { path } = await (await convert('fixed-binary-dictionary.feather')).write('out.parquet');
  expect((await inDuckDb(`SELECT COLUMNS(*)::VARCHAR FROM '${path}'`)).flat()).toEqual(['ab', 'cd', 'ab']);
});

describe('JSON', () => {
  test('mixed kinds stay distinct', async () => {
    const { table } = await convert('json-mixed-kinds.jsonl');
    expect([...table.getChild('a'), ...table.getChild('b')]).toEqual([
      '1',
      '"1"',
      'true',
      '{"x":1}',
      '[1]',
      '"{\\"x\\":1}"',
    ]);
  });

  test('repeated names get distinct keys', async () => {
    const { text, notes } = await (await convert('duplicate-headers-to-jsonl.csv')).write('out.jsonl');
    expect(text).toBe('{"a":1,"a_2":2,"":3,"_2":4}\n');
    expect(notes).toMatch(/"a_2"/);
  });

  test('.json stays JSON Lines with a note, and --format json is one array', async () => {
    const { write } = await convert('array-of-objects.json');
    expect(await write('a.json')).toMatchObject({
      text: '{"a":1}\n{"a":2}\n',
      notes: expect.stringContaining('--format json'),
    });
    expect(JSON.parse((await write('a.json', { format: 'json' })).text)).toEqual([{ a: 1 }, { a: 2 }]);
  });

  test('floats, their special values and nested number keys come back', async () => {
    const text = '{"a":1.0,"b":"NaN","c":"NaN","d":{"z":1,"7":[2.0]}}\n{"a":-0.0,"b":2.5,"c":"x","d":null}\n';
    const { schema, write } = await convert('a.jsonl', {}, text);
    expect(schema.fields.map((field) => String(field.type)).join(' ')).toBe(
      'Float64 Float64 Utf8 Struct<{z:Int64, 7:List<Float64>}>',
    );
    expect((await write('out.jsonl')).text).toBe(text);
  });
});

test('text that colpress writes reads back as the same values and types', async () => {
  const kinds = [
    [new arrow.Utf8(), fc.constantFrom('', '1', '2.50', 'NA', 'true', '2025-01-02'), ['7', '8']],
    [new arrow.Utf8(), fc.string({ unit: fc.constantFrom('a', ',', '#', ' ', '"') }), ['x', 'y']],
    [new arrow.Float64(), fc.double(), [1, 2]],
    [new arrow.Int64(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), [1n, 2n]],
    [new arrow.Bool(), fc.boolean(), [true, false]],
  ];
  const columnOf = (rowCount) =>
    fc.oneof(
      ...kinds.map(([type, value, last]) =>
        fc
          .array(fc.option(value, { freq: 2 }), { minLength: rowCount, maxLength: rowCount })
          .map((values) =>
            vectorFromArray([...values.map((own) => (Number.isNaN(own) ? Number.NaN : own)), ...last], type),
          ),
      ),
    );
  const columns = fc.nat(6).chain((rowCount) => fc.array(columnOf(rowCount), { minLength: 1, maxLength: 3 }));
  const property = fc.asyncProperty(columns, fc.constantFrom('csv', 'tsv', 'jsonl'), async (vectors, format) => {
    const table = new Table(Object.fromEntries(vectors.map((vector, index) => [`c${index}`, vector])));
    const { text } = await (await throughColp(table)).write(`out.${format}`);
    const restored = (await convert(`in.${format}`, {}, text)).table;
    expect(String(restored.schema), text).toBe(String(table.schema));
    assertSameValues(restored, table);
  });
  await fc.assert(property, { seed: 2, numRuns: 250 });
});

test('`""` is null in a file that quotes every cell, and the empty string far into another', async () => {
  expect([...(await convert('a.csv', {}, '"a","b"\n"x",""\n"y","z"\n')).table.getChild('b')]).toEqual([null, 'z']);
  const { table } = await convert('a.csv', {}, `a,b\r\n${'"x"",y",\r\nz,""\r\n'.repeat(20_000)}`);
  expect([...table.getChild('b')]).toEqual(range(40_000).map((row) => (row % 2 ? '' : null)));
});

test('a long zstd file is read, and a damaged or cut one refused', async () => {
  const text = `n\n${range(100_000).join('\n')}\n`;
  const frames = Buffer.concat([zstd.compress(utf8(text)), zstd.compress(utf8('-1\n'))]);
  expect((await convert('a.csv.zst', {}, frames)).table.numRows).toBe(100_001);
  await expect(convert('a.csv.zst', {}, frames.subarray(0, -1))).rejects.toMatchObject({ code: 'TRUNCATED' });
  // From the zstd command, which adds a checksum.
  const checked = Buffer.from(
    '28b52ffd04587d010022c50a0fb0b5d2010c8373a3262242cea4c08d01ee38e38a236e38e1827b39407664465664443664421664b36481001696980b',
    'hex',
  );
  expect((await convert('a.csv.zst', {}, checked)).table.numRows).toBe(20);
  checked[checked.length - 1] ^= 1;
  await expect(convert('a.csv.zst', {}, checked)).rejects.toMatchObject({
    message: expect.stringContaining('checksum'),
  });
});

describe('Parquet', () => {
  test.each([
    ['an interval with nanoseconds', new arrow.IntervalMonthDayNano(), 16, 1n << 64n],
    ['a negative interval', new arrow.IntervalYearMonth(), 4, -1n],
    ['a Date64 within a day', new arrow.DateMillisecond(), 8, 5n],
    ['too many seconds', new arrow.TimestampSecond(), 8, 2n ** 62n],
    ['a decimal beyond its precision', new arrow.Decimal(0, 2, 128), 16, 1000n],
  ])('%s is refused, with its column and a way out', async (_, type, width, stored) => {
    const { write } = await throughColp(tableOf(fixedData(type, width, [stored])));
    await expect(write('a.parquet')).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      column: 'x',
      message: expect.stringContaining('.arrow'),
    });
  });

  test('an empty struct is refused so too', async () => {
    await expect((await convert('empty-object.jsonl')).write('a.parquet')).rejects.toMatchObject({
      column: 'meta',
      message: expect.stringContaining('--types meta=utf8'),
    });
  });

  test('damage gives a ColpressError that says where, or a table, and never anything else', async () => {
    const table = tableOfEveryType(40).select([
      'bool',
      'Int16',
      'decimal128',
      'text',
      'category',
      'list',
      'pair',
      'struct',
      'map',
    ]);
    const whole = readFileSync((await (await throughColp(table)).write('a.parquet')).path);
    assertSameValues((await convert('a.parquet', {}, whole)).table, table);
    const random = seeded(3);
    const messages = [];
    for (const original of [whole, fixture('real-files/duckdb-logical-types.parquet')]) {
      for (let round = 0; round < 80; round++) {
        const bytes = Buffer.from(original);
        bytes[Math.floor(random() ** 2 * bytes.length)] ^= 1 << (round % 8);
        await convert('a.parquet', { threads: 1 }, bytes).catch((error) => {
          if (!(error instanceof ColpressError)) throw error;
          messages.push(error.message);
        });
      }
    }
    expect(messages).toContainEqual(expect.stringMatching(/^column "\w+": row group 0: the page at byte \d+: /));
    expect(messages).toContainEqual(expect.stringMatching(/^the Parquet footer at byte \d+: /));
    expect(process.listeners('uncaughtException').map(String).join()).not.toContain('WebAssembly');
  });
});

test('the command prints the notes of both directions', async () => {
  const at = scratch();
  expect(
    (await command(['compress', 'test/fixtures/real-files/binary-metadata.feather', at('b.colp'), '-q'])).err,
  ).toMatch(/UTF-8/);
  await command(['compress', 'test/fixtures/real-files/timestamp-seconds.feather', at('a.colp')]);
  expect((await command(['decompress', at('a.colp'), at('a.parquet')])).err).toMatch(
    /written as Timestamp<MILLISECOND/,
  );
  await command(['decompress', at('a.colp'), at('a.feather')]);
  expect(tableFromIPC(readFileSync(at('a.feather'))).numRows).toBeGreaterThan(0);
});
