// `formatVersion: 2` writes only what release 2.0 reads. A build of that release is the judge.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { Table } from 'apache-arrow';
import { compress, compressStream, decompress, inspect } from 'colpress';
import { beforeAll, describe, expect, test } from 'vitest';
import { type Build, buildOf } from '../../bench/support/earlier.js';
import { columnsOfEveryKind, tableOfEveryType } from '../support/columns.js';
import { ADAPTIVE_LEVELS, LEVELS } from '../support/data.js';
import { colpress, errorOf, expectBytes, roundTrip, scratch } from '../support/helpers.js';
import { LAYOUT_TABLES } from '../support/layouts.js';
import { RELATION_NAMES, relatedTable } from '../support/related.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

const RELEASE_2 = '190fa2a';
const hasRelease = spawnSync('git', ['cat-file', '-e', `${RELEASE_2}^{commit}`]).status === 0;
const withNulls = (values) => values.map((value, row) => (row % 50 === 7 ? null : value));

test.each(LEVELS)('at %s version 2 can be asked for, and 3 is the default', (level) => {
  const table = tableOfEveryType(60);
  expect(inspect(roundTrip(table, { level, formatVersion: 2 })).formatVersion).toBe(2);
  expectBytes(compress(table, { level, formatVersion: 3 }), compress(table, { level }));
});

test.each([1, 4, 2.5, '2'])('formatVersion %j is refused', (formatVersion) => {
  expect(errorOf(() => compress(tableOfEveryType(1), { formatVersion })).message).toMatch(/formatVersion/);
});

// Building the release takes a while, and needs this repository's history.
describe.skipIf(!process.env.COLPRESS_LONG || !hasRelease)('release 2.0', () => {
  let release: Build;
  beforeAll(async () => {
    release = await buildOf(RELEASE_2);
  }, 300_000);

  test('refuses version 3', () => {
    expect(() => release.decompress(compress(tableOfEveryType(9)))).toThrow(/format version 3/);
  });

  test.each(LEVELS)('reads every type at %s', (level) => {
    const table = tableOfEveryType(300);
    assertSameTable(release.decompress(compress(table, { level, formatVersion: 2, rowsPerUnit: 200 })), table);
  });

  test.each(ADAPTIVE_LEVELS)('reads every kind of column, relation and layout at %s', (level) => {
    const tables = [
      new Table(Object.fromEntries(columnsOfEveryKind(9001))),
      // Nested columns come first, so that leaves and columns are numbered differently.
      ...RELATION_NAMES.map((kind) =>
        tableOfEveryType(2000)
          .select(['struct'])
          .assign(relatedTable(kind, 2000, withNulls)),
      ),
      ...Object.values(LAYOUT_TABLES).map((make) => make()),
    ];
    const files = tables.map((table) => compress(table, { level, formatVersion: 2 }));
    for (const [index, file] of files.entries()) assertSameTable(release.decompress(file), tables[index]);
    const isRelated = (file) => inspect(file).columns.some((column) => column.relations.length > 0);
    expect(files.some(isRelated)).toBe(level !== 'fast');
  });

  test('reads what a stream, `compress` and `merge` write for it', async () => {
    const table = relatedTable('contextual', 70_000);
    const streamed = await new Response(compressStream(table.batches, { formatVersion: 2 })).arrayBuffer();
    assertSameValues(release.decompress(new Uint8Array(streamed)), table);
    const at = scratch();
    writeFileSync(at('new.colp'), compress(table));
    expect(colpress(['compress', at('new.colp'), at('old.colp'), '--format-version', '2']).status).toBe(0);
    for (const inputs of [['old.colp'], ['old.colp', 'new.colp']]) {
      colpress(['merge', ...inputs.map((name) => at(name)), '-o', at('all.colp'), '--force', '--format-version', '2']);
      const merged = readFileSync(at('all.colp'));
      expect(release.decompress(merged).numRows).toBe(inputs.length * table.numRows);
      assertSameValues(release.decompress(merged), decompress(merged));
    }
  });
});
