import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compress, decompress, inspect, open } from 'colpress';
import { describe, expect, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { FORMAT_VERSION } from '../../src/common/format-version.js';
import { LEVELS } from '../support/data.js';
import { contentsOfFile, digestOf } from '../support/frozen.js';
import { errorOf, scratch } from '../support/helpers.js';
import { ENCODING_NAMES, RETIRED_NAMES } from '../support/samples.js';

// The files in fixtures/frozen were written by released versions. They are never changed or written again.
const ROOT = 'test/fixtures/frozen';

describe.each(readdirSync(ROOT))('format %s', (version) => {
  test.each(Object.entries(JSON.parse(readFileSync(join(ROOT, version, 'digests.json'), 'utf8'))))(
    '%s still opens',
    async (name, digest) => {
      expect(await digestOf(contentsOfFile(join(ROOT, version, name), scratch()('store')))).toBe(digest);
    },
  );
});

test('the current format has a frozen file for every level, and every encoding that it writes', () => {
  const folder = join(ROOT, `v${FORMAT_VERSION}`);
  const units = readdirSync(folder)
    .filter((name) => name.endsWith('.colp'))
    .flatMap((name) => inspect(readFileSync(join(folder, name))).columns.flatMap((column) => column.units));
  expect(units.flatMap((unit) => [unit.level, ...unit.methods])).toEqual(
    expect.arrayContaining([...LEVELS, ...ENCODING_NAMES.filter((name) => !RETIRED_NAMES.includes(name))]),
  );
});

test('a file from a newer version says so', async () => {
  const bytes = Buffer.from(compress(generateTable(1)));
  for (const at of [4, bytes.length - 12]) bytes.writeUInt32LE(FORMAT_VERSION + 1, at);
  const expected = { code: 'UNSUPPORTED', message: expect.stringContaining('newer') };
  expect(errorOf(() => decompress(bytes))).toMatchObject(expected);
  await expect(open(bytes)).rejects.toMatchObject(expected);
});
