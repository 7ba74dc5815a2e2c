import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeVector, Table, tableFromIPC, tableToIPC } from 'apache-arrow';
import { compress, compressStream, decompress, inspect } from 'colpress';
import { compressFile, decompressFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { generateTable } from '../../datasets/generated.js';
import { LEVELS, range } from '../support/data.js';
import { collect, expectBytes, scratch } from '../support/helpers.js';
import { relatedTable } from '../support/related.js';
import { assertSameTable, assertSameValues } from '../support/same.js';
import { watchWorkers } from '../support/workers.js';

const table = generateTable(3000);

describe('compressStream', () => {
  function endless(state) {
    return (async function* () {
      try {
        for (state.taken = 1; ; state.taken++) yield table.batches[0].slice(0, 100);
      } finally {
        state.isReleased = true;
      }
    })();
  }

  test('gives the bytes of compress', async () => {
    const pieces = range(30).map((index) => table.batches[0].slice(100 * index, 100 * index + 100));
    for (const level of LEVELS)
      expectBytes(
        Buffer.concat(await collect(compressStream(pieces, { level, rowsPerUnit: 700 }))),
        compress(table, { level, rowsPerUnit: 700 }),
      );
    assertSameTable(
      decompress(Buffer.concat(await collect(compressStream([], { schema: table.schema })))),
      new Table(table.schema),
    );
  });

  test('takes batches only as output is read, and releases its source when cancelled', async () => {
    const state = {};
    const reader = compressStream(endless(state), { rowsPerUnit: 200 }).getReader();
    await reader.read();
    await sleep(20);
    expect(state.taken).toBe(2);
    await reader.cancel();
    expect(state.isReleased).toBe(true);
  });

  test('releases its source when aborted', async () => {
    const [state, controller] = [{}, new AbortController()];
    const reader = compressStream(endless(state), { rowsPerUnit: 200, signal: controller.signal }).getReader();
    await reader.read();
    controller.abort();
    await expect(reader.read()).rejects.toMatchObject({ name: 'AbortError' });
    expect(state.isReleased).toBe(true);
  });

  test('refuses a batch of another schema', async () => {
    for (const names of [['id', 'count'], ['id'], ['id', 'hash']]) {
      const other = table.select(names).batches[0];
      await expect(collect(compressStream([table.select(['id', 'rare']).batches[0], other]))).rejects.toMatchObject({
        code: 'INVALID_ARGUMENT',
      });
    }
  });
});

test.each(['middle', 'small'])('threads give the bytes of one thread at %s', async (level) => {
  const at = scratch();
  const input = at('in.arrows', tableToIPC(generateTable(40_000)));
  const taskCount = watchWorkers('encode');
  for (const threads of [1, 3]) await compressFile(input, at(`${threads}.colp`), { level, threads, rowsPerUnit: 3000 });
  expect(taskCount()).toBeGreaterThan(0);
  expectBytes(readFileSync(at('3.colp')), readFileSync(at('1.colp')));
});

test('a large file is decoded on threads to the same bytes, and their errors keep their place', async () => {
  const at = scratch();
  const wide = new Table(
    Object.fromEntries(
      range(33).map((index) => [
        `c${index}`,
        makeVector(Float64Array.from({ length: 2 ** 17 }, (_, row) => (index ? row >> (index % 9) : 4))),
      ]),
    ),
  );
  const bytes = Buffer.concat(await collect(compressStream(Array(8).fill(wide.batches[0]), { level: 'fast' })));
  const sizes = [];
  const taskCount = watchWorkers('decode');
  // At `fast`, two threads would gain nothing, and so are not started.
  for (const threads of [1, 3])
    sizes.push((await decompressFile(at('in.colp', bytes), at(`${threads}.arrow`), { threads })).outputBytes);
  expect(sizes[0]).toBeGreaterThan(2 ** 28);
  expect(taskCount()).toBe(inspect(bytes).rowGroupCount);
  expectBytes(readFileSync(at('3.arrow')), readFileSync(at('1.arrow')));
  bytes[inspect(bytes).columns[3].units[5].offset + 20] ^= 1;
  await expect(decompressFile(at('in.colp', bytes), at('bad.arrow'), { threads: 3 })).rejects.toMatchObject({
    code: 'CORRUPT',
    column: 'c3',
    unit: 5,
  });
});

test('related columns at smallest decode on threads as they do on one', async () => {
  const at = scratch();
  const { batches } = relatedTable('keyed', 131_072);
  const table = new Table(Array(8).fill(batches[0]));
  at('t.colp', compress(table, { level: 'smallest' }));
  const taskCount = watchWorkers('decode');
  await decompressFile(at('t.colp'), at('t.arrows'), { threads: 2 });
  expect(taskCount()).toBeGreaterThan(0);
  assertSameValues(tableFromIPC(readFileSync(at('t.arrows'))), table);
});
