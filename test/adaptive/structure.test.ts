// Geometry, lattices and embeddings: each is found unaided, is exact for any input, and is used only where it saves bytes.
import { Float64, makeVector, Table, vectorFromArray } from 'apache-arrow';
import { compressColumn, inspect, open } from 'colpress';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { randomBytes, seeded } from '../../datasets/generated.js';
import { ADAPTIVE_LEVELS, range, tableOf } from '../support/data.js';
import { roundTrip } from '../support/helpers.js';
import { assertSameValues } from '../support/same.js';
import { binaryOf, borderPoints, embeddings, fixedLists, geometries, listsOver, wkbOf } from '../support/structured.js';

/** Checks the round trip too. */
function stored(vector, level = 'small', options = {}) {
  const bytes = roundTrip(tableOf(vector), { level, ...options });
  const [{ methods, compressedBytes, plainBytes }] = inspect(bytes).columns;
  return { bytes, methods, size: compressedBytes, ratio: plainBytes / compressedBytes };
}

const sizeInVersion2 = (vector, level) => compressColumn(vector, { level, formatVersion: 2 }).length;

/** Overwrites some floats with NaNs that have payloads, both zeros, infinities and the extremes. */
function withOddFloats(values, random) {
  const bytes = new Uint8Array(values.buffer);
  const width = values.BYTES_PER_ELEMENT;
  for (const odd of [Number.NaN, -0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 3e38, 1e-45, 1 / 3]) {
    for (const _ of range(3)) {
      const index = Math.floor(random() * values.length);
      values[index] = odd;
      if (Number.isNaN(odd)) bytes[index * width] = 1 + (index % 200);
    }
  }
  return values;
}

/** So many lists, each of which is one of the given ones. */
function drawnFrom(lists, size, rows, random) {
  const starts = range(rows).map(() => size * Math.floor((random() * lists.length) / size));
  return lists.constructor.from(starts.flatMap((start) => [...lists.subarray(start, start + size)]));
}

async function expectSameRows(bytes, vector, rows) {
  const wanted = new Table(rows.flatMap((row) => tableOf(vector).slice(row, row + 1).batches));
  assertSameValues(await (await open(bytes)).take(rows), wanted);
}

describe.each(ADAPTIVE_LEVELS)('at %s', (level) => {
  test.each([
    ['little-endian', {}],
    ['big-endian', { isBigEndian: true }],
    ['with Z', { hasZ: true }],
    ['with M, big-endian', { hasM: true, isBigEndian: true }],
    ['with Z and M', { hasZ: true, hasM: true }],
    ['extended, with Z and an SRID', { hasZ: true, isExtended: true, srid: 4326 }],
  ])('WKB that is %s is taken apart', async (_, form) => {
    const vector = binaryOf(geometries(1500, seeded(1)).map((geometry) => wkbOf(geometry, form)));
    const { bytes, methods, size } = stored(vector, level);
    expect(methods).toContain('wkb');
    expect(size).toBeLessThan(0.7 * sizeInVersion2(vector, level));
    await expectSameRows(bytes, vector, [0, 6, 700, 1499]);
  });

  test('values that are not quite WKB, nulls and odd coordinates come back exactly', async () => {
    const random = seeded(2);
    const spoilers = [
      () => null,
      () => new Uint8Array(0),
      (bytes) => bytes.subarray(0, -1),
      (bytes) => Buffer.concat([bytes, Buffer.of(0)]),
      (bytes) => bytes.fill(0xff, 5, 9),
      (bytes) => bytes.fill(0xff, bytes.length - 8),
      (bytes) => bytes.fill(13, 1, 2),
      () => wkbOf([1, [-0, Number.NaN]], { isBigEndian: true, hasM: true }),
    ];
    const values = geometries(2000, random).map((geometry, row) => {
      const bytes = wkbOf(geometry);
      return row % 23 === 5 ? spoilers[row % spoilers.length](bytes) : bytes;
    });
    const { bytes, methods } = stored(binaryOf(values), level);
    expect(methods).toContain('wkb');
    await expectSameRows(bytes, binaryOf(values), [5, 28, 51, 74, 97, 120, 143, 166, 1999]);
  });

  test.each([
    ['doubles', Float64Array, 0.318_309_886, Math.PI / 648_000, 1e6],
    ['doubles around zero', Float64Array, 0, 1 / 12_288, 1e6],
    ['doubles far from zero', Float64Array, -135.155_018_683_978_77, 1 / 16_384, 1e5],
    ['4-byte floats', Float32Array, 251.371, 0.001_718_281_8, 2 ** 15],
  ])('%s on a lattice take little more than their indexes', (_, Type, offset, step, pointCount) => {
    const random = seeded(3);
    const values = Type.from(range(6000), () => offset + step * Math.floor((random() - 0.3) * pointCount));
    const { methods, size } = stored(makeVector(withOddFloats(values, random)), level);
    expect(methods).toContain('lattice');
    expect((8 * size) / values.length).toBeLessThan(Math.log2(pointCount) + 5);
  });

  test.each([
    ['4-byte floats', Float32Array, 10, 2.1],
    ['doubles', Float64Array, 10, 4.2],
    ['bfloat16', Float32Array, 7, 2.6],
  ])('normalised half-precision vectors of %s shrink to about their halves', async (_, Type, mantissaBits, ratio) => {
    const vector = fixedLists(Type.from(embeddings(90, 384, seeded(4), mantissaBits)), 384);
    const found = stored(vector, level);
    expect(found.methods).toContain('scaled');
    expect(found.ratio).toBeGreaterThan(ratio);
    await expectSameRows(found.bytes, vector, [1, 44, 89]);
  });

  test('vectors come back exactly where they hold odd floats, or stop being halves', () => {
    const random = seeded(5);
    const values = withOddFloats(embeddings(200, 99, random), random);
    values.set(embeddings(20, 99, random, 23), 180 * 99);
    values.fill(0, 99, 198);
    expect(stored(listsOver(makeVector(values), Array(200).fill(99)), level).methods).toContain('scaled');
  });

  test('vectors of full precision, and floats on no lattice, are left to other encodings', () => {
    const { methods } = stored(fixedLists(embeddings(50, 256, seeded(6), 23), 256), level);
    expect(methods).not.toContain('scaled');
    expect(methods).not.toContain('lattice');
  });

  test.each([
    [
      'small counts held as floats',
      128,
      (random) => Float32Array.from(range(400 * 128), () => Math.floor(-3 * Math.log(random()))),
    ],
    ['vectors that repeat', 256, (random) => drawnFrom(embeddings(10, 256, random), 256, 400, random)],
    [
      'tuples that repeat',
      4,
      (random) =>
        drawnFrom(
          Int32Array.from(range(800), (at) => random() * 30 ** (1 + (at % 4))),
          4,
          20_000,
          random,
        ),
    ],
  ])('%s are no larger than without the encodings for lists', (_, size, make) => {
    const vector = fixedLists(make(seeded(12)), size);
    expect(stored(vector, level).size).toBeLessThan(1.15 * sizeInVersion2(vector, level));
  });

  test('copies of one vector take little more than one', () => {
    const random = seeded(13);
    expect(
      stored(fixedLists(drawnFrom(embeddings(1, 256, random), 256, 400, random), 256), level).ratio,
    ).toBeGreaterThan(30);
  });

  test('pairs are coded by position, in fixed-size lists and in plain ones, however units cut them', () => {
    const coordinates = Float64Array.from(borderPoints(3000, seeded(7), 0).flat());
    for (const vector of [fixedLists(coordinates, 2), listsOver(makeVector(coordinates), Array(3000).fill(2))]) {
      const { methods, size } = stored(vector, level, { rowsPerUnit: 999 });
      expect(methods).toContain('positions');
      expect((8 * size) / coordinates.length).toBeLessThan(18);
    }
  });
});

test('points that were met before cost little, in nested lists and in WKB alike', () => {
  const sizesWith = (retracedShare) => {
    const points = borderPoints(8000, seeded(8), retracedShare);
    const lines = listsOver(fixedLists(Float64Array.from(points.flat()), 2), Array(400).fill(20));
    const wkb = binaryOf(range(400).map((row) => wkbOf([2, points.slice(20 * row, 20 * row + 20)])));
    return [lines, wkb].map((vector) => stored(vector).size);
  };
  const [shared, apart] = [sizesWith(0.5), sizesWith(0)];
  for (const index of [0, 1]) expect(shared[index]).toBeLessThan(0.7 * apart[index]);
});

test('any mutation of WKB comes back exactly', () => {
  const sound = geometries(120, seeded(9)).map((geometry, row) => wkbOf(geometry, { isBigEndian: row % 5 === 0 }));
  const mutations = fc.array(fc.tuple(fc.nat(119), fc.nat(13), fc.oneof(fc.nat(8), fc.nat(255))), {
    minLength: 30,
    maxLength: 60,
  });
  fc.assert(
    fc.property(mutations, (changes) => {
      const values = sound.map((bytes) => Uint8Array.from(bytes));
      for (const [row, place, byte] of changes) values[row][place] = byte;
      expect(stored(binaryOf(values), 'fast').methods).toContain('wkb');
    }),
    { numRuns: 60, seed: 1 },
  );
});

test('any lattice comes back exactly, with any share of its values off it', () => {
  const numbers = fc.oneof(fc.double(), fc.double({ min: -1000, max: 1000, noNaN: true }));
  fc.assert(
    fc.property(numbers, numbers, fc.constantFrom(0, 0.1, 0.6), fc.boolean(), (offset, step, strayShare, isSingle) => {
      const random = seeded(10);
      const noise = new Float64Array(randomBytes(8 * 600, random).buffer);
      const values = noise.map((stray) =>
        random() < strayShare ? stray : offset + step * Math.floor(random() * 5000),
      );
      roundTrip(tableOf(makeVector(isSingle ? Float32Array.from(values) : values)), { level: 'fast' });
    }),
    { numRuns: 150, seed: 2 },
  );
});

test('nulls among the items of pairs put the positions out of step, and still come back', () => {
  const items = borderPoints(2000, seeded(11)).flatMap((point, row) => (row % 300 === 7 ? [point[0], null] : point));
  const vector = listsOver(vectorFromArray(items, new Float64()), Array(2000).fill(2));
  for (const level of ADAPTIVE_LEVELS) expect(stored(vector, level).ratio).toBeGreaterThan(1.5);
});
