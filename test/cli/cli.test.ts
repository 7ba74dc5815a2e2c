import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, openSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { tableFromIPC, tableToIPC } from 'apache-arrow';
import { ColpressError, compress, decompress, inspect } from 'colpress';
import { compressFile, decompressFile } from 'colpress/node';
import { describe, expect, test } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { tableOfEveryType } from '../support/columns.js';
import { command } from '../support/command.js';
import { range } from '../support/data.js';
import { CLI, collect, colpress, expectBytes, fixture, scratch } from '../support/helpers.js';
import { versionedPage } from '../support/pages.mjs';
import { assertSameTable, assertSameValues } from '../support/same.js';

const table = generateTable(3000);
const ok = (args, options = {}) => {
  const result = colpress(args, options);
  expect(result.status, result.err).toBe(0);
  return result;
};

const succeeds = async (args) => {
  const result = await command(args);
  expect(result.status, result.err).toBe(0);
  return result;
};

function expectFailure(result, status, message) {
  expect([result.status, result.err]).toEqual([status, expect.stringMatching(message)]);
  expect(result.err).not.toMatch(/\n\s+at /);
}

test('compress, inspect, verify, cat and decompress', async () => {
  const at = scratch();
  await succeeds(['compress', at('in.feather', tableToIPC(table, 'file')), at('t.colp'), '--level', 'high']);
  expectBytes(readFileSync(at('t.colp')), compress(table, { level: 'high' }));
  expect((await succeeds(['inspect', at('t.colp')])).out).toMatch(
    /^time +Timestamp<MICROSECOND> +[\d,]+ +[\d.]+ +delta2, zlib$/m,
  );
  expect(JSON.parse((await succeeds(['inspect', at('t.colp'), '--json'])).out).columns[0].units[0].maximum).toBe(
    '2999',
  );
  expect((await succeeds(['verify', at('t.colp')])).out).toBe('ok: 3,000 rows\n');
  expect((await succeeds(['cat', at('t.colp'), '--columns', 'day,id', '--limit', '2'])).out).toBe(
    'day,id\n2022-01-08,0\n2022-01-08,1\n',
  );
  await succeeds(['decompress', at('t.colp'), at('out.arrow')]);
  assertSameTable(tableFromIPC(readFileSync(at('out.arrow'))), table);
  expect(ok(['--version']).out.trim()).toBe(JSON.parse(readFileSync('package.json', 'utf8')).version);
  expect((await succeeds(['--help'])).out).toMatch('compress');
});

test.each(['arrow', 'arrows', 'parquet', 'csv', 'tsv', 'jsonl'])(
  '%s goes out, and in again through a pipe, gzipped',
  async (format) => {
    const source = table.select(['id', 'time', 'day', 'price', 'reading', 'zip', 'comment']);
    const written = (await succeeds(['decompress', scratch()('t.colp', compress(source)), '-', '--format', format]))
      .bytes;
    const { bytes, err } = ok(['compress', '-', '-'], { input: gzipSync(written) });
    assertSameValues(decompress(bytes), source);
    expect(err.includes('inferred type')).toBe(/sv|json/.test(format));
    expect(err).not.toMatch('\r');
  },
);

test('a compressed file can come through a pipe', () => {
  const { bytes } = ok(['decompress', '-', '-', '--format', 'arrows'], { input: compress(table) });
  assertSameTable(tableFromIPC(bytes), table);
});

test('Parquet keeps nested types, and says what it cannot hold', async () => {
  const at = scratch();
  const nested = tableOfEveryType(50).select(['list', 'struct', 'decimal128', 'zoned', 'Uint64']);
  for (const source of [nested, nested.slice(0, 0)]) {
    await decompressFile(at('a.colp', compress(source)), at('a.parquet'), { force: true });
    await compressFile(at('a.parquet'), at('b.colp'), { force: true });
    assertSameValues(decompress(readFileSync(at('b.colp'))), source);
  }
  expectFailure(
    await command(['decompress', at('c.colp', compress(tableOfEveryType(5).select(['union']))), at('c.parquet')]),
    1,
    /Parquet cannot hold/,
  );
  expect(existsSync(at('c.parquet'))).toBe(false);
});

test('wrong usage exits 2', async () => {
  const input = scratch()('in.arrow', tableToIPC(table));
  for (const args of [
    [],
    ['compress', input],
    ['compress', input, '-', '--level', 'max'],
    ['compress', input, '-', '--sublevel', '9'],
    ['decompress', input, 'out.what'],
    ['codec', 'compress'],
  ]) {
    expectFailure(await command(args), 2, /./);
  }
  expectFailure(colpress(['frobnicate']), 2, /unknown command/);
});

test('a cut or foreign input exits 1 and leaves no output', async () => {
  const at = scratch();
  await decompressFile(at('t.colp', compress(table)), at('t.parquet'));
  const whole = {
    'a.arrows': tableToIPC(table),
    'a.arrow': tableToIPC(table, 'file'),
    'a.parquet': readFileSync(at('t.parquet')),
    'a.csv.gz': gzipSync(`a,b\n${range(9999).join(',1\n')},1`),
  };
  for (const [name, bytes] of Object.entries(whole)) {
    for (const length of [0, 7, bytes.length >> 1, bytes.length - 3]) {
      await expect(
        compressFile(at(name, bytes.subarray(0, length)), at('out.colp')),
        `${name} ${length}`,
      ).rejects.toBeInstanceOf(ColpressError);
    }
  }
  expectFailure(await command(['compress', at('absent.csv'), at('out.colp')]), 1, /absent.csv: no such file/);
  expectFailure(
    await command(['decompress', at('cut.colp', compress(table).subarray(0, 5000)), at('out.csv')]),
    1,
    /cut short/,
  );
  const damaged = compress(table, { rowsPerUnit: 1000 });
  damaged[inspect(damaged).columns[4].units[2].offset + 20] ^= 1;
  for (const output of ['out.csv', 'out.parquet', 'out.jsonl.gz'])
    expectFailure(await command(['decompress', at('bad.colp', damaged), at(output)]), 1, /column "rare", unit 2/);
  expect(readdirSync(at()).filter((name) => /^out|^\./.test(name))).toEqual([]);
});

test('an output is replaced only with --force, and never where it is the input', async () => {
  const at = scratch();
  const input = at('in.csv', 'a\n1\n');
  expectFailure(await command(['compress', input, at('out.colp', 'old')]), 1, /--force/);
  expect(readFileSync(at('out.colp'), 'utf8')).toBe('old');
  await succeeds(['compress', input, at('out.colp'), '--force']);
  symlinkSync(input, at('link'));
  for (const output of [input, at('link')])
    expectFailure(await command(['compress', input, output, '--force']), 2, /also the input/);
  expectFailure(
    colpress(['compress', '-', input, '--force'], { stdio: [openSync(input, 'r'), 'pipe', 'pipe'] }),
    2,
    /also the input/,
  );
  expect(readFileSync(input, 'utf8')).toBe('a\n1\n');
});

describe.skipIf(process.platform !== 'linux')('mishaps', () => {
  test('a full disk', () => {
    const at = scratch();
    const input = at('in.arrow', tableToIPC(table));
    expectFailure(colpress(['compress', input, '/dev/full']), 1, /disk is full/);
    const { status, stderr } = spawnSync(
      'bash',
      ['-c', 'trap "" XFSZ; ulimit -f 16; exec "$@"', 'sh', process.execPath, CLI, 'compress', input, at('out.colp')],
      { encoding: 'utf8' },
    );
    expectFailure({ status, err: stderr }, 1, /too large/);
    expect(readdirSync(at())).toEqual(['in.arrow']);
  });

  test.each([
    ['decompress', ['-'], 1, /^colpress: .*pipe is closed\n$/],
    ['cat', [], 0, /^$/],
  ])('a closed pipe under %s', async (command, rest, status, message) => {
    const child = spawn(process.execPath, [
      CLI,
      command,
      scratch()('t.colp', compress(generateTable(20_000), { level: 'fast' })),
      ...rest,
    ]);
    child.stdout.once('data', () => child.stdout.destroy());
    const [err, [code]] = await Promise.all([collect(child.stderr), once(child, 'close')]);
    expectFailure({ status: code, err: err.join('') }, status, message);
  });

  test('Ctrl-C', async () => {
    const at = scratch();
    const child = spawn(process.execPath, [CLI, 'compress', '-', at('out.colp')]);
    child.stdin.on('error', () => {}).write(tableToIPC(table).subarray(0, -8));
    await expect.poll(() => readdirSync(at()), { timeout: 30_000 }).toHaveLength(1);
    child.kill('SIGINT');
    const [err, [code]] = await Promise.all([collect(child.stderr), once(child, 'close')]);
    expect([code, err.join(''), readdirSync(at())]).toEqual([130, 'colpress: interrupted\n', []]);
  });
});

describe('codec', () => {
  const input = Buffer.concat([
    gzipSync('stays gzipped'),
    randomBytes(2 ** 20, seeded(1)),
    Buffer.alloc(2 ** 20, 'abc'),
  ]);

  test.each(['lz4', 'zlib', 'zstd', 'pglz', 'lzf'])('%s in blocks and raw', async (codec) => {
    const at = scratch();
    const run = async (action, bytes, ...flags) =>
      (await succeeds(['codec', action, at('in', bytes), '--codec', codec, ...flags])).bytes;
    const bytes = await run('compress', input);
    expect(bytes.length).toBeLessThan(0.6 * input.length);
    expectBytes(await run('decompress', bytes), input);
    const tail = input.subarray(-9999);
    expectBytes(await run('decompress', await run('compress', tail, '--raw'), '--raw'), tail);
  });

  test.each([[[]], [['--raw']]])('through pipes, with %j', (flags) => {
    const { bytes } = ok(['codec', 'compress', '--codec', 'lzf', ...flags], { input });
    expectBytes(ok(['codec', 'decompress', '--codec', 'lzf', ...flags], { input: bytes }).bytes, input);
  });

  test('every cut and flipped bit of its own format is an error', async () => {
    const { compressBlocks, decompressBlocks } = await import('../../src/codecs/codec-file.js');
    const bytes = Buffer.concat(await collect(compressBlocks([input.subarray(-200)].values(), 'lzf')));
    const damaged = range(bytes.length).flatMap((at) => [
      bytes.subarray(0, at),
      ...range(8).map((bit) => bytes.map((byte, place) => (place === at ? byte ^ (1 << bit) : byte))),
    ]);
    for (const one of damaged)
      await expect(collect(decompressBlocks([one].values()))).rejects.toBeInstanceOf(ColpressError);
  });

  test("raw mode reads PostgreSQL's bytes, and checks a size", async () => {
    const args = [
      'codec',
      'decompress',
      'test/fixtures/pglz/text-20000.default.pglz',
      '--codec',
      'pglz',
      '--raw',
      '--size',
    ];
    expectBytes((await succeeds([...args, '20000'])).bytes, fixture('pglz/text-20000.raw'));
    expectFailure(await command([...args, '20001']), 1, /20000 bytes/);
  });
});

test('pages', async () => {
  const at = scratch();
  const input = at('heap', Buffer.concat(range(130).map((page) => versionedPage(page, 1))));
  await succeeds(['pages', 'pack', input, at('store'), '--algorithm', 'pglz', '--prealloc-chunks', '7']);
  expect(JSON.parse((await succeeds(['pages', 'stat', at('store'), '--json'])).out)).toMatchObject({
    algorithm: 'pglz',
    pageCount: 130,
    rawPages: 26,
  });
  expect(JSON.parse((await succeeds(['pages', 'shrink', at('store'), '--json'])).out).fragmentation).toBe(0);
  expect((await succeeds(['pages', 'rebuild', at('store'), '--algorithm', 'zlib'])).out).toMatch(/algorithm +zlib/);
  expectBytes((await succeeds(['pages', 'unpack', at('store'), '-'])).bytes, readFileSync(input));
  expect(JSON.parse((await succeeds(['pages', 'compare', input, '--json'])).out)).toHaveLength(12);
  writeFileSync(at('store'), 'x', { flag: 'r+' });
  expectFailure(await command(['pages', 'verify', at('store')]), 1, /page 0.*\n.*1 of 130/);
  expectFailure(await command(['pages', 'pack', at('odd', new Uint8Array(9000)), at('other')]), 1, /multiple of 8192/);
  expectFailure(await command(['pages', 'shrink', at('absent')]), 1, /no page store/);
  expect(readdirSync(at()).sort()).toEqual(['heap', 'odd', 'store']);
});
