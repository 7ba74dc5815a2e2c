import { existsSync, readdirSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync, inflateSync } from 'node:zlib';
import { PGlite } from '@electric-sql/pglite';
import { pageinspect } from '@electric-sql/pglite/contrib/pageinspect';
import * as codecs from 'colpress/codecs';
import * as liblz4 from 'lz4-napi';
import { describe, expect, test } from 'vitest';
import { randomBytes, seeded, sentence } from '../../datasets/generated.js';
import { decodeLz4Frames } from '../../src/codecs/lz4-frame.js';
import * as nodeZlib from '../../src/codecs/zlib-node.js';
import * as pakoZlib from '../../src/codecs/zlib-pako.js';
import { range } from '../support/data.js';
import { collect, errorOf, expectBytes, fixture, utf8 } from '../support/helpers.js';

const { lz4, lzf, pglz, zlib } = codecs;
const random = seeded(1);
const text = utf8(
  range(3000)
    .map(() => sentence(random))
    .join('. '),
);
const samples = [
  ...range(301).flatMap((length) => [text.slice(0, length), new Uint8Array(length), randomBytes(length, random)]),
  text,
  new Uint8Array(300_000),
  randomBytes(70_000, random),
];
const hex = (digits) => new Uint8Array(Buffer.from(digits.replaceAll(' ', ''), 'hex'));
const namesIn = (folder) =>
  readdirSync(`test/fixtures/${folder}`).flatMap((name) => (name.endsWith('.raw') ? name.slice(0, -4) : []));
const abcd = utf8('ABCD'.repeat(16));

describe.each(Object.entries(codecs))('%s', (name, codec) => {
  const pack = (bytes) => codec.compress(bytes, name === 'pglz' ? { strategy: 'always' } : {});
  const [raw, coded] = [text.slice(0, 900), pack(text.slice(0, 900))];

  test('restores every length from 0 to 300, and long inputs', () => {
    for (const bytes of samples) {
      const packed = pack(bytes);
      if (packed || name !== 'pglz') expectBytes(codec.decompress(packed, bytes.length), bytes);
    }
  });

  test('refuses a stream that is cut, has a byte added, or holds another size', () => {
    for (const length of range(coded.length))
      expect(errorOf(() => codec.decompress(coded.subarray(0, length), raw.length)).code).toBe('CORRUPT');
    errorOf(() => codec.decompress(Uint8Array.of(...coded, 0), raw.length));
    for (const size of [0, 500, raw.length + 1, 2 ** 40]) errorOf(() => codec.decompress(coded, size));
  });

  test('checks its arguments', () => {
    for (const call of [
      () => codec.compress('text'),
      () => codec.compress(raw, { level: 99 }),
      () => codec.decompress(coded),
      () => codec.decompress(coded, -1),
    ]) {
      expect(errorOf(call).code).toBe('INVALID_ARGUMENT');
    }
  });
});

test('liblz4 reads our blocks at every level, and we read its blocks and frames', () => {
  for (const bytes of samples.filter(({ length }) => length > 0)) {
    const size = Buffer.from(Uint32Array.of(bytes.length).buffer);
    for (const level of [0, 1, 7, 12])
      expectBytes(liblz4.uncompressSync(Buffer.concat([size, lz4.compress(bytes, { level })])), bytes);
    expectBytes(lz4.decompress(liblz4.compressSync(Buffer.from(bytes)).subarray(4), bytes.length), bytes);
    expectBytes(decodeLz4Frames(liblz4.compressFrameSync(Buffer.from(bytes))), bytes);
  }
});

test('our LZ4 blocks end as the format demands: five literals, and no match in the last twelve bytes', () => {
  for (const level of [0, 9]) {
    expectBytes(lz4.compress(new Uint8Array(12), { level }), Uint8Array.of(0xc0, ...new Uint8Array(12)));
    for (const length of [13, 14, 100])
      expectBytes(lz4.compress(new Uint8Array(length), { level }).subarray(-6), hex('50 00 00 00 00 00'));
  }
});

test('node:zlib and pako read each other, and are equally strict', () => {
  expectBytes(inflateSync(zlib.compress(text)), text);
  expectBytes(zlib.decompress(deflateSync(text), text.length), text);
  for (const [writer, reader] of [
    [nodeZlib, pakoZlib],
    [pakoZlib, nodeZlib],
  ]) {
    const coded = writer.deflate(text, 6);
    expectBytes(reader.inflate(coded, text.length), text);
    for (const [bytes, size] of [
      [coded.subarray(0, -1), text.length],
      [Uint8Array.of(...coded, 0), text.length],
      [coded, text.length - 1],
    ]) {
      expect(() => reader.inflate(bytes, size)).toThrow();
    }
  }
});

describe('pglz', () => {
  test.each(namesIn('pglz'))("gives PostgreSQL's bytes, or refuses as it does: %s", (name) => {
    const raw = fixture(`pglz/${name}.raw`);
    for (const strategy of ['default', 'always']) {
      const path = `pglz/${name}.${strategy}.pglz`;
      const golden = existsSync(`test/fixtures/${path}`) ? fixture(path) : null;
      expect(pglz.compress(raw, { strategy })).toEqual(golden);
      if (golden) expectBytes(pglz.decompress(golden, raw.length), raw);
    }
  });

  test("openGauss's variant has its header", () => {
    const coded = hex('42 00 00 00 40 00 00 00 10 41 42 43 44 0f 04 2a');
    expect(pglz.compress(abcd, { variant: 'opengauss' })).toEqual(coded);
    expect(pglz.decompress(coded, 64, { variant: 'opengauss' })).toEqual(abcd);
    errorOf(() => pglz.decompress(coded, 63, { variant: 'opengauss' }));
    // The two hashes differ in which candidates they reach, which shows once the search is cut short.
    const [own, other] = ['postgresql', 'opengauss'].map((variant) =>
      pglz.compress(text, { variant, strategy: { goodMatchDrop: 100 } }),
    );
    expect(Buffer.compare(own, other.subarray(8))).not.toBe(0);
    expectBytes(pglz.decompress(other, text.length, { variant: 'opengauss' }), text);
  });

  test('custom strategies are clamped and obeyed', () => {
    for (const strategy of [
      { goodMatch: 0 },
      { minInputSize: 65 },
      { maxInputSize: 63 },
      { minSaving: 90 },
      { firstMatchBy: 5 },
    ])
      expect(pglz.compress(abcd, { strategy })).toBeNull();
    expect(pglz.compress(abcd, { strategy: { firstMatchBy: 6, minSaving: 85 } })).toHaveLength(8);
    const withStrategy = (strategy) => pglz.compress(text, { strategy });
    expectBytes(withStrategy({ goodMatch: 1, goodMatchDrop: -4 }), withStrategy({ goodMatch: 17, goodMatchDrop: 0 }));
    expect(withStrategy({ goodMatch: 17, goodMatchDrop: 100 }).length).toBeGreaterThan(withStrategy({}).length);
  });

  test('a prefix needs no more than the bound says', () => {
    const coded = pglz.compress(text);
    for (const size of [0, 1, 7, 8, 9, 100, 5000]) {
      expectBytes(
        pglz.decompress(coded.subarray(0, pglz.maxCompressedSize(size, coded.length)), size, { complete: false }),
        text.subarray(0, size),
      );
    }
    expect([pglz.maxCompressedSize(100), pglz.maxCompressedSize(100, 50)]).toEqual([115, 50]);
    expect(pglz.decompress(pglz.compress(abcd), 10)).toEqual(abcd.subarray(0, 10));
    expect(pglz.decompress(pglz.compress(abcd), 500, { complete: false })).toEqual(abcd);
  });

  test.each([
    ['a cut match', '02 41 0f 01'],
    ['distance 0', '02 41 01 00'],
    ['a distance beyond the output', '02 41 01 02'],
  ])('refuses %s', (_, digits) => {
    for (const complete of [true, false])
      expect(errorOf(() => pglz.decompress(hex(digits), 5, { complete })).code).toBe('CORRUPT');
  });

  test('reads a value out of a real PostgreSQL page', async () => {
    const database = await PGlite.create({ extensions: { pageinspect } });
    const value = `${new TextDecoder().decode(text.subarray(0, 900))} ünïcödé `.repeat(5);
    await database.exec('CREATE EXTENSION pageinspect; CREATE TABLE t (v text COMPRESSION pglz)');
    await database.query('INSERT INTO t VALUES ($1)', [value]);
    const [{ t_data: datum }] = (await database.query("SELECT t_data FROM heap_page_items(get_raw_page('t', 0))")).rows;
    await database.close();
    expect(datum[0] & 3, 'the value is compressed in line').toBe(2);
    expectBytes(pglz.decompress(datum.subarray(8), Buffer.from(datum).readUInt32LE(4)), utf8(value));
  });
});

describe('LZF', () => {
  const pushAll = (coded, step, options = {}) => {
    const decoder = lzf.createDecoder(options);
    const pieces = range(Math.ceil(coded.length / step)).flatMap((index) => [
      ...decoder.push(coded.subarray(index * step, (index + 1) * step)),
    ]);
    decoder.end();
    return pieces;
  };

  test.each(namesIn('lzf'))("gives liblzf's bytes, and reads them split anywhere: %s", (name) => {
    const [raw, golden] = [fixture(`lzf/${name}.raw`), fixture(`lzf/${name}.lzf`)];
    expectBytes(lzf.compress(raw), golden);
    expectBytes(lzf.decompress(golden, raw.length), raw);
    for (const step of [1, 2, 31, 1000])
      expectBytes(Buffer.concat(pushAll(golden, step, { rawSize: raw.length })), raw);
  });

  test('a stream that is cut, short, long or points too far back is an error', () => {
    const coded = hex('03 41 42 43 44 e0 33 03');
    expect(Buffer.concat(pushAll(coded, 3))).toEqual(Buffer.from(abcd));
    for (const length of [1, 4, 6, 7])
      expect(errorOf(() => pushAll(coded.subarray(0, length), 2)).code).toBe('TRUNCATED');
    expect(errorOf(() => pushAll(coded, 2, { rawSize: 65 })).code).toBe('TRUNCATED');
    expect(errorOf(() => pushAll(coded, 2, { rawSize: 63 })).code).toBe('CORRUPT');
    expect(errorOf(() => pushAll(hex('00 41 20 01'), 9)).code).toBe('CORRUPT');
  });

  test('one chunk that expands 88 times comes out in bounded pieces, only as they are read', async () => {
    const coded = lzf.compress(new Uint8Array(30e6));
    const stream = lzf.decompressStream();
    expect(stream).toBeInstanceOf(TransformStream);
    const writer = stream.writable.getWriter();
    let secondIsTaken = false;
    writer.write(coded);
    const second = writer.write(hex('00 41')).then(() => {
      secondIsTaken = true;
      return writer.close();
    });
    await sleep(50);
    expect(secondIsTaken).toBe(false);
    const sizes = (await collect(stream.readable)).map((piece) => piece.length);
    await second;
    expect([Math.max(...sizes) <= 65_536, sizes.reduce((total, size) => total + size)]).toEqual([true, 30e6 + 1]);
  });

  test('works in a Node pipeline, and fails it on bad input', async () => {
    const run = (chunks) =>
      pipeline(chunks, lzf.decompressStream(), async (pieces) => Buffer.concat(await collect(pieces)));
    const coded = lzf.compress(text);
    expectBytes(await run([coded.subarray(0, 99), coded.subarray(99)]), text);
    await expect(run([hex('05 41')])).rejects.toMatchObject({ code: 'TRUNCATED' });
    await expect(run([hex('20 05'), coded, coded])).rejects.toMatchObject({ code: 'CORRUPT' });
  });
});
