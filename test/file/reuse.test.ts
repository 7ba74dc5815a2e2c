import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Table, tableFromIPC, vectorFromArray } from 'apache-arrow';
import { compress, decompress, open } from 'colpress';
import { decompressFile } from 'colpress/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { tableOfEveryType } from '../support/columns.js';
import { collect, expectBytes, scratch } from '../support/helpers.js';
import { RELATION_NAMES, relatedTable } from '../support/related.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

/** Checks each batch while it holds good, and then spoils its buffers as a careless program might. */
async function expectSameScan(bytes, options = {}) {
  const { schema, batches } = decompress(bytes, options);
  let count = 0;
  for await (const batch of (await open(bytes)).scan({ ...options, reuse: true })) {
    assertSameTable({ schema: batch.schema, batches: [batch] }, { schema, batches: [batches[count++]] });
    for (const { values, valueOffsets, nullBitmap } of batch.data.children)
      for (const array of [values, valueOffsets, nullBitmap]) if (array) new Uint8Array(array.buffer).fill(0xee);
  }
  expect(count).toBe(batches.length);
}

test.each(['low', 'fast', 'small'])('at %s a scan with reuse gives the batches of one without', async (level) => {
  const bytes = compress(tableOfEveryType(150), { level, rowsPerUnit: 33 });
  for (const options of [{}, { dictionary: true }, { filter: [['Int32', 'is not null']] }])
    await expectSameScan(bytes, options);
});

test.each(RELATION_NAMES)('and so it does of columns that are %s', async (kind) => {
  await expectSameScan(compress(relatedTable(kind, 3000), { rowsPerUnit: 1000 }));
});

const table = generateTable(4000, 1, 0, ['hash', 'comment']);
const bytes = compress(table, { level: 'fast', rowsPerUnit: 1000 });
const blockOf = (batch) => batch.data.children[0].values.buffer;

test('only with reuse do batches share their buffers, and the next scan has them too', async () => {
  const reader = await open(bytes);
  expect(new Set((await collect(reader.scan())).map(blockOf)).size).toBe(4);
  const last = (await collect(reader.scan({ reuse: true }))).at(-1);
  const blocks = new Set((await collect((await open(bytes)).scan({ reuse: true }))).map(blockOf));
  expect([blocks.size, blocks.has(blockOf(last))]).toEqual([1, true]);
  await expect(reader.scan({ reuse: 'yes' }).next()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('filtered rows share their buffers too', async () => {
  const reader = await open(bytes);
  const options = { filter: [['comment', '>', 'm']], reuse: true };
  await collect(reader.scan(options));
  const batches = await collect(reader.scan(options));
  expect([batches.length, new Set(batches.map(blockOf)).size]).toEqual([4, 1]);
  expect(batches[0].numRows).toBeLessThan(1000);
});

test('what a filter knows of a dictionary outlasts the buffers of the first batch', async () => {
  const names = Array.from({ length: 900 }, (_, row) => `name ${(row * row) % 37}`);
  const coded = compress(new Table({ name: vectorFromArray(names) }), { rowsPerUnit: 100 });
  for (const _ of ['with no block yet', 'with the block of that scan'])
    await expectSameScan(coded, { filter: [['name', '>', 'name 2']] });
});

test('an aggregate reads no further row group once its reader is closed', async () => {
  // With the clock stopped, no pause comes between the row groups.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  let reader = null;
  let readCount = 0;
  const read = async (offset, length) => {
    if (reader && ++readCount === 1) await reader.close();
    return bytes.subarray(offset, offset + length);
  };
  reader = await open({ byteLength: bytes.length, read });
  const query = { select: { rows: ['count'] }, groupBy: ['comment'] };
  await expect(reader.aggregate(query)).rejects.toThrow('the reader is closed');
  expect(readCount).toBe(1);
});

test('a signal that is none is refused', async () => {
  for (const signal of [{}, false])
    await expect((await open(bytes)).scan({ signal }).next()).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('a batch holds good while other scans run, also after its own loop was left', async () => {
  const reader = await open(bytes);
  const other = await open(compress(generateTable(4000, 2, 0, ['hash', 'comment']), { level: 'fast' }));
  await collect(reader.scan({ reuse: true }));
  const scan = reader.scan({ reuse: true });
  const { value: kept } = await scan.next();
  await collect(other.scan({ reuse: true }));
  await scan.return();
  await collect(other.scan({ reuse: true }));
  assertSameValues(new Table(kept), table.slice(0, 1000));
});

test('a scan goes on after a batch has been transferred away', async () => {
  let first = 0;
  for await (const batch of (await open(bytes)).scan({ reuse: true })) {
    assertSameValues(new Table(batch), table.slice(first, first + 1000));
    structuredClone(undefined, { transfer: [blockOf(batch)] });
    first += 1000;
  }
  expect(first).toBe(4000);
});

test('conversions have finished with a batch before its buffers are filled again', async () => {
  const at = scratch();
  // Buffers of this size are written as they are, and not copied first.
  const large = generateTable(200_000, 1, 0, ['hash']);
  at('t.colp', compress(large, { level: 'fast', rowsPerUnit: 40_000 }));
  for (const name of ['t.arrow', 't.arrow.gz']) await decompressFile(at('t.colp'), at(name));
  assertSameValues(tableFromIPC(readFileSync(at('t.arrow'))), large);
  expectBytes(gunzipSync(readFileSync(at('t.arrow.gz'))), readFileSync(at('t.arrow')));
});
