import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { makeVector, Table, tableFromArrays, vectorFromArray } from 'apache-arrow';
import { compress, compressStream, decompress, inspect, open } from 'colpress';
import { openFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { tableOfEveryType } from '../support/columns.js';
import { command } from '../support/command.js';
import { codedData, fixedData, range, structAround, tableOf, unionData } from '../support/data.js';
import { CLI, collect, colpress, expectBytes, fixture, longTest, scratch } from '../support/helpers.js';
import { relatedTable } from '../support/related.js';
import { assertSameValues } from '../support/same.js';

const ids = (...values) => makeVector(Int32Array.from(values));
const scanned = async (reader, options?) => new Table(await collect(reader.scan(options)));
const rowsOf = (table) => [...table].map((row) => row.toArray());

test('columns are matched by name, and a missing one is null', async () => {
  const first = compress(new Table({ id: ids(1, 2), city: vectorFromArray(['Oslo', 'Lima']) }));
  const second = compress(new Table({ note: vectorFromArray(['n']), city: vectorFromArray(['Lima']), id: ids(3) }));
  const reader = await open([first, new Blob([second])]);
  expect(reader.schema.fields.map(({ name }) => name)).toEqual(['id', 'city', 'note']);
  expect(rowsOf(await scanned(reader))).toEqual([
    [1, 'Oslo', null],
    [2, 'Lima', null],
    [3, 'Lima', 'n'],
  ]);
  expect(rowsOf(await reader.take([2, 0], { columns: ['note', 'id'] }))).toEqual([
    ['n', 3],
    [null, 1],
  ]);
  expect(
    rowsOf(
      await scanned(reader, {
        columns: ['id'],
        filter: [
          ['note', 'is null'],
          ['city', '==', 'Lima'],
        ],
      }),
    ),
  ).toEqual([[2]]);
  expect(rowsOf(await reader.aggregate({ groupBy: ['city'], select: { notes: ['count', 'note'] } }))).toEqual([
    ['Oslo', 0n],
    ['Lima', 1n],
  ]);
});

test('a column of any type can be missing, in reading and in merging', async () => {
  const at = scratch();
  const table = tableOfEveryType(30);
  const paths = [at('a.colp', compress(table)), at('b.colp', compress(new Table({ Int32: ids(5, 6) })))];
  expect((await command(['merge', ...paths, '--out', at('all')])).status).toBe(0);
  for (const joined of [await scanned(await openFile(paths)), decompress(readFileSync(at('all')))]) {
    expect(
      joined
        .get(31)
        .toArray()
        .filter((value) => value !== null),
    ).toEqual([6]);
    expect(joined.slice(0, 30).toString()).toBe(table.toString());
  }
});

test('conflicting types and damage name the files', async () => {
  const at = scratch();
  const struct = (name) => vectorFromArray([{ [name]: 1 }]);
  for (const [one, other] of [
    [ids(1), vectorFromArray([true])],
    [struct('a'), ids(1)],
  ]) {
    at('a.colp', compress(new Table({ x: one })));
    at('b.colp', compress(new Table({ x: other })));
    await expect(openFile(at('*.colp'))).rejects.toThrow(/column "x" is .* in .*a\.colp, but .* in .*b\.colp/);
  }
  const bytes = compress(new Table({ x: ids(1, 9, 4) }));
  at('a.colp', bytes);
  bytes[inspect(bytes).columns[0].units[0].offset] ^= 1;
  at('b.colp', bytes);
  await expect(scanned(await openFile(at('*.colp')))).rejects.toMatchObject({
    code: 'CORRUPT',
    column: 'x',
    message: expect.stringContaining('b.colp'),
  });
  expect(await command(['merge', at('*.colp'), '--out', at('out')])).toMatchObject({
    status: 1,
    err: expect.stringContaining('b.colp'),
  });
  await expect(openFile(at('*.none'))).rejects.toThrow('none matches');
  await expect(open([])).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

longTest('2,000 files are read and merged with few descriptors', () => {
  const at = scratch();
  for (const file of range(2000))
    at(`${String(file).padStart(4, '0')}.colp`, compress(new Table({ id: ids(2 * file, 2 * file + 1) })));
  const limited = (...args) =>
    String(spawnSync('bash', ['-c', 'ulimit -n 128; exec "$@"', '-', process.execPath, ...args]).stdout);
  const expected = `id\n${range(4000).join('\n')}\n`;
  expect(limited(CLI, 'cat', at('*.colp'))).toBe(expected);
  expect(limited(CLI, 'sql', `SELECT sum(id) AS s FROM read_colpress('${at('*.colp')}')`)).toBe('s\n7998000\n');
  const program = `require('colpress/node').openFile(process.argv[1]).then((reader) => reader.take([...Array(4000).keys()])).then((table) => process.stdout.write(String(table.numRows)))`;
  expect(limited('-e', program, at('*.colp'))).toBe('4000');
  limited(CLI, 'merge', at('*.colp'), '--out', at('all'));
  expect(colpress(['cat', at('all')]).out).toBe(expected);
  expect(inspect(readFileSync(at('all'))).rowGroupCount).toBe(1);
});

test('merge copies large row groups, with their relations and dictionaries', async () => {
  const at = scratch();
  const table = relatedTable('sum', 40_000).assign(
    tableFromArrays({ kind: range(40_000).map((row) => `kind ${row % 7}`) }),
  );
  const files = [compress(table, { level: 'smallest' }), compress(table.select(['kind', 'tip', 'total', 'fare']))];
  expect((await command(['merge', at('a.colp', files[0]), at('b.colp', files[1]), '--out', at('all')])).status).toBe(0);
  const merged = readFileSync(at('all'));
  expect(decompress(merged).slice(40_000).toString()).toBe(table.toString());
  const stored = (bytes, group) => {
    const { offset, compressedBytes } = inspect(bytes).columns.find((column) => column.relations.length > 0).units[
      group
    ];
    return bytes.subarray(offset, offset + compressedBytes);
  };
  expectBytes(stored(merged, 0), stored(files[0], 0));
  expect((await command(['merge', at('a.colp'), '--out', at('a.colp'), '--force'])).err).toMatch('also the input');
});

test('files of version 1 merge unchanged', async () => {
  const at = scratch();
  const old = fixture('frozen/v1/types-high.colp');
  await command(['merge', at('old.colp', old), '--out', at('new.colp')]);
  assertSameValues(decompress(readFileSync(at('new.colp'))), decompress(old));
});

describe('columns that only look alike', () => {
  const stamps = (zone) => fixedData(new arrow.TimestampSecond(zone), 8, [1n]);
  const places = (...names) => {
    const entries = vectorFromArray([Object.fromEntries(names.map((name) => [name, 1]))]);
    return codedData(new arrow.Dictionary(entries.type, new arrow.Int8(), 0), [0], entries);
  };
  const words = (isOrdered) => {
    const entries = vectorFromArray(['b', 'a'], new arrow.Utf8());
    return codedData(new arrow.Dictionary(entries.type, new arrow.Int8(), 0, isOrdered), [0, 1], entries);
  };
  const CLASHES = [
    ['a zone and none', stamps(null), stamps('Asia/Tokyo')],
    ['two zones in a struct', structAround(stamps('UTC')), structAround(stamps('Asia/Tokyo'))],
    ["swapped fields in a dictionary's entries", places('lat', 'lon'), places('lon', 'lat')],
  ];

  test("swapped fields in a dictionary's entries join as files, each with its own values", async () => {
    const tables = [
      { lat: 1, lon: 2 },
      { lon: 4, lat: 3 },
    ].map((place) => {
      const entries = vectorFromArray([place]);
      return tableOf(codedData(new arrow.Dictionary(entries.type, new arrow.Int8(), 0), [0], entries));
    });
    const joined = await scanned(await open(tables.map((table) => compress(table))));
    expect([...joined.getChildAt(0)].map((place) => place.toArray())).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test.each(CLASHES.slice(0, 2))('%s do not join as files', async (_, ...columns) => {
    await expect(open(columns.map((data) => compress(tableOf(data))))).rejects.toMatchObject({ column: 'x' });
  });

  test.each([...CLASHES, ['an order and none', words(true), words(false)]])(
    '%s do not join as batches',
    async (_, ...columns) => {
      const stream = compressStream(columns.flatMap((data) => tableOf(data).batches));
      await expect(collect(stream)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT', column: 'x' });
    },
  );

  test('two spellings of UTC join', async () => {
    expect((await open(['UTC', '+00:00'].map((zone) => compress(tableOf(stamps(zone)))))).rowCount).toBe(2);
  });

  const marked = (extension) => {
    const table = tableOf(vectorFromArray(['7'], new arrow.Utf8()));
    if (extension) table.schema.fields[0].metadata.set('ARROW:extension:name', extension);
    return compress(table);
  };

  test.each([
    ['arrow.json', undefined],
    [undefined, 'arrow.json'],
  ])('%s and %s join without the extension type, and a note says so', async (...extensions) => {
    const at = scratch();
    const paths = extensions.map((extension, index) => at(`${index}.colp`, marked(extension)));
    expect((await command(['merge', ...paths, '--out', at('all')])).err).toMatch('not marked as arrow.json');
    const { schema, numRows } = decompress(readFileSync(at('all')));
    expect([numRows, schema.fields[0].metadata.size]).toEqual([2, 0]);
  });

  test('two extension types clash, also with a plain file between them', async () => {
    await expect(open(['arrow.json', undefined, 'example.xml'].map(marked))).rejects.toThrow(
      /is arrow.json in .*, but example.xml in/,
    );
  });

  test('a dictionary is ordered only where it is in every file', async () => {
    const at = scratch();
    const paths = [true, false].map((isOrdered) => at(`${isOrdered}.colp`, compress(tableOf(words(isOrdered)))));
    expect((await command(['merge', ...paths, '--out', at('all')])).err).toMatch('not marked as ordered');
    expect(decompress(readFileSync(at('all'))).schema.fields[0].type.isOrdered).toBe(false);
  });
});

describe('GeoParquet', () => {
  const geoFile = (column) => {
    const table = tableOf(vectorFromArray([Uint8Array.of(1)], new arrow.Binary()));
    if (column) table.schema.metadata.set('geo', JSON.stringify({ primary_column: 'x', columns: { x: column } }));
    return compress(table);
  };
  const joined = async (...columns) =>
    JSON.parse((await open(columns.map(geoFile))).schema.metadata.get('geo')).columns.x;
  const west = { bbox: [-9, 1, -5, 2], geometry_types: ['Point'] };

  test('the bounding box and the kinds cover every file, or are dropped', async () => {
    const east = { bbox: [4, -3, 7, 0], geometry_types: ['Polygon'], crs: { id: { authority: 'OGC', code: 'CRS84' } } };
    expect(await joined(west, east)).toEqual({ bbox: [-9, -3, 7, 2], geometry_types: ['Point', 'Polygon'] });
    expect(await joined(west, { bbox: [170, 0, -170, 1], geometry_types: [] })).toEqual({ geometry_types: [] });
    expect(await joined(undefined, west)).toEqual({ geometry_types: [] });
  });

  test.each([{ crs: { id: { authority: 'EPSG', code: 3857 } } }, { crs: null }, { edges: 'spherical' }])(
    '%j is refused',
    async (other) => {
      await expect(joined(west, other)).rejects.toThrow(/column "x" has different .* in source 0 and in source 1/);
    },
  );
});

test.each([
  ['FixedSizeBinary(257)', 257],
  ['over 1 GiB of FixedSizeBinary', 8200],
])('a large file that lacks a column of %s merges into one that opens', async (_, width) => {
  const at = scratch();
  const rows = 2 ** 17;
  at('a.colp', compress(tableFromArrays({ id: Int32Array.from(range(rows)) }), { level: 'fast' }));
  const blob = vectorFromArray([new Uint8Array(width).fill(7)], new arrow.FixedSizeBinary(width));
  at('b.colp', compress(new Table({ id: ids(-1), blob })));
  expect((await command(['merge', at('*.colp'), '--out', at('all')])).status).toBe(0);
  const taken = await (await openFile(at('all'))).take([rows - 1, rows]);
  expect(rowsOf(taken)).toEqual([
    [rows - 1, null],
    [-1, blob.get(0)],
  ]);
});

test.each(['dense', 'sparse'])('a %s union is null where its member is, and where a file lacks it', async (mode) => {
  const table = new Table({ id: ids(...range(12)), u: makeVector(unionData(mode, 12)) });
  const reader = await open([compress(table), compress(new Table({ id: ids(12, 13) }))]);
  const nulls = [...range(12).filter((row) => table.get(row).u === null), 12, 13];
  expect(nulls.length).toBeGreaterThan(2);
  expect([...(await scanned(reader, { filter: [['u', 'is null']] })).getChild('id')]).toEqual(nulls);
  expect((await scanned(reader, { filter: [['u', 'is not null']] })).numRows).toBe(14 - nulls.length);
  expect(rowsOf(await reader.aggregate({ select: { n: ['count', 'u'] } }))).toEqual([[BigInt(14 - nulls.length)]]);
});

test.each(['Data (1)/*.colp', 'Data (1)\\*.colp', '*/part (?).colp', 'Data (1)/[old]/../part*', '**/part (1)*'])(
  'the pattern %s finds its file',
  async (pattern) => {
    const at = scratch();
    mkdirSync(at('Data (1)/[old]'), { recursive: true });
    at('Data (1)/part (1).colp', compress(new Table({ id: ids(1) })));
    expect((await openFile(`${at()}/${pattern}`)).rowCount).toBe(1);
  },
);
