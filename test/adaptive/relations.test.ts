import { Int8, Int64, makeVector, Table, Uint32, Utf8, vectorFromArray } from 'apache-arrow';
import { compress, decompress, inspect, open } from 'colpress';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { encodeSchema } from '../../src/arrow/schema-codec.js';
import { DEFAULT_LIMITS } from '../../src/common/limits.js';
import { sealedFooterSize } from '../../src/file/format/envelope.js';
import { footerOf } from '../../src/file/format/parse-footer.js';
import { FooterWriter } from '../../src/file/write/footer-writer.js';
import { range } from '../support/data.js';
import { collect, counting, errorOf, expectBytes, roundTrip } from '../support/helpers.js';
import { levelWith, RELATION_NAMES, relatedTable } from '../support/related.js';
import { assertSameValues } from '../support/same.js';

const ROWS = 12_000;
const relatedIn = (bytes) => inspect(bytes).columns.filter((column) => column.relations.length > 0);
const ODD_VALUES = {
  Float64: [Number.NaN, -0, Number.POSITIVE_INFINITY, 1e308, 5e-324, 1 / 3],
  Int32: [-(2 ** 31), 2 ** 31 - 1],
  Int64: [-(2n ** 63n), 2n ** 63n - 1n],
  Utf8: ['', 'é\0'],
};

describe.each(RELATION_NAMES)('%s', (kind) => {
  const table = relatedTable(kind, ROWS);
  const level = levelWith(kind);
  const bytes = compress(table, { level });

  test('is found, is named in words, and saves what it says', () => {
    const [column] = relatedIn(bytes);
    expect(column.methods).toContain(kind);
    for (const name of column.units[0].refersTo) expect(column.relations[0].description).toContain(name);
    const alone = compress(table, { level, relations: false });
    expect(relatedIn(alone)).toEqual([]);
    const plain = inspect(alone).columns.find(({ name }) => name === column.name);
    expect(plain.compressedBytes - column.compressedBytes).toBe(column.relations[0].savedBytes);
    expectBytes(compress(table, { level }), bytes);
  });

  test.each(['small', 'smallest'])('at %s, odd values, nulls and rows that break it come back exactly', (level) => {
    const random = seeded(4);
    const odd = (values, type) =>
      values.map((value) =>
        random() < 0.01 ? ([...ODD_VALUES[type], null][Math.floor(random() * 7)] ?? null) : value,
      );
    expect(relatedIn(roundTrip(relatedTable(kind, ROWS, odd), { level }))).not.toEqual([]);
    const failsLater = (values, _, isLast) =>
      isLast ? values.map((value, row) => (row % 3000 < 600 ? value : values[(row * 7) % ROWS])) : values;
    roundTrip(relatedTable(kind, ROWS, failsLater), { level });
  });

  test('a projection fetches what inspect says, and filters and take give the same answers', async () => {
    const [{ name, readBytes }] = relatedIn(bytes);
    const { reads, source } = counting(bytes);
    const reader = await open(source);
    reads.length = 0;
    await collect(reader.scan({ columns: [name] }));
    expect(reads.reduce((total, [, length]) => total + length, 0)).toBe(readBytes);
    const alone = compress(table, { level, relations: false });
    const filter = [[name, '>', table.getChild(name).get(77)]];
    assertSameValues(decompress(bytes, { filter }), decompress(alone, { filter }));
    assertSameValues(await reader.take([9000, 3, 4]), await (await open(alone)).take([9000, 3, 4]));
  });

  test.each(['low', 'high', 'fast'])('%s does not use it', (level) => {
    expect(relatedIn(compress(table, { level }))).toEqual([]);
  });
});

describe.each([
  ['Int8', new Int8(), (key) => key - 128],
  ['Uint32', new Uint32(), (key) => 2 ** 31 - 100 + key],
  ['Int64', new Int64(), (key) => -(2n ** 63n) + BigInt(key)],
  ['far-flung Int64', new Int64(), (key) => BigInt.asIntN(64, 2n ** 63n - 100n + BigInt(key))],
])('a key of %s with nulls', (_, type, keyOf) => {
  test.each([0.001, 0.1])('gives its dependant back where %d of the rows break the rule', (missShare) => {
    const random = seeded(7);
    const keys = range(ROWS).map(() => Math.floor(random() * 200));
    const nameOf = (key) => `name ${Math.imul(random() < missShare ? key + 1 : key, 0x9e3779b1) >>> 25}`;
    const table = new Table({
      key: vectorFromArray(
        keys.map((key) => (key === 7 ? null : keyOf(key))),
        type,
      ),
      name: vectorFromArray(keys.map(nameOf), new Utf8()),
    });
    expect(relatedIn(roundTrip(table)).flatMap(({ methods }) => methods)).toContain('keyed');
  });
});

test.each(['keyed', 'contextual'])('%s holds where its key is text with nulls, and lies in several units', (kind) => {
  const random = seeded(5);
  const keys = range(70_000).map(() => Math.floor(random() * 20));
  const noise = () => (kind === 'keyed' ? 0 : Math.floor(random() * 3));
  const table = new Table({
    key: vectorFromArray(
      keys.map((key) => (key > 0 ? `key ${key}` : null)),
      new Utf8(),
    ),
    value: makeVector(Int32Array.from(keys, (key) => Math.imul(((key + noise()) % 20) + 1, 0x9e3779b1))),
  });
  const bytes = roundTrip(table, { columns: { key: { level: 'middle' } } });
  expect(inspect(bytes).columns[0].units).toHaveLength(2);
  expect(relatedIn(bytes)[0].methods).toContain(kind);
});

test('small does without a relation that saves too few bytes for its time, and smallest keeps it', () => {
  const random = seeded(8);
  const codes = Int32Array.from(range(100_000), () => (random() < 0.004 ? 1 + random() * 200 : 0));
  const table = new Table({ code: makeVector(codes), cost: makeVector(codes.map((code) => (code * code) % 97)) });
  expect(relatedIn(roundTrip(table, { level: 'smallest' }))).toHaveLength(1);
  expect(relatedIn(roundTrip(table, { level: 'small' }))).toEqual([]);
});

test('NaN payloads survive in a sum', () => {
  const table = relatedTable('sum', ROWS);
  for (const [index, vector] of table.batches[0].data.children.entries())
    new BigUint64Array(vector.values.buffer)[100 + index] = 0x7ff4_0000_0000_0123n + BigInt(index);
  expect(relatedIn(roundTrip(table))).toHaveLength(1);
});

test('unrelated columns get no relation', () => {
  const random = seeded(8);
  const column = (limit) => makeVector(Int32Array.from(range(ROWS), () => random() * limit));
  expect(relatedIn(compress(new Table({ a: column(9), b: column(300), c: column(1e6), d: column(1e6) })))).toEqual([]);
});

test.each([
  ['itself', (own) => [own]],
  ['a missing column', () => [9]],
  ['no column', () => []],
  ['a column of another type', (_, columns) => columns.map(() => 3)],
])('a forged reference to %s is CORRUPT', (_, forge) => {
  const table = relatedTable('sum', 3000).assign(relatedTable('spliced', 3000).select(['slug']));
  const bytes = compress(table);
  const { schema, groups } = footerOf(bytes, DEFAULT_LIMITS);
  const footer = new FooterWriter(encodeSchema(schema, DEFAULT_LIMITS));
  const forged = (unit, own) => {
    const leaves = unit.relation && forge(own, unit.relation.links);
    return { descriptor: { ...unit, relation: leaves && { savedBytes: 1, links: leaves.map((leaf) => ({ leaf })) } } };
  };
  const chunks = groups[0].chunks.map(({ leaves }, own) => ({
    dictionaries: [],
    leaves: [leaves[0].map((unit) => forged(unit, own))],
  }));
  footer.add({ header: { ...groups[0], kind: 'rows' }, chunks, stacks: [] });
  const file = Buffer.concat([bytes.subarray(0, -sealedFooterSize(bytes, bytes.length)), footer.finish()]);
  expect(errorOf(() => decompress(file)).code).toBe('CORRUPT');
});

test('at smallest relations form chains, and a projection fetches all of it', async () => {
  const random = seeded(6);
  const origins = Int32Array.from(range(ROWS), () => random() * 40);
  const ends = origins.map((origin) => (origin * 7 + Math.floor(random() * 4) * 31) % 200);
  const distances = origins.map((origin, row) => Math.imul(origin * 200 + ends[row], 0x9e3779b1) >>> 8);
  const table = new Table({ origin: makeVector(origins), end: makeVector(ends), distance: makeVector(distances) });
  const bytes = roundTrip(table, { level: 'smallest' });
  const related = relatedIn(bytes);
  expect(related).toHaveLength(2);
  for (const { name } of related)
    assertSameValues(new Table(await collect((await open(bytes)).scan({ columns: [name] }))), table.select([name]));
});

test('inspect gives the rule and its exceptions as data, added up over row groups, whatever the columns are called', () => {
  const broken = (values, _, isLast) =>
    isLast ? values.map((value, row) => (row % 1000 === 5 ? 0.01 : value)) : values;
  const columns = relatedTable('sum', ROWS, broken);
  const names = ['a, with 5 exceptions', 'b, with 6 exceptions', 'c, with 7 exceptions'];
  for (const [table, exceptionCount] of [
    [columns, 12],
    [relatedTable('sum', ROWS), 0],
  ]) {
    const named = new Table(Object.fromEntries(names.map((name, index) => [name, table.getChildAt(index)])));
    const related = relatedIn(compress(named, { rowsPerUnit: ROWS / 2 }));
    const relations = related.flatMap((column) => column.relations);
    expect(relations.reduce((total, relation) => total + relation.exceptionCount, 0)).toBe(exceptionCount);
    for (const { rule } of relations) for (const name of names) expect(rule).toContain(name);
  }
});

test('a column that copies one of two others refers to both, though it seldom copies the second', () => {
  const random = seeded(9);
  const teams = () => range(ROWS).map(() => `team ${1000 + Math.floor(random() * 500)}`);
  const [home, away] = [teams(), teams()];
  const winner = range(ROWS).map((row) => (random() < 0.8 ? home[row] : away[row]));
  const columns = Object.entries({ home, away, winner }).map(([name, own]) => [name, vectorFromArray(own, new Utf8())]);
  const [related] = relatedIn(roundTrip(new Table(Object.fromEntries(columns))));
  expect(related.name).toBe('winner');
  expect(related.units[0].refersTo.toSorted()).toEqual(['away', 'home']);
});
