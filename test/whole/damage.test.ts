import { makeVector, tableToIPC } from 'apache-arrow';
import { compress, compressColumn, decompress, decompressColumn, inspect } from 'colpress';
import { expect, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { flipEachBit, fuzz } from '../fuzz/fuzz.js';
import { TARGETS } from '../fuzz/targets.js';
import { tableOfEveryType } from '../support/columns.js';
import { LEVELS } from '../support/data.js';
import { errorOf } from '../support/helpers.js';
import { ENCODING_NAMES, frozenFileFor } from '../support/samples.js';

/** A checksum that notices one bit of a byte notices all eight, so each byte has one flipped, in rotation. */
function expectEveryDamageRefused(bytes, stride = 1) {
  const codes = new Set();
  for (let at = 0; at < bytes.length; at += stride) {
    codes.add(errorOf(() => decompress(bytes.subarray(0, at))).code);
    bytes[at] ^= 1 << (at % 8);
    codes.add(errorOf(() => decompress(bytes)).code);
    bytes[at] ^= 1 << (at % 8);
  }
  expect(['CORRUPT', 'TRUNCATED', 'UNSUPPORTED']).toEqual(expect.arrayContaining([...codes]));
}

test.each(LEVELS)('at %s every truncation and every changed byte is an error', (level) => {
  expectEveryDamageRefused(
    compress(tableOfEveryType(24).select(['Int32', 'double', 'text', 'category', 'list', 'instant']), { level }),
  );
});

test('and so, at strides, for the frozen file of each encoding', () => {
  for (const bytes of ENCODING_NAMES.map(frozenFileFor)) expectEveryDamageRefused(bytes, Math.ceil(bytes.length / 100));
});

test("the fuzzer's inputs use every encoding and relation", () => {
  expect(TARGETS['each encoding']().flatMap((seed) => seed.methods)).toEqual(
    expect.arrayContaining([...ENCODING_NAMES]),
  );
});

test("with its checksum repaired, any bit of an encoding's first bytes may be flipped without a fault", async () => {
  const FRAME_BYTES = 18;
  let decodedCount = 0;
  for (const seed of TARGETS['each encoding']()) decodedCount += await flipEachBit(seed, FRAME_BYTES, FRAME_BYTES + 16);
  expect(decodedCount).toBeGreaterThan(100);
});

test('an error names the column and the unit, and other columns still read', () => {
  const bytes = compress(generateTable(300), { rowsPerUnit: 100 });
  bytes[inspect(bytes).columns[3].units[2].offset + 19] ^= 4;
  expect(errorOf(() => decompress(bytes))).toMatchObject({
    code: 'CORRUPT',
    column: 'count',
    unit: 2,
    message: expect.stringContaining('column "count", unit 2'),
  });
  expect(decompress(bytes, { columns: ['price'] }).numRows).toBe(300);
});

test('units that change places are noticed', () => {
  const bytes = compressColumn(makeVector(Int32Array.of(1, 2, 3, 4)), { level: 'none', rowsPerUnit: 2 });
  const [first, second] = inspect(bytes).columns[0].units;
  bytes.copyWithin(first.offset, second.offset, second.offset + second.compressedBytes);
  expect(errorOf(() => decompress(bytes))).toMatchObject({ code: 'CORRUPT', unit: 0 });
});

test('foreign input and wrong arguments say so', () => {
  const table = generateTable(1);
  expect(errorOf(() => decompress(tableToIPC(table))).message).toMatch('not a colpress file');
  const calls = [
    () => decompress('text'),
    () => compress([1]),
    () => compress(table, { level: 'max' }),
    () => compress(table, { levle: 'low' }),
    () => compress(table, { columns: { nope: {} } }),
    () => compress(table, null),
    () => decompressColumn(compress(table)),
  ];
  for (const call of calls) expect(errorOf(call).code).toBe('INVALID_ARGUMENT');
});

test.each(Object.keys(TARGETS))('fuzzing %s finds no fault, and gets past the checksums', async (target) => {
  expect(await fuzz(target, 3000, 1)).toBeGreaterThan(target === 'conditions' ? 30 : 100);
});
