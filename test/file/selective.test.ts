import * as arrow from 'apache-arrow';
import { Field, makeData, makeVector, Table, tableFromIPC, tableToIPC, vectorFromArray } from 'apache-arrow';
import { compress, decompress, inspect, open } from 'colpress';
import { describe, expect, test } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { codedData, LEVELS, range, structAround, tableOf, unionData } from '../support/data.js';
import { collect, counting, errorOf, fixture } from '../support/helpers.js';

async function fetching(bytes, work) {
  const { reads, source } = counting(bytes);
  const reader = await open(source);
  reads.length = 0;
  const result = await work(reader);
  return [result, reads.reduce((total, [, length]) => total + length, 0)];
}

const plain = (vector) =>
  JSON.stringify([...vector], (_, value) => (typeof value === 'bigint' ? String(value) : value));
const item = (type) => new Field('item', type, true);

describe('take of one row fetches under 512 KiB', () => {
  const random = seeded(1);
  const floats = (count) => makeData({ type: new arrow.Float32(), data: Float32Array.from({ length: count }, random) });
  const lists = (child, count) => {
    const valueOffsets = Int32Array.from({ length: count + 1 }, (_, row) =>
      row === count ? child.length : Math.floor(((row + random()) * child.length) / count),
    );
    return makeData({ type: new arrow.List(item(child.type)), length: count, valueOffsets, child });
  };
  const words = (count, size) =>
    vectorFromArray(
      range(count).map(() => Buffer.from(randomBytes(size, random)).toString('base64')),
      new arrow.Utf8(),
    );
  test.each([
    [
      'embeddings',
      () =>
        makeData({
          type: new arrow.FixedSizeList(768, item(new arrow.Float32())),
          length: 2000,
          child: floats(768 * 2000),
        }),
    ],
    ['lists of lists', () => lists(lists(floats(2_000_000), 700_000), 5000)],
    ['long strings', () => words(3000, 900).data[0]],
    [
      'a large dictionary',
      () =>
        makeData({
          type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()),
          data: Int32Array.from({ length: 60_000 }, () => random() * 40_000),
          dictionary: words(40_000, 45),
        }),
    ],
  ])('of %s', async (_, make) => {
    const table = tableOf(make());
    const bytes = compress(table);
    expect(bytes.length).toBeGreaterThan(2 ** 20);
    for (const row of [0, 1234, table.numRows - 1]) {
      const [taken, fetched] = await fetching(bytes, (reader) => reader.take([row]));
      expect(plain(taken.getChildAt(0))).toBe(plain([table.getChildAt(0).get(row)]));
      expect(fetched).toBeLessThan(512 * 2 ** 10);
    }
  });

  test('since the elements of a list lie in one unit, and fill it', () => {
    const inner = lists(floats(600_000), 200_000);
    const outer = lists(inner, 700);
    const units = inspect(compress(tableOf(outer), { level: 'fast' })).columns[0].units.filter(
      ({ leaf }) => leaf === 'x.item.item',
    );
    const ends = units.map((_, last) => units.slice(0, last + 1).reduce((end, unit) => end + unit.rowCount, 0));
    const starts = [...outer.valueOffsets].map((offset) => inner.valueOffsets[offset]);
    expect(starts.map((start) => start - starts[0])).toEqual(expect.arrayContaining(ends));
    expect(Math.max(...units.map((unit) => unit.compressedBytes))).toBeGreaterThan(200 * 2 ** 10);
  });

  test('and 16 KiB for each further leaf, and 256 KiB for each entry of a dictionary that it uses', async () => {
    const struct = (children) => {
      const type = new arrow.Struct(children.map((child, index) => new Field(`f${index}`, child.type, true)));
      return makeData({ type, length: children[0].length, children });
    };
    const coded = (id) => {
      const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32(), id);
      return codedData(
        type,
        range(20_000).map(() => random() * 15_000),
        words(15_000, 45),
      );
    };
    for (const [data, leafCount, entryCount] of [
      [struct(range(100).map(() => floats(20_000))), 101, 0],
      [struct(range(4).map(coded)), 5, 4],
    ]) {
      const [, fetched] = await fetching(compress(tableOf(data), { level: 'fast' }), (reader) => reader.take([1234]));
      expect(fetched).toBeGreaterThan(512 * 2 ** 10);
      expect(fetched).toBeLessThan((512 + 16 * (leafCount - 1) + 256 * entryCount) * 2 ** 10);
    }
  });
});

test('a filter skips units of a dictionary column, whatever the order of its entries', async () => {
  const entries = range(400).map((index) => `key ${String((index * 77) % 400).padStart(3, '0')}`);
  const codeOf = new Map(entries.toSorted().map((entry, rank) => [rank, entries.indexOf(entry)]));
  const data = makeData({
    type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int16()),
    data: Int16Array.from(range(40_000), (row) => codeOf.get(10 * Math.floor(row / 1000) + ((row * row) % 10))),
    dictionary: vectorFromArray(entries, new arrow.Utf8()),
  });
  const bytes = compress(tableOf(data), { rowsPerUnit: 1000, level: 'none' });
  const [batches, fetched] = await fetching(bytes, (reader) =>
    collect(reader.scan({ filter: [['x', '==', 'key 201']] })),
  );
  expect(batches.map((batch) => batch.numRows)).toEqual([200]);
  expect(fetched).toBeLessThan(bytes.length / 8);
});

describe('fields of structs', () => {
  const inner = makeData({
    type: new arrow.Struct([new Field('c', new arrow.Int32(), false)]),
    length: 6,
    nullBitmap: Uint8Array.of(0b111101),
    children: [makeVector(Int32Array.of(1, 2, 3, 4, 5, 6)).data[0]],
  });
  const bulk = vectorFromArray(
    range(6).map((row) => randomBytes(5000, seeded(row + 1))),
    new arrow.Binary(),
  ).data[0];
  const fields = [new Field('bulk', bulk.type), new Field('b', inner.type, true)];
  const a = makeVector(
    makeData({
      type: new arrow.Struct(fields),
      length: 6,
      nullBitmap: Uint8Array.of(0b110111),
      children: [bulk, inner],
    }),
  );
  const bytes = compress(new Table({ a }));

  test('are read alone, and are null where a struct around them is', async () => {
    const [[batch], fetched] = await fetching(bytes, (reader) => collect(reader.scan({ columns: ['a.b.c'] })));
    expect(batch.schema.fields).toMatchObject([{ name: 'a.b.c', nullable: true }]);
    expect([...batch.getChildAt(0)]).toEqual([1, null, 3, null, 5, 6]);
    expect(fetched).toBeLessThan(1000);
    expect([...(await (await open(bytes)).take([3, 2], { columns: ['a.b.c'] })).getChildAt(0)]).toEqual([null, 3]);
  });

  test('serve in filters and aggregates', async () => {
    const kept = (filter) => [...decompress(bytes, { columns: ['a.b.c'], filter }).getChildAt(0)];
    expect(kept([['a.b.c', '<', 6]])).toEqual([1, 3, 5]);
    expect(kept([['a.b.c', '>', 0]])).toEqual([1, 3, 5, 6]);
    expect(kept([['a.b.c', 'is null']])).toEqual([null, null]);
    const result = await (await open(bytes)).aggregate({
      select: { mean: ['mean', 'a.b.c'], count: ['count', 'a.b'] },
    });
    expect(result.get(0).toJSON()).toEqual({ mean: 3.75, count: 4n });
  });

  test('yield to a column of that very name', () => {
    const both = compress(new Table({ a, 'a.b': makeVector(new Int8Array(6).fill(7)) }));
    expect(
      decompress(both, { columns: ['a.b'] })
        .getChildAt(0)
        .get(0),
    ).toBe(7);
    expect(errorOf(() => decompress(both, { columns: ['a.x'] })).message).toMatch('no column "a.x"');
  });
});

describe('the option dictionary', () => {
  const table = generateTable(5000).select(['id', 'status', 'uuid', 'city']);
  const kinds = ({ schema }) => schema.fields.map(({ type }) => arrow.DataType.isDictionary(type));

  test.each(LEVELS)('at %s a named column comes back so in every batch, with the same values', async (level) => {
    const bytes = compress(table, { level, rowsPerUnit: 2000 });
    const dictionary = ['uuid', 'status', 'city'];
    const restored = decompress(bytes, { dictionary });
    for (const batch of restored.batches) expect(kinds(batch)).toEqual([false, true, true, true]);
    expect(plain(tableFromIPC(tableToIPC(restored, 'stream')))).toBe(plain(table));
    const reader = await open(bytes);
    const taken = await reader.take([4000, 1, 4000], { dictionary });
    expect([kinds(taken), plain(taken)]).toEqual([
      kinds(restored),
      plain([4000, 1, 4000].map((row) => table.get(row))),
    ]);
    const scanned = new Table(await collect(reader.scan({ dictionary, filter: [['id', '<', 2100]] })));
    expect([kinds(scanned), plain(scanned)]).toEqual([kinds(restored), plain(table.slice(0, 2100))]);
  });

  test('true picks the columns that are stored as dictionaries, in version 1 too', () => {
    expect(kinds(decompress(compress(table.select(['id', 'status', 'uuid'])), { dictionary: true }))).toEqual([
      false,
      true,
      false,
    ]);
    const old = fixture('frozen/v1/types-small.colp');
    expect(plain(decompress(old, { dictionary: true, columns: ['text'] }))).toBe(
      plain(decompress(old, { columns: ['text'] })),
    );
  });

  test.each([[['id']], [['absent']], ['status']])('%s is refused', (dictionary) => {
    expect(errorOf(() => decompress(compress(table.slice(0, 9)), { dictionary })).code).toBe('INVALID_ARGUMENT');
  });
});

test.each(['dense', 'sparse'])('a %s union in a struct is null where the struct is', async (mode) => {
  const table = tableOf(structAround(unionData(mode, 20)));
  const expected = [...table.getChild('x')].map((row) => row?.u ?? null);
  const bytes = compress(table);
  expect([...decompress(bytes, { columns: ['x.u'] }).getChildAt(0)]).toEqual(expected);
  const reader = await open(bytes);
  expect([...(await reader.take([9, 3, 1], { columns: ['x.u'] })).getChildAt(0)]).toEqual([null, expected[3], null]);
  const nullCount = expected.filter((value) => value === null).length;
  expect(decompress(bytes, { filter: [['x.u', 'is null']] }).numRows).toBe(nullCount);
  expect((await reader.aggregate({ select: { n: ['count', 'x.u'] } })).get(0).n).toBe(BigInt(20 - nullCount));
});
