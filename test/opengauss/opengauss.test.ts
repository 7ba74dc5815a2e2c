import { readFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { makeVector, Vector, vectorFromArray } from 'apache-arrow';
import { compressColumn, inspect } from 'colpress';
import { decodeCu, encodeCu, IntegerCoder, SequenceCodec, StringCoder } from 'colpress/opengauss';
import { describe, expect, test } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { crc32c } from '../../src/kernels/heap.js';
import { fixedData, range, tableOf } from '../support/data.js';
import { errorOf, expectBytes, roundTrip, utf8 } from '../support/helpers.js';
import { assertSameVector } from '../support/same.js';

const TYPES = {
  int8: [arrow.Int8, 1],
  int16: [arrow.Int16, 2],
  int32: [arrow.Int32, 4],
  int64: [arrow.Int64, 8],
  timestamp: [arrow.TimestampMicrosecond, 8],
  float32: [arrow.Float32, 4],
  float64: [arrow.Float64, 8],
};

function vectorOf({ type, values }) {
  if (type === 'utf8') return vectorFromArray(values, new arrow.Utf8());
  const [Type, width] = TYPES[type];
  const parse = (value) => BigInt(type.startsWith('float') ? `0x${value.replace('0x', '')}` : value);
  return new Vector([
    fixedData(
      new Type(),
      width,
      values.map((value) => (value === null ? null : parse(value))),
    ),
  ]);
}

test.each(JSON.parse(readFileSync('test/fixtures/opengauss/units.json', 'utf8')))('upstream units: $name', (column) => {
  const vector = vectorOf(column);
  for (const { level, sublevel, tsdb, align, cu, exact } of column.units) {
    const [golden, own] = [Buffer.from(cu, 'base64'), encodeCu(vector, { level, sublevel, tsdb, align })];
    for (const bytes of [golden, own])
      assertSameVector(decodeCu(bytes, { type: vector.type, rowCount: vector.length }), vector);
    if (exact) expectBytes(own, golden);
  }
});

test('CRC-32C equals the bit-by-bit definition, on both sides of each threshold of folding', () => {
  const byDefinition = (bytes) => {
    let state = -1;
    for (const byte of bytes) {
      state ^= byte;
      for (let bit = 0; bit < 8; bit++) state = (state >>> 1) ^ (state & 1 ? 0x82f63b78 : 0);
    }
    return ~state >>> 0;
  };
  expect(crc32c(utf8('123456789'))).toBe(0xe3069283);
  const bytes = randomBytes(70_000, seeded(1));
  for (const length of [0, 820, 6670, 19_710, 69_960].flatMap((least) => range(40).map((extra) => least + extra))) {
    expect(crc32c(bytes.subarray(0, length))).toBe(byDefinition(bytes.subarray(0, length)));
  }
});

describe('the dispatch table', () => {
  const rows = range(4000);
  const methodsOf = (vector, options) => inspect(roundTrip(tableOf(vector), options)).columns[0].methods.join(' ');
  const stamps = fixedData(
    new arrow.TimestampMicrosecond(),
    8,
    rows.map((row) => BigInt(1e15 + 1000 * row)),
  );
  const decimals = (scale) =>
    fixedData(
      new arrow.Decimal(2, 38, 128),
      16,
      rows.map((row) => BigInt(1 + (row % 50)) * scale),
    );
  test.each([
    ['timestamps', stamps, ['delta2', 'delta2 lz4', 'delta2 zlib']],
    ['floats', makeVector(Float64Array.from(rows, (row) => row % 16)), ['xor', 'xor lz4', 'xor zlib']],
    [
      'integers',
      makeVector(Int32Array.from(rows, (row) => (row >> 3) % 20)),
      ['delta rle', 'delta rle lz4', 'delta rle zlib'],
    ],
    [
      'digit strings',
      vectorFromArray(
        rows.map((row) => String(100 + (row % 50))),
        new arrow.Utf8(),
      ),
      ['digits delta', 'digits delta lz4', 'digits delta zlib'],
    ],
    [
      'words',
      vectorFromArray(
        rows.map((row) => `word ${row % 50}`),
        new arrow.Utf8(),
      ),
      ['lz4', 'dictionary delta lz4', 'dictionary delta zlib'],
    ],
    [
      'distinct strings',
      vectorFromArray(
        rows.map((row) => `word ${row}`),
        new arrow.Utf8(),
      ),
      ['lz4', 'lz4', 'zlib'],
    ],
    ['decimals past 18 digits', decimals(10n ** 20n), ['lz4', 'lz4', 'zlib']],
  ])('%s', (_, vector, expected) => {
    expect(['none', 'low', 'middle', 'high'].map((level) => methodsOf(vector, { level }))).toEqual([
      'raw',
      ...expected,
    ]);
  });

  test('decimals within 18 digits are packed', () =>
    expect(methodsOf(decimals(1n), { level: 'low' })).toMatch(/^numeric/));
  test('without tsdb, timestamps are integers', () =>
    expect(methodsOf(stamps, { level: 'low', tsdb: false })).toBe('delta'));

  test('the first unit decides whether later ones try RLE', () => {
    const random = seeded(1);
    const vector = makeVector(Int32Array.from(range(2000), (row) => (row < 1000 ? random() * 200 : row >> 7)));
    const { units } = inspect(compressColumn(vector, { level: 'low', rowsPerUnit: 1000 })).columns[0];
    expect(units.map((unit) => unit.tree)).toEqual(['delta', 'delta']);
    expect(inspect(compressColumn(vector.slice(1000), { level: 'low' })).columns[0].units[0].tree).toBe('delta > rle');
  });
});

test('every level, sub-level and tsdb setting restores every kind of column', () => {
  const table = generateTable(1500);
  for (const level of ['low', 'middle', 'high']) {
    for (const sublevel of range(4)) for (const tsdb of [true, false]) roundTrip(table, { level, sublevel, tsdb });
  }
});

test.each(['lz4', 'zlib', 'zstd', 'pglz', 'lzf'])(
  '%s stands in for the byte stage, for a table or a column',
  (codec) => {
    const table = generateTable(2000);
    const commentMethods = (options) => inspect(roundTrip(table, options)).columns.at(-1).methods;
    for (const level of ['low', 'middle', 'high']) expect(commentMethods({ level, codec })).toEqual([codec]);
    expect(commentMethods({ level: 'fast', columns: { comment: { level: 'high', codec } } })).toEqual([codec]);
    expect(errorOf(() => encodeCu(table.getChildAt(0), { level: 'low', codec })).code).toBe('INVALID_ARGUMENT');
  },
);

test('a bare unit is aligned, carries its magic, and is checked', () => {
  const vector = vectorFromArray([1, null, 3], new arrow.Int32());
  const unit = encodeCu(vector, { level: 'low', align: 8192, magic: 77 });
  expect([unit.length, new DataView(unit.buffer).getUint32(4, true)]).toEqual([8192, 77]);
  const options = { type: vector.type, rowCount: 3 };
  expect(errorOf(() => decodeCu(unit.subarray(0, 20), options)).code).toBe('TRUNCATED');
  unit[5000] = 1;
  expect(errorOf(() => decodeCu(unit, options)).code).toBe('CORRUPT');
  expect(errorOf(() => encodeCu(makeVector(new Int8Array(60_001)), { level: 'low' })).code).toBe('LIMIT');
});

test.each(['low', 'middle', 'high'])('the coders work on their own at %s', (level) => {
  for (const count of [0, 1, 3000]) {
    const arrays = [
      [SequenceCodec, BigInt64Array.from(range(count), (row) => BigInt(row * row))],
      [SequenceCodec, Float32Array.from(range(count), (row) => row % 8)],
      [IntegerCoder, Uint16Array.from(range(count), (row) => row >> 5)],
    ];
    for (const [coder, values] of arrays) {
      const coded = coder.compress(values, { level });
      expect(coder.decompress(coded, values.constructor)).toEqual(values);
      if (count > 1) expect(coded.payload.length).toBeLessThan(values.byteLength);
    }
    const strings = {
      offsets: Int32Array.from(range(count + 1), (row) => 4 * row),
      bytes: utf8('abcdwxyz'.repeat(count)).slice(0, 4 * count),
    };
    expect(StringCoder.decompress(StringCoder.compress(strings, { level }))).toEqual(strings);
  }
});
