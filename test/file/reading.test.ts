import { once } from 'node:events';
import { closeSync, existsSync, openSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import * as arrow from 'apache-arrow';
import { makeVector, Table, vectorFromArray } from 'apache-arrow';
import { compress, decompress, inspect, open } from 'colpress';
import { openFile } from 'colpress/node';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { generateTable, seeded } from '../../datasets/generated.js';
import { tableOfEveryType } from '../support/columns.js';
import { fixedData, LEVELS, range, tableOf } from '../support/data.js';
import { collect, counting, errorOf, scratch, utf8 } from '../support/helpers.js';
import { assertSameTable, assertSameValues } from '../support/same.js';

const sampleRows = 3000;
const table = generateTable(sampleRows);

const rowsOf = (source, rows) => ({
  schema: source.schema,
  batches: rows.flatMap((row) => source.slice(row, row + 1).batches),
});
const scanned = async (reader, options) => ({
  schema: options?.columns ? reader.schema.select(options.columns) : reader.schema,
  batches: await collect(reader.scan(options)),
});

describe.each(LEVELS)('at %s', (level) => {
  test('filters equal a plain filter', () => {
    const double = fc.constantFrom(0, -0, 0.1, 2.5, -7, 1e300, Number.NaN, Infinity, -Infinity);
    const word = fc.constantFrom('', 'a', 'ab', 'b', 'z'.repeat(32), `${'z'.repeat(32)}a`, `${'z'.repeat(32)}c`, '007');
    const integer = fc.integer({ min: -4, max: 4 });
    const kinds = [
      [new arrow.Int8(), integer, fc.oneof(integer, double, fc.constant(1000))],
      [
        new arrow.Uint64(),
        fc.constantFrom(0n, 3n, 2n ** 63n, 2n ** 64n - 1n),
        fc.constantFrom(-1, 3, 3n, 2n ** 63n, 2n ** 64n, 0.5),
      ],
      [new arrow.Int64(), integer.map((value) => BigInt(value) * 1000n), integer.map((value) => value * 500)],
      [new arrow.Float64(), double, double],
      [new arrow.Float32(), double, double],
      [new arrow.Bool(), fc.boolean(), fc.boolean()],
      [new arrow.Utf8(), word, word],
      [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int16()), word, word],
      [new arrow.TimestampMicrosecond(), integer, fc.oneof(integer, fc.constant(1.5))],
      [new arrow.DateDay(), integer.map((days) => days * 864e5), integer.map((days) => days * 432e5)],
    ];
    const order = (one, other) =>
      Number(Number.isNaN(one)) - Number(Number.isNaN(other)) || Number(one > other) - Number(one < other);
    const tests = { '==': [0], '!=': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
    const passes = (value, [, operator, literal]) => {
      if (operator.startsWith('is')) return (value === null) === (operator === 'is null');
      return (
        value !== null &&
        [literal]
          .flat()
          .some((one) => one !== null && tests[operator === 'in' ? '==' : operator].includes(order(value, one)))
      );
    };
    for (const [type, value, literal] of kinds) {
      const name = fc.constant('x');
      const condition = fc.oneof(
        {
          weight: 4,
          arbitrary: fc.tuple(name, fc.constantFrom(...Object.keys(tests)), fc.option(literal, { freq: 20 })),
        },
        fc.tuple(name, fc.constant('in'), fc.array(fc.option(literal))),
        fc.tuple(name, fc.constantFrom('is null', 'is not null')),
      );
      const runs = fc.array(fc.tuple(fc.option(value), fc.constantFrom(1, 1, 2, 40)), {
        minLength: 1,
        maxLength: 60,
        size: 'max',
      });
      const property = fc.property(
        runs,
        fc.array(condition, { maxLength: 2 }),
        fc.constantFrom(30, 1000),
        (drawn, filter, rowsPerUnit) => {
          const x = vectorFromArray(
            drawn.flatMap(([one, length]) => Array(length).fill(one)),
            type,
          );
          const found = decompress(
            compress(new Table({ x, row: makeVector(Int32Array.from(range(x.length))) }), { level, rowsPerUnit }),
            { filter },
          );
          const expected = range(x.length).filter((row) => filter.every((one) => passes(x.get(row), one)));
          expect([...found.getChild('row')]).toEqual(expected);
          expect([...found.getChild('x')]).toEqual(expected.map((row) => x.get(row)));
        },
      );
      fc.assert(property, { seed: 2, numRuns: 40 });
    }
  });

  test('take gives any rows of any type, in the order asked for', async () => {
    for (const source of [tableOfEveryType(300), table]) {
      const reader = await open(compress(source, { level, rowsPerUnit: source.numRows / 2 - 9 }));
      const random = seeded(4);
      for (const count of [0, 1, 9, 120]) {
        const rows = range(count).map(() => Math.floor(random() * source.numRows));
        for (const wanted of [rows, [...new Set(rows)].sort((one, other) => one - other)])
          assertSameTable(await reader.take(wanted), rowsOf(source, wanted));
      }
    }
  });

  test('a filter keeps whole rows of any type', () => {
    const source = tableOfEveryType(200);
    const rows = range(200).filter((row) => source.getChild('bool').get(row) && source.getChild('list').isValid(row));
    assertSameTable(
      decompress(compress(source, { level, rowsPerUnit: 64 }), {
        filter: [
          ['bool', '==', true],
          ['list', 'is not null'],
        ],
      }),
      rowsOf(source, rows),
    );
  });
});

test('decimals and times compare by their meaning, and a bigint by what is stored', () => {
  const count = (data, operator, value) =>
    decompress(compress(tableOf(data)), { filter: [['x', operator, value]] }).numRows;
  const prices = fixedData(new arrow.Decimal(2, 30, 128), 16, [10n, -250n, 10n ** 25n]);
  expect([
    count(prices, '==', 0.1),
    count(prices, '==', '-2.5'),
    count(prices, '==', 10n),
    count(prices, '>', 0.095),
    count(prices, '<', '1e23'),
  ]).toEqual([1, 1, 1, 2, 2]);
  const times = fixedData(new arrow.TimestampNanosecond(), 8, [10n ** 18n, 10n ** 18n + 1n]);
  expect([count(times, '==', new Date(1e12)), count(times, '>', 1e12), count(times, '==', 10n ** 18n + 1n)]).toEqual([
    1, 1, 1,
  ]);
});

test('bad filters and rows say what is wrong', async () => {
  const bytes = compress(tableOfEveryType(9));
  for (const filter of [
    'Int8 == 1',
    [['nope', '==', 1]],
    [['Int8', '=', 1]],
    [['Int8', '==']],
    [['Int8', '==', 'one']],
    [['text', 'in', 'a']],
  ]) {
    expect(errorOf(() => decompress(bytes, { filter })).code).toBe('INVALID_ARGUMENT');
  }
  expect(errorOf(() => decompress(bytes, { filter: [['list', '==', 1]] }))).toMatchObject({
    code: 'UNSUPPORTED',
    column: 'list',
  });
  for (const rows of [[9], [-1], [0.5], 3])
    await expect((await open(bytes)).take(rows)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('open reads the footer alone, and scan only the units that it needs, joined', async () => {
  const bytes = compress(table, { level: 'fast', rowsPerUnit: 500 });
  const { columns } = inspect(bytes);
  const { reads, source } = counting(bytes);
  const reader = await open(source);
  const last = columns.at(-1).units.at(-1);
  expect(Math.min(...reads.splice(0).map(([offset]) => offset))).toBe(last.offset + last.compressedBytes);

  const found = await scanned(reader, {
    columns: ['path', 'comment'],
    filter: [
      ['id', '>=', 1000],
      ['id', '<', 1500],
    ],
  });
  assertSameValues(found, table.select(['path', 'comment']).slice(1000, 1500));
  const [path, comment] = columns.slice(-2).map((column) => column.units[2]);
  expect(reads).toEqual([[path.offset, path.compressedBytes + comment.compressedBytes]]);
});

test('bytes, a Blob and a file give the same rows', async () => {
  const bytes = compress(table, { rowsPerUnit: 1000 });
  for (const reader of [await open(bytes), await open(new Blob([bytes])), await openFile(scratch()('a.colp', bytes))]) {
    expect(reader.rowCount).toBe(sampleRows);
    assertSameTable(await scanned(reader), table);
    await reader.close();
    await expect(reader.take([0])).rejects.toThrow('closed');
  }
  await expect(open(utf8('not a colpress file, but long enough'))).rejects.toThrow('not a colpress file');
  await expect(openFile('test/absent.colp')).rejects.toMatchObject({ code: 'IO' });
  await expect(open({ byteLength: 99, read: async () => new Uint8Array(3) })).rejects.toMatchObject({
    code: 'TRUNCATED',
  });
});

test('units past 4 GiB are read at their true offsets', async () => {
  const { FileWriter } = await import('../../src/file/write/writer.js');
  const { resolveWriteOptions } = await import('../../src/file/write/options.js');
  const { encodeSection } = await import('../../src/file/write/section-encoder.js');
  const source = tableOf(makeVector(Int32Array.of(5, 6, 7)));
  const writer = new FileWriter(source.schema, resolveWriteOptions({ rowsPerUnit: 3 }));
  const block = encodeSection([...writer.plan(source.batches[0])][0]);
  const [{ descriptor, bytes }] = block.chunks[0].leaves[0];
  writer.append({
    ...block,
    chunks: [{ dictionaries: [], leaves: [[{ bytes, descriptor: { ...descriptor, byteLength: 2 ** 32 } }]] }],
  });
  const tail = Buffer.concat([...writer.append(block), writer.finish()]);
  const start = 8 + 2 ** 32;
  const reader = await open({
    byteLength: start + tail.length,
    read: async (offset, length) => tail.subarray(offset - start, offset - start + length),
  });
  expect([...(await reader.take([5, 3])).getChild('x')]).toEqual([7, 5]);
});

describe('over HTTP', () => {
  const bytes = compress(table, { level: 'fast', rowsPerUnit: 1000 });
  async function serve(state) {
    const server = createServer((request, response) => {
      const body = state.bytes ?? bytes;
      const [, start, end] = /(\d+)-(\d+)/.exec(request.headers.range).map(Number);
      state.requests = (state.requests ?? 0) + 1;
      if (state.status) return response.writeHead(state.status).end();
      if (state.ignoresRange) return response.end(body);
      response.writeHead(206, {
        'Content-Range': `bytes ${start}-${end}/${body.length}`,
        'Content-Length': end + 1 - start,
        ...(state.tag && { ETag: state.tag }),
      });
      if (state.stalls) state.closed = once(response, 'close');
      if (state.breaks || state.stalls)
        response.write(body.subarray(start, start + 5), () => (state.breaks ? response.destroy() : state.onStall()));
      else response.end(body.subarray(start, end + 1));
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => {
      server.closeAllConnections();
      server.close();
    });
    return open(new URL(`http://127.0.0.1:${server.address().port}/table.colp?secret=1`));
  }

  test('by ranges', async () => assertSameTable(await scanned(await serve({})), table));

  test('a server that ignores Range is asked once', async () => {
    const state = { ignoresRange: true };
    assertSameTable(await scanned(await serve(state)), table);
    expect(state.requests).toBe(1);
  });

  test.each([
    ['fails midway', { breaks: true }, 'IO'],
    ['answers 500', { status: 500 }, 'IO'],
    ['has a new ETag', { tag: '"2"' }, 'IO'],
    ['has a file of another size', { bytes: compress(generateTable(sampleRows, 2), { level: 'fast' }) }, 'IO'],
    ['changes bytes without saying so', { bytes: bytes.map((byte, at) => (at === 3000 ? ~byte : byte)) }, 'CORRUPT'],
  ])('one that %s gives an error', async (_, change, code) => {
    const state = { tag: '"1"' };
    const reader = await serve(state);
    Object.assign(state, change);
    await expect(scanned(reader)).rejects.toMatchObject({ code, message: expect.not.stringContaining('secret') });
  });

  test('aborting closes the request', async () => {
    const [state, controller] = [{}, new AbortController()];
    const reader = await serve(state);
    Object.assign(state, { stalls: true, onStall: () => controller.abort() });
    await expect(scanned(reader, { signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
    await state.closed;
  });
});

test.skipIf(process.platform !== 'linux')(
  'a file is open only while it is read, and one that was replaced is an error',
  async () => {
    const at = scratch();
    const path = realpathSync(at('a.colp', compress(table, { rowsPerUnit: 100 })));
    const isOpen = () =>
      readdirSync('/proc/self/fd')
        .map((name) => `/proc/self/fd/${name}`)
        .some((link) => existsSync(link) && readlinkSync(link) === path);
    const reader = await openFile(path);
    for await (const _ of reader.scan()) break;
    await reader.take([5, 2000]);
    expect(isOpen()).toBe(false);
    const descriptor = openSync(path);
    expect(isOpen()).toBe(true);
    closeSync(descriptor);
    at('a.colp', compress(table));
    await expect(reader.take([5])).rejects.toThrow('has changed');
  },
);

test('leaving a scan reads no further', async () => {
  const { reads, source } = counting(compress(table, { rowsPerUnit: 100 }));
  const reader = await open(source);
  for await (const _ of reader.scan()) break;
  await sleep(10);
  expect(reads).toHaveLength(3);
});
