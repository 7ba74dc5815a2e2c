// Writes the frozen files of the current format version: `npx tsx scripts/freeze.ts`.
// Once a version is released its files never change, so this refuses a folder that exists.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compress, decompress } from 'colpress';
import { seeded } from '../datasets/generated.js';
import { FORMAT_VERSION } from '../src/common/format-version.js';
import { COLUMN_MAKERS, columnsOfEveryKind, tableOfEveryType } from '../test/support/columns.js';
import { ADAPTIVE_LEVELS, LEVELS, tableOf } from '../test/support/data.js';
import { contentsOfFile, digestOf } from '../test/support/frozen.js';
import { LAYOUT_TABLES } from '../test/support/layouts.js';
import { levelWith, RELATION_NAMES, relatedTable } from '../test/support/related.js';
import { assertSameTable } from '../test/support/same.js';
import { ENCODING_NAMES, methodsIn, RETIRED_NAMES } from '../test/support/samples.js';

const folder = `test/fixtures/frozen/v${FORMAT_VERSION}`;
mkdirSync(folder);
const made = (table, options) => ({ table, bytes: compress(table, options) });

/** For each encoding that is still written, a file that uses it, from the fewest rows at which some column does. */
function fileForEachEncoding() {
  const found = new Map();
  for (const rows of [40, 300, 2100, 9001]) {
    const tables = [
      ...columnsOfEveryKind(rows).map(([, vector]) => tableOf(vector)),
      ...RELATION_NAMES.map((kind) => relatedTable(kind, rows)),
    ];
    const files = ADAPTIVE_LEVELS.flatMap((level) => tables.map((table) => made(table, { level })));
    for (const file of files.sort((one, other) => one.bytes.length - other.bytes.length))
      for (const name of methodsIn(file.bytes)) if (!found.has(name)) found.set(name, file);
  }
  return ENCODING_NAMES.filter((name) => !RETIRED_NAMES.includes(name)).map((name) => {
    if (!found.has(name)) throw new Error(`no column uses ${name}`);
    return [`encoding-${name}`, found.get(name)];
  });
}

const withNulls = (values) => values.map((value, row) => (row % 50 === 7 ? null : value));
const files = [
  ...LEVELS.map((level) => [`types-${level}`, made(tableOfEveryType(60), { level, rowsPerUnit: 40 })]),
  ...fileForEachEncoding(),
  ['form-widened-with-corrections', made(tableOf(COLUMN_MAKERS.printedSingles(300, seeded(1))), { level: 'fast' })],
  ...RELATION_NAMES.map((kind) => [
    `nulls-${kind}`,
    made(relatedTable(kind, 900, withNulls), { level: levelWith(kind) }),
  ]),
  ...Object.entries(LAYOUT_TABLES).map(([name, make]) => [`layout-${name}`, made(make(), { level: 'smallest' })]),
];
const digests = {};
for (const [name, { table, bytes }] of files) {
  assertSameTable(decompress(bytes), table);
  const path = join(folder, `${name}.colp`);
  writeFileSync(path, bytes);
  digests[`${name}.colp`] = await digestOf(contentsOfFile(path));
}
writeFileSync(join(folder, 'digests.json'), `${JSON.stringify(digests, null, 2)}\n`);
