import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { Table, vectorFromArray } from 'apache-arrow';
import { compress, decompress } from 'colpress';
import { compressFile, decompressFile } from 'colpress/node';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { fixedData, range, tableOf } from '../support/data.js';
import { scratch } from '../support/helpers.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

async function read(contents, options = {}, name = 'in.csv') {
  const at = scratch();
  const { notes } = await compressFile(at(name, contents), at('out.colp'), { level: 'fast', ...options });
  const table = decompress(readFileSync(at('out.colp')));
  const write = async (output, more = {}) => {
    await decompressFile(at('out.colp'), at(output), more);
    return readFileSync(at(output), 'utf8');
  };
  return { table, notes: notes?.join(' '), write, types: table.schema.fields.map((field) => String(field.type)) };
}

const CLEAN = 'name,count,price,day\nZoë,1200,1.5,2025-03-14\n"two\nlines",,1234.25,2025-04-03\n€uro,-3,,\n';

test('a clean file gets its types and values', async () => {
  const { table, types } = await read(CLEAN);
  expect(types).toEqual(['Utf8', 'Int64', 'Float64', 'Date32<DAY>']);
  expect(table.toArray().map((row) => row.toArray())).toEqual([
    ['Zoë', 1200n, 1.5, Date.UTC(2025, 2, 14)],
    ['two\nlines', null, 1234.25, Date.UTC(2025, 3, 3)],
    ['€uro', -3n, null, null],
  ]);
});

const withLineEnd = (end) => CLEAN.replace(/\n(?!lines)/g, end);
const withDates = (first, second) => CLEAN.replace('2025-03-14', first).replace('2025-04-03', second);
test.each([
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
  ['UTF-16BE without a mark', iconv.encode(CLEAN, 'utf-16be')],
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  ['gzip', gzipSync(CLEAN)],
  ['CRLF', withLineEnd('\r\n')],
  ['CR', withLineEnd('\r')],
  ['mixed line ends', CLEAN.replace('14\n', '14\r\n')],
  ['no last line end', CLEAN.trimEnd()],
  ['tabs', CLEAN.replaceAll(',', '\t')],
  ['semicolons and decimal commas', CLEAN.replaceAll(',', ';').replaceAll('.', ',')],
  ['sep=', `sep=|\n${CLEAN.replaceAll(',', '|')}`],
  ['a delimiter at the end of each line', withLineEnd(',\n')],
  ['a space after each delimiter', CLEAN.replaceAll(',', ', ')],
  ['a typographic minus', CLEAN.replace('-3', '−3')],
  ['thousands', CLEAN.replace('1234.25', '"1,234.25"')],
  ['blank rows', `\n${CLEAN.replace('14\n', '14\n\n,,,\n')}\n\n`],
  ['a title', `Sales, by name\n\n${CLEAN}`],
  ['a title as a spreadsheet saves it', `Sales,,,\n,,,\n${CLEAN}`],
  ['spaces around numbers', CLEAN.replace('1200,1.5', ' 1200 , 1.5')],
  ['other nulls', CLEAN.replace('",,', '",NA,').replace('-3,,', '-3,NULL,#N/A')],
  ['unpadded dates', withDates('2025-3-14', '2025/4/3')],
  ['day first', withDates('14/03/2025', '03/04/2025')],
  ['month first', withDates('3/14/2025', '4/3/2025')],
  ['dotted dates', withDates('14.03.2025', '3.4.2025')],
  ['month names', withDates('14 Mar 2025', '03-April-2025')],
])('%s: the same table as the clean file', async (_, contents) =>
  assertSameTable((await read(contents)).table, (await read(CLEAN)).table),
);

test.each([
  [['007', '12'], 'Utf8', /leading zero/],
  [['+4915112345678', '+4930123456'], 'Utf8', /exactly/],
  [['9007199254740993', '-9223372036854775808'], 'Int64'],
  [['18446744073709551615', '1'], 'Uint64'],
  [['18446744073709551617', '1'], 'Utf8', /exactly/],
  [['9007199254740993', '0.5'], 'Utf8', /exactly/],
  [['0.12345678901234567891', '1'], 'Utf8', /exactly/],
  [['1e400', '1'], 'Utf8', /exactly/],
  [['1e-400', '1'], 'Utf8', /exactly/],
  [['0.30000000000000004', '5e-324', '-0.0', 'NaN', '-Infinity', '1e+22'], 'Float64'],
  [['true', 'false'], 'Bool'],
  [['NA', 'DE', 'null'], 'Utf8'],
  [['03/04/2025', '05/06/2025'], 'Utf8', /day first and dates with the month first/],
  [['"1,234"', '"5,678"'], 'Utf8', /fits both/],
  [['2025-02-30', '2025-01-01'], 'Utf8'],
  [['0001-01-01', '2024-02-29', '9999-12-31'], 'Date32<DAY>'],
  [['1969-12-31T23:59:59.999999', '9999-12-31T00:00:00'], 'Timestamp<MICROSECOND>'],
  [['2025-01-01T00:00:00.123456789Z'], 'Timestamp<NANOSECOND, UTC>'],
  [['2025-01-01T00:00:00Z', '2025-01-01T00:00:00'], 'Utf8'],
])('%j is %s, and is written back unchanged', async (cells, type, note = /^/) => {
  const text = `x,y\n${cells.map((cell) => `${cell},k\n`).join('')}`;
  const { types, notes, write } = await read(text);
  expect([types[0], await write('out.csv')]).toEqual([type, text]);
  expect(notes).toMatch(note);
});

test('a quoted cell stays whole where only the other cells follow a space', async () => {
  const { table } = await read('id, name, price\n1,"Ann, B", 9.5\n2, Bo, 7.25\n');
  expect(table.get(0).toArray()).toEqual([1n, 'Ann, B', 9.5]);
});

test('offsets and twelve-hour clocks give the right instant', async () => {
  const { table } = await read('a,b\n2025-06-01 02:30:00+02:00,"Jun 1, 2025 12:30 AM"\n');
  expect(table.get(0).toArray()).toEqual([Date.UTC(2025, 5, 1, 0, 30), Date.UTC(2025, 5, 1, 0, 30)]);
});

test('columns that change kind late are widened', async () => {
  const text = `a,b,c,d\n${range(120_000)
    .map((row) => `${row},${row}.50,,x\n`)
    .join('')}0.5,oops,7,é\n`;
  for (const contents of [text, iconv.encode(text, 'latin1')]) {
    const { table, types } = await read(contents);
    expect(types).toEqual(['Float64', 'Utf8', 'Int64', 'Utf8']);
    expect([table.get(3).toArray(), table.get(120_000).toArray()]).toEqual([
      [3, '3.50', null, 'x'],
      [0.5, 'oops', 7n, 'é'],
    ]);
  }
});

test('in a TSV file without quoting, a quote is a character', async () => {
  const { table } = await read('a\tb\n"Best" film\t5" disk\n', {}, 'in.tsv');
  expect(table.get(0).toArray()).toEqual(['"Best" film', '5" disk']);
});

test('options override', async () => {
  const options = {
    delimiter: ':',
    encoding: 'koi8-r',
    nulls: ['-'],
    types: { zip: 'int32', cost: 'decimal(20,2)', day: 'date(dmy)', n: 'utf8' },
  };
  const { types, write } = await read(
    iconv.encode('zip:cost:day:n:city\n007:123456789012345678.9:03/04/2025:1:Москва\n-:-:-::-\n', 'koi8-r'),
    options,
  );
  expect(types).toEqual(['Int32', 'Decimal[20e+2]', 'Date32<DAY>', 'Utf8', 'Utf8']);
  expect(await write('out.csv')).toBe('zip,cost,day,n,city\n7,123456789012345678.90,2025-04-03,1,Москва\n,,,"",\n');
  expect((await read('1,2\n3,4\n', { header: false })).table.numRows).toBe(2);
});

test.each([
  ['too few fields', 'a,b\n"1\n\n",2\n\n3\n4,5\n', {}, 6],
  ['too many fields', `a,b\n${'1,2\n'.repeat(70_000)}1,2,3\n`, {}, 70_002],
  ['too few fields, far in', `a,b\r\n${'1,2\r\n'.repeat(70_000)}\r\n3\r\n${'4,5\r\n'.repeat(70_000)}`, {}, 70_003],
  ['a header that is too short', 'a,b\n1,2,3\n4,5,6\n', {}, 2],
  ['an unclosed quote', 'a,b\n1,2\n3,"4\n5,6\n', {}, 3],
  ['text after a quote', 'a,b\n1,2\n"3"x,4\n5,6\n', {}, 3],
  ['another script in a legacy code page', iconv.encode('a,b\n1,2\nМосква,3\n', 'windows-1251'), {}, 3],
  ['damaged UTF-8', Buffer.concat([Buffer.from('a,b\né,ü\n1,'), Uint8Array.of(0xff)]), {}, 3],
  ['a value that its named type cannot hold', 'a,b\n1,2\n300,2\n', { types: { a: 'int8' } }, 3],
])('%s is an error with its line', async (_, contents, options, line) => {
  await expect(read(contents, options)).rejects.toMatchObject({ name: 'ColpressError', line });
});

test('any text survives CSV and TSV', async () => {
  const cell = fc.option(
    fc.string({ unit: fc.constantFrom('a', 'é', '😀', ',', ';', '\t', '"', '\n', '\r', ' ', '#', '1') }),
  );
  const property = fc.asyncProperty(
    fc.array(fc.tuple(cell, cell)),
    fc.constantFrom('csv', 'tsv'),
    async (drawn, format) => {
      const rows = [['x', 'y'], ...drawn];
      const table = new Table(
        Object.fromEntries(
          ['p', 'q'].map((name, index) => [
            name,
            vectorFromArray(
              rows.map((row) => row[index]),
              new arrow.Utf8(),
            ),
          ]),
        ),
      );
      const at = scratch();
      await decompressFile(at('t.colp', compress(table)), at(`t.${format}`));
      assertSameValues((await read(readFileSync(at(`t.${format}`)), {}, `t.${format}`)).table, table);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('a long file gives the same cells with and without quotes', async () => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'é', '😀', '|', ' '), maxLength: 6 }).map((text) => `x${text}y`);
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 4 }),
    fc.array(cell, { minLength: 1 }),
    fc.constantFrom(',', '\t', '<>'),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.boolean(),
    async (width, cells, delimiter, lineEnd, hasBlankRow) => {
      const names = range(width).map((index) => `c${index}`);
      const rows = range(30_000).map((row) => names.map((_, index) => cells[(row + index) % cells.length]));
      const columns = names.map((name, index) => [
        name,
        vectorFromArray(
          rows.map((row) => row[index]),
          new arrow.Utf8(),
        ),
      ]);
      for (const quote of ['', '"']) {
        const lines = [names, ...rows].map((row) => quote + row.join(quote + delimiter + quote) + quote);
        if (hasBlankRow) lines.splice(20_000, 0, '');
        const { table } = await read(lines.join(lineEnd), { delimiter, keepEmptyRows: false });
        assertSameValues(table, new Table(Object.fromEntries(columns)));
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 12, endOnFailure: true });
});

test('spreadsheet-safe output keeps formulas as text, and numbers as numbers', async () => {
  const { write } = await read('=name,n\n=1+1,-5\n@x,2\n');
  expect(await write('a.csv', { spreadsheetSafe: true })).toBe("'=name,n\n'=1+1,-5\n'@x,2\n");
  expect(await write('b.csv')).toBe('=name,n\n=1+1,-5\n@x,2\n');
});

describe('JSON Lines', () => {
  test('keeps nesting, long numbers and odd keys', async () => {
    const lines = [
      '{"id":9007199254740993,"tags":["a",null],"at":{"x":1.5,"day":"2025-01-02"},"__proto__":"","ok":true,"code":"007"}',
      '{"id":-1,"tags":[],"at":null,"__proto__":null,"ok":null,"code":"12"}',
    ];
    const { types, write } = await read(`\ufeff${lines.join('\r\n\r\n')}`, {}, 'in.jsonl');
    expect(types).toEqual(['Int64', 'List<Utf8>', 'Struct<{x:Float64, day:Date32<DAY>}>', 'Utf8', 'Bool', 'Utf8']);
    expect(await write('out.jsonl')).toBe(`${lines.join('\n')}\n`);
  });

  test('widens a column of mixed kinds to text, and takes late keys and arrays of records', async () => {
    const { table } = await read('[{"a":1},{"a":"x"},\n{"a":{"b":[123456789012345678901]},"late":2}]', {}, 'in.json');
    expect(table.toArray().map((row) => row.toArray())).toEqual([
      ['1', null],
      ['"x"', null],
      ['{"b":[123456789012345678901]}', 2n],
    ]);
  });

  test('takes the NaN and Infinity that Python writes', async () => {
    const { table } = await read('{"a":NaN}\n{"a":-Infinity}\n{"a":1}', {}, 'in.jsonl');
    expect([...table.getChild('a')]).toEqual([Number.NaN, -Infinity, 1]);
  });

  test.each(['{1e5:2}', '{"a":', '[1]', '{"a":"\\ud800"}'])('refuses the line %s by its number', async (line) => {
    await expect(read(`{"a":1}\n\n${line}\n`, {}, 'in.jsonl')).rejects.toMatchObject({
      name: 'ColpressError',
      line: 3,
    });
  });
});

test('every type has an exact text', async () => {
  const at = scratch();
  const printed = async (type, width, stored) => {
    await decompressFile(at('a.colp', compress(tableOf(fixedData(type, width, [stored])))), at('a.csv'), {
      force: true,
    });
    return readFileSync(at('a.csv'), 'utf8').split('\n')[1];
  };
  const cases = [
    [new arrow.Decimal(3, 38, 128), 16, 1n - 10n ** 38n, `-${'9'.repeat(35)}.999`],
    [new arrow.Decimal(4, 9, 32), 4, -5n, '-0.0005'],
    [new arrow.Int8(), 1, -128n, '-128'],
    [new arrow.Uint32(), 4, -1n, '4294967295'],
    [new arrow.Float32(), 4, 0x3dcccccdn, '0.1'],
    [new arrow.TimestampNanosecond(), 8, -1n, '1969-12-31T23:59:59.999999999'],
    [new arrow.TimestampSecond('UTC'), 8, 2n ** 63n - 1n, '+292277026596-12-04T15:30:07Z'],
    [new arrow.TimestampMillisecond(), 8, -86_400_500n, '1969-12-30T23:59:59.500'],
    [new arrow.DateMillisecond(), 8, 86_400_000n, '1970-01-02'],
    [new arrow.TimeMicrosecond(), 8, 3_723_000_004n, '01:02:03.000004'],
    [new arrow.IntervalMonthDayNano(), 16, 1n + (2n << 32n) + (3n << 64n), 'P1M2DT0.000000003S'],
    [new arrow.FixedSizeBinary(2), 2, 0xff00n, '00ff'],
  ];
  for (const [type, width, stored, text] of cases) expect(await printed(type, width, stored)).toBe(text);
});
