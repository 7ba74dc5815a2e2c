// What reaches beyond one unit: relations among nested leaves and far columns, stacks, and a footer that holds tiny units.
import { readFileSync, writeFileSync } from 'node:fs';
import { makeVector, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { compress, decompress, inspect, open } from 'colpress';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { encodeSchema } from '../../src/arrow/schema-codec.js';
import { DEFAULT_LIMITS } from '../../src/common/limits.js';
import { sealedFooterSize, sealFooter, unsealFooter, writeHeader } from '../../src/file/format/envelope.js';
import { assembleSection } from '../../src/file/write/assemble-section.js';
import { FooterWriter } from '../../src/file/write/footer-writer.js';
import { range } from '../support/data.js';
import { collect, colpress, counting, errorOf, roundTrip, scratch } from '../support/helpers.js';
import { LAYOUT_TABLES, shortLists } from '../support/layouts.js';
import { assertSameTable, assertSameValues } from '../support/same.js';
import { likeColumns, sparseFields, structOf } from '../support/structured.js';

const unitsIn = (bytes) => inspect(bytes).columns.flatMap((column) => column.units);
const integers = (rows, next) => makeVector(Int32Array.from(range(rows), next));

async function bytesFetched(bytes, columns) {
  const { reads, source } = counting(bytes);
  const reader = await open(source);
  reads.length = 0;
  await collect(reader.scan({ columns }));
  return reads.reduce((total, [, length]) => total + length, 0);
}

describe.each(Object.keys(LAYOUT_TABLES))('%s', (name) => {
  const table = LAYOUT_TABLES[name]();
  const bytes = roundTrip(table, { level: 'smallest' });
  const plain = compress(table, { level: 'none' });

  test('gives the same answers as a plain file to take, filters and projection', async () => {
    const [own, other] = await Promise.all([bytes, plain].map((file) => open(counting(file).source)));
    assertSameValues(await own.take([69, 0, 33]), await other.take([69, 0, 33]));
    const last = table.schema.fields.at(-1).name;
    const column = name === 'inline-units' ? 'labels.k7' : last;
    const options = { columns: [column], filter: [[column, 'is not null']] };
    assertSameValues(new Table(await collect(own.scan(options))), decompress(plain, options));
  });

  test('survives a merge that copies it, with its columns in another order', () => {
    const at = scratch();
    const reversed = table.select(table.schema.fields.map((field) => field.name).reverse());
    // A row group that is not small stands between the two, so that neither is encoded again.
    const filler = new Table({ filler: integers(70_000, () => 1) });
    for (const [file, own] of Object.entries({ a: compress(reversed), b: compress(filler), c: bytes }))
      writeFileSync(at(`${file}.colp`), own);
    expect(colpress(['merge', at('a.colp'), at('b.colp'), at('c.colp'), '-o', at('all.colp')]).status).toBe(0);
    const merged = readFileSync(at('all.colp'));
    const columns = table.schema.fields.map((field) => field.name);
    assertSameValues(decompress(merged, { columns }).slice(-table.numRows), table);
    expect(unitsIn(merged).flatMap((unit) => unit.methods)).toEqual(
      expect.arrayContaining(unitsIn(bytes).flatMap((unit) => unit.methods)),
    );
  });

  test('refuses a change to any byte', () => {
    for (let at = 0; at < bytes.length; at++) {
      const damaged = bytes.slice();
      damaged[at] ^= 0x10;
      expect(errorOf(() => decompress(damaged)).code).toMatch(/CORRUPT|TRUNCATED|UNSUPPORTED/);
    }
  });
});

test.each([undefined, new Utf8()])('like columns are stacked at smallest alone, and share its bytes', async (type) => {
  const table = likeColumns(300, 40, seeded(1), type);
  const bytes = roundTrip(table, { level: 'smallest' });
  const { columns } = inspect(bytes);
  for (const { methods } of columns) expect(methods).toContain('stacked');
  expect(columns.reduce((total, column) => total + column.compressedBytes, 0)).toBe(columns[7].readBytes);
  expect(await bytesFetched(bytes, ['day 7'])).toBe(columns[7].readBytes);
  for (const options of [{ level: 'small' }, { level: 'smallest', relations: false }]) {
    const other = compress(table, options);
    expect(unitsIn(other).flatMap((unit) => unit.methods)).not.toContain('stacked');
    expect(bytes.length).toBeLessThan(0.8 * other.length);
  }
});

test('very many like columns are stacked too', () => {
  const { columns } = inspect(roundTrip(likeColumns(100, 80, seeded(1)), { level: 'smallest' }));
  for (const { methods } of columns) expect(methods).toContain('stacked');
});

test.each([80, 8, 2])('one costly column in %d does not make a stack look better than it is', (period) => {
  const random = seeded(3);
  const column = (number) => {
    const step = 1 + Math.floor(random() * 900);
    return integers(500, (row) => 2 ** 28 + (number % period === 0 ? random() * 2 ** 20 : step * row));
  };
  const table = new Table(Object.fromEntries(range(80).map((number) => [`c${number}`, column(number)])));
  const [stacked, apart] = [true, false].map((relations) => compress(table, { level: 'smallest', relations }).length);
  // Tiny units shrink further in the footer, which the choice does not foresee.
  expect(stacked).toBeLessThanOrEqual(apart + 200);
});

test('a value that is too large is blamed on its own column, not on the first of its stack', () => {
  const table = likeColumns(70, 70, seeded(2), new Utf8());
  const texts = [...table.getChild('day 5')].with(9, 'k3x9:17'.repeat(4));
  const long = table.setChild('day 5', vectorFromArray(texts, new Utf8()));
  expect(errorOf(() => compress(long, { level: 'smallest', limits: { maxValueBytes: 20 } })).column).toBe('day 5');
});

test.each([
  ['clearly wins', 5000, [12], 1],
  ['narrowly wins', 7500, [12, 69], 1],
  ['loses', 8000, [12, 69], 0],
])('where a stack of 80 leaves %s at %d bytes, rounds of %j jobs are done', (_, stackBytes, rounds, stackCount) => {
  const leaf = { type: { kind: 'int', width: 1 }, rowCount: 2, values: Uint8Array.of(1, 2) };
  const job = { leaf, settings: { level: 'smallest' }, maxUnitBytes: Number.POSITIVE_INFINITY };
  const section = { header: { rowCount: 2 }, chunks: Array(80).fill({ leaves: [job] }) };
  const resultOf = ({ members }) => ({ units: [{ bytes: new Uint8Array(members ? stackBytes : 100) }], related: [] });
  const steps = assembleSection(section, [...Array(80).fill(job), { ...job, members: range(80) }]);
  const jobCounts = [];
  let step = steps.next();
  for (; !step.done; step = steps.next(step.value.map(resultOf))) jobCounts.push(step.value.length);
  expect([jobCounts, step.value.stacks.length]).toEqual([rounds, stackCount]);
});

test('the leaves of a list are related to each other, and to their positions', () => {
  const rules = unitsIn(roundTrip(shortLists(3000, seeded(2)))).flatMap((unit) => unit.rule ?? []);
  expect(rules).toEqual([
    'peers.item.sent is coded in groups by the position in peers',
    expect.stringMatching(/^peers.item.total = peers.item.(hits|misses) \+ peers.item.(hits|misses)$/),
  ]);
});

test('a field of a struct is not related where reading it would then fetch much more', async () => {
  const random = seeded(3);
  const keys = range(60_000).map(() => Math.floor(random() * 3000));
  const fields = {
    key: integers(keys.length, (row) => keys[row]),
    flag: integers(keys.length, (row) => keys[row] % 2),
  };
  expect(unitsIn(compress(new Table(fields))).at(-1).rule).toBe('flag follows from key');
  const nested = roundTrip(new Table({ record: structOf(fields) }));
  expect(await bytesFetched(nested, ['record.flag'])).toBeLessThan(1.1 * (keys.length / 8));
});

test('a key is chosen before its dependants, and is found far beyond their neighbours', () => {
  const random = seeded(4);
  const rows = 3000;
  const keys = range(rows).map(() => Math.floor(random() * 200));
  const noise = range(90).map((index) => [`noise ${index}`, integers(rows, () => random() * 1000)]);
  const dependants = range(40).map((index) => {
    const values = range(200).map(() => random() * 50);
    return [`dependant ${index}`, integers(rows, (row) => values[keys[row]])];
  });
  const table = new Table(Object.fromEntries([...dependants, ...noise, ['key', integers(rows, (row) => keys[row])]]));
  const related = unitsIn(roundTrip(table)).filter((unit) => unit.refersTo);
  expect(related.map(({ leaf, refersTo }) => [leaf, ...refersTo])).toEqual(dependants.map(([name]) => [name, 'key']));
});

test.each(['fast', 'small'])(
  'at %s a tiny unit takes a few bytes, and opening takes two round trips',
  async (level) => {
    const table = sparseFields(400, 900, seeded(5));
    const bytes = roundTrip(table, { level });
    expect(bytes.length).toBeLessThan(0.4 * compress(table, { level, formatVersion: 2 }).length);
    const { reads, source } = counting(bytes);
    const reader = await open(source);
    assertSameTable(new Table(await collect(reader.scan())), table);
    expect(reads.length).toBeLessThanOrEqual(3);
  },
);

test('inspect counts the units that the footer holds in their columns', () => {
  const random = seeded(6);
  const columns = range(40).map((index) => [`c${index}`, integers(100, () => random() * 16)]);
  const info = inspect(compress(new Table(Object.fromEntries(columns))));
  for (const { compressedBytes, readBytes } of info.columns)
    expect([compressedBytes > 25, readBytes]).toEqual([true, 0]);
  expect(info.columns.reduce((total, column) => total + column.compressedBytes, 0)).toBeLessThan(info.compressedBytes);
});

test('a footer shrinks to an eighth at most, and one that claims more is refused', () => {
  const constants = range(100).map((index) => [`c${index}`, integers(300, () => 1)]);
  const table = new Table(Object.fromEntries(constants));
  const bytes = roundTrip(table, { rowsPerUnit: 2 });
  expect(compress(table, { rowsPerUnit: 2, formatVersion: 2 }).length / bytes.length).toBeCloseTo(8, 1);
  const unpadded = unsealFooter(bytes.subarray(-sealedFooterSize(bytes, bytes.length))).subarray(0, -1000);
  expect(errorOf(() => decompress(Buffer.concat([writeHeader(), sealFooter(unpadded)]))).code).toBe('CORRUPT');
});

test.each([
  ['is larger than a unit may be', 2 ** 20, 9, 2 ** 20, /too large/],
  ['has very many units', 600, 2, 2, /too many units/],
])('a forged stack that %s is CORRUPT', (_, rowCount, memberCount, unitRows, pattern) => {
  const { schema } = new Table(
    Object.fromEntries(range(memberCount).map((index) => [`c${index}`, integers(1, () => 1)])),
  );
  const footer = new FooterWriter(encodeSchema(schema, DEFAULT_LIMITS));
  const unit = (fields) => ({
    descriptor: { level: 'smallest', nullCount: 0, valueBytes: 0, byteLength: 0, ...fields },
  });
  const member = { dictionaries: [], leaves: [[unit({ storage: 'stored', isStacked: true, rowCount })]] };
  const data = Array((rowCount * memberCount) / unitRows).fill(unit({ storage: 'all-null', rowCount: unitRows }));
  const header = { kind: 'rows', rowCount, metadata: new Map() };
  footer.add({ header, chunks: Array(memberCount).fill(member), stacks: [{ members: range(memberCount), data }] });
  expect(errorOf(() => inspect(Buffer.concat([writeHeader(), footer.finish()]))).message).toMatch(pattern);
});
