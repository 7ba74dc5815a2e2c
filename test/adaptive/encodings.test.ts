import * as arrow from 'apache-arrow';
import { makeVector, vectorFromArray } from 'apache-arrow';
import { compress, compressColumn, decompressColumn, inspect } from 'colpress';
import { describe, expect, test } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { decodeAll, decodeRows } from '../../src/adaptive/decode.js';
import { ENCODINGS } from '../../src/adaptive/registry.js';
import { bytesOf } from '../../src/common/bytes.js';
import { DEFAULT_LIMITS } from '../../src/common/limits.js';
import { unitsOf } from '../../src/file/format/footer.js';
import { footerOf } from '../../src/file/format/parse-footer.js';
import { copyOut, scoped, span, view } from '../../src/kernels/heap.js';
import { allocateValues, valueAt } from '../../src/kernels/values.js';
import { readAdaptiveUnit } from '../../src/unit/adaptive-unit.js';
import { openFrame } from '../../src/unit/open-unit.js';
import { COLUMN_MAKERS, columnsOfEveryKind } from '../support/columns.js';
import { ADAPTIVE_LEVELS, range } from '../support/data.js';
import { expectBytes } from '../support/helpers.js';
import { assertSameVector } from '../support/same.js';
import { frozenFileFor, RETIRED_NAMES } from '../support/samples.js';

const columns = columnsOfEveryKind(9001);
const files = ADAPTIVE_LEVELS.flatMap((level) =>
  columns.map(([name, vector]) => ({ name, level, vector, bytes: compressColumn(vector, { level }) })),
);
const methodsOf = ({ bytes }) => inspect(bytes).columns[0].methods;
/** The bytes of some rows, and the length of each. */
function contentsOf(values, start = 0, end = values.count) {
  const rows = range(end - start).map((row) => valueAt(values, start + row));
  const byteLength = rows.at(-1).pointer + rows.at(-1).byteLength - rows[0].pointer;
  return Buffer.concat([
    view(span(rows[0].pointer, byteLength)),
    bytesOf(Int32Array.from(rows, (row) => row.byteLength)),
  ]);
}

/** Visits each node with this encoding in the file's units. */
function eachNode(bytes, name, visit) {
  const units = unitsOf(footerOf(bytes, DEFAULT_LIMITS).groups[0].chunks).filter((unit) => unit.byteLength > 0);
  const walk = (node) => [node, ...node.children.flatMap(walk)];
  for (const unit of units) {
    scoped(() => {
      const frame = openFrame(bytes.subarray(unit.offset, unit.offset + unit.byteLength), unit, unit.leaf.type);
      const nodes = walk(readAdaptiveUnit(frame, unit, unit.leaf.type).values);
      for (const node of nodes) if (node.encoding.name === name && node.count > 0) visit(node);
    });
  }
}

// Relations need several columns, and have a suite of their own.
describe.each(Object.values(ENCODINGS).map(({ name }) => name))('%s', (name) => {
  const isRetired = RETIRED_NAMES.includes(name);
  const users = isRetired
    ? [{ bytes: frozenFileFor(name) }]
    : files.filter((file) => methodsOf(file).includes(name)).slice(0, 4);

  // The frozen files show that a retired encoding restores its column.
  if (!isRetired) {
    test('is chosen for some column, and restores it', () => {
      expect(users.length).toBeGreaterThan(0);
      for (const { bytes, vector } of users) assertSameVector(decompressColumn(bytes), vector);
    });
  }

  test('decodes any range to the same values as the whole', () => {
    expect.hasAssertions();
    const random = seeded(3);
    for (const { bytes } of users) {
      eachNode(bytes, name, (node) => {
        const whole = decodeAll(node);
        const starts = [
          0,
          node.count - 1,
          127,
          128,
          1023,
          1024,
          ...range(8).map(() => Math.floor(random() * node.count)),
        ];
        for (const start of starts.filter((row) => row < node.count)) {
          for (const end of [start + 1, Math.min(node.count, start + 1100)]) {
            expectBytes(
              scoped(() => contentsOf(decodeRows(node, start, end))),
              contentsOf(whole, start, end),
            );
          }
        }
      });
    }
  });

  // An encoding without a `map` of its own is mapped by decoding it, which there is nothing to compare with.
  if (!Object.values(ENCODINGS).find((encoding) => encoding.name === name).map) return;

  test('maps its rows as decoding them would', () => {
    expect.hasAssertions();
    const firstBytes = (values) => {
      const results = allocateValues(values.count, 4);
      for (const index of range(values.count)) view(valueAt(results, index)).fill(view(valueAt(values, index))[0] ?? 0);
      return results;
    };
    for (const { bytes } of users)
      eachNode(bytes, name, (node) =>
        expectBytes(copyOut(node.encoding.map(node, firstBytes)), copyOut(firstBytes(decodeAll(node)))),
      );
  });
});

test.each([
  ['id', 'fast', /^sequence/],
  ['day', 'fast', /^runs/],
  ['rare', 'fast', /^sparse/],
  ['time', 'fast', /^frame\(delta/],
  ['price', 'fast', /^alp\(delta/],
  ['widenedWave', 'fast', /^widened/],
  ['printedSingles', 'fast', /^widened\(singles: .*corrections: /],
  ['smooth', 'fast', /^float-bits\(delta/],
  ['magnitudes', 'fast', /^alp-rd/],
  ['status', 'fast', /^dictionary/],
  ['serials', 'fast', /^digits/],
  ['uuid', 'fast', /^hex/],
  ['sortedWords', 'fast', /^prefix/],
  ['comment', 'fast', /tokens/],
  ['chain', 'fast', /lz-huffman/],
  ['comment', 'small', /zstd/],
  ['clockTexts', 'small', /^template/],
  ['prose', 'fast', /tokens/],
  ['instants', 'small', /^radix/],
  ['prose', 'small', /^words/],
  ['prose', 'smallest', /text-model/],
  ['chain', 'smallest', /modelled/],
  ['count', 'small', /bins/],
  ['seasonal', 'small', /^lag/],
])('the selector gives %s at %s a tree like %s', (name, level, pattern) => {
  expect(
    inspect(files.find((file) => file.name === name && file.level === level).bytes).columns[0].units[0].tree,
  ).toMatch(pattern);
});

test.each(ADAPTIVE_LEVELS)('at %s doubles that no single is near come back exactly among widened ones', (level) => {
  const values = COLUMN_MAKERS.printedSingles(5000, seeded(3)).toArray();
  values.set([-0, Number.POSITIVE_INFINITY, 1e308, -5e-324, 1e-42], 100);
  new BigUint64Array(values.buffer).set([0x7ff4_0000_0000_0123n, 0xfff8_0000_0000_0000n], 200);
  const bytes = compressColumn(makeVector(values), { level });
  expect(inspect(bytes).columns[0].methods).toContain('widened');
  expectBytes(bytesOf(decompressColumn(bytes).toArray()), bytesOf(values));
});

test.each(['fast', 'small'])('at %s printed singles that repeat are corrected once, in the dictionary', (level) => {
  const random = seeded(4);
  const entries = range(600).map((step) => Number(Math.fround(0.067 * step).toPrecision(16)));
  const values = Float64Array.from(range(20_000), () => entries[Math.floor(random() * entries.length)]);
  const [{ tree }] = inspect(compressColumn(makeVector(values), { level })).columns[0].units;
  expect(tree).toMatch(/^dictionary/);
});

test('at fast random IP addresses written as text take little more than their four bytes', () => {
  const random = seeded(5);
  const addresses = range(20_000).map(() => randomBytes(4, random).join('.'));
  const vector = vectorFromArray(addresses, new arrow.Utf8());
  const bytes = compressColumn(vector, { level: 'fast' });
  expect(bytes.length).toBeLessThan(1.1 * 4 * addresses.length);
  assertSameVector(decompressColumn(bytes), vector);
});

test('the same input gives the same bytes, whatever ran before and however it is batched', () => {
  for (const { vector, level, bytes } of files.toReversed())
    expectBytes(compressColumn(vector.slice(0, 77).concat(vector.slice(77)), { level }), bytes);
});

test('small is the default, and no larger than fast in all', () => {
  const table = generateTable(20_000);
  expectBytes(compress(table), compress(table, { level: 'small' }));
  expect(compress(table).length).toBeLessThan(compress(table, { level: 'fast' }).length);
});

test.each(ADAPTIVE_LEVELS)('at %s no unit grows by more than its header', (level) => {
  const random = seeded(2);
  for (const rows of [2, 3, 17, 5000]) {
    const noise = [
      makeVector(new Float64Array(randomBytes(8 * rows, random).buffer)),
      makeVector(randomBytes(rows, random)),
      vectorFromArray(
        range(rows).map(() => randomBytes(9, random)),
        new arrow.Binary(),
      ),
    ];
    for (const vector of noise) {
      const [{ compressedBytes, plainBytes }] = inspect(compressColumn(vector, { level })).columns[0].units;
      expect(compressedBytes).toBeLessThanOrEqual(plainBytes + 18);
    }
  }
});
