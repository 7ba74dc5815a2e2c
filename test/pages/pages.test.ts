import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { zstd } from 'colpress/codecs';
import { PageStore, SegmentSpace } from 'colpress/pages';
import { describe, expect, onTestFinished, test } from 'vitest';
import { randomBytes, seeded } from '../../datasets/generated.js';
import { copyIn, kernels, scoped } from '../../src/kernels/heap.js';
import { locatePage } from '../../src/pages/segment-map.js';
import { range } from '../support/data.js';
import { colpress, errorOf, expectBytes, scratch, utf8 } from '../support/helpers.js';
import { slottedPage, versionedPage, versionOf } from '../support/pages.mjs';

const ADDRESS_PAGE = 1_040_384;
const allocated = (path) => statSync(path).blocks * 512;
const versions = (store) => range(store.pageCount).map((page) => versionOf(store.read(page), page));

function filled(path, pages, options = {}) {
  const store = PageStore.open(path, options);
  for (const page of pages) store.extend(page);
  store.sync();
  return store;
}

test("the page checksum has upstream's values", () => {
  const checksum = (bytes) => scoped(() => kernels().pageChecksum(copyIn(bytes).pointer, bytes.length) >>> 0);
  expect([new Uint8Array(0), utf8('abc'), Uint8Array.from(range(200))].map(checksum)).toEqual([
    0x8fbf3c9e, 0xf07fa229, 0xa3c3d229,
  ]);
});

test("the file has openGauss's layout", () => {
  const path = scratch()('store');
  const page = slottedPage(6, 40);
  const store = PageStore.open(path, { chunkSize: 1024, preallocChunks: 3, byteConvert: true, diffConvert: true });
  store.write(0, page);
  store.write(300, versionedPage(0, 1));
  store.close();
  const file = readFileSync(path);
  expect(file.length).toBe(3 * 2 ** 20);
  const header = (at) => [file.readUInt32LE(at), file.readUInt32LE(at + 4), file.readUInt16LE(at + 8), file[at + 10]];
  expect([header(ADDRESS_PAGE), header(3_137_536)]).toEqual([
    [127, 3, 1024, 2],
    [47, 3, 1024, 2],
  ]);
  expect([...file.subarray(ADDRESS_PAGE + 12, ADDRESS_PAGE + 24)]).toEqual([3, 3, 4, 0, 1, 3, 1, 0, 2, 0, 3, 0]);
  expectBytes(file.subarray(0, 40), page.subarray(0, 40));
  expect(file.readUInt16LE(46)).toBe(0b1011);
  const word = file.readUInt32LE(2 * 2 ** 20 + 28);
  expectBytes(
    zstd.decompress(file.subarray(2 * 2 ** 20 + 32).subarray(0, word & 0xffff), 8168),
    versionedPage(0, 1).subarray(24),
  );
});

test.each(['pglz', 'zstd', 'zlib'])('any page round-trips with %s under every option', (algorithm) => {
  const [at, random] = [scratch(), seeded(1)];
  const slotted = [
    [4, 24],
    [5, 24],
    [6, 40],
    [7, 56],
  ].map(([version, header]) => slottedPage(version, header));
  const scrambled = range(30).map((index) =>
    slotted[index % 3].map((byte, place) => (place < 460 && random() < 0.01 ? 256 * random() : byte)),
  );
  const pages = [
    new Uint8Array(8192),
    new Uint8Array(8192).fill(255),
    randomBytes(8192, random),
    ...range(5).map((version) => versionedPage(0, version + 1)),
    ...slotted,
    ...scrambled,
  ];
  for (const [index, chunkSize] of [512, 1024, 2048, 4096].entries()) {
    const level = algorithm === 'pglz' ? 0 : [-31, -3, 9, 31][index];
    filled(at(`${index}`), pages, {
      algorithm,
      chunkSize,
      level,
      preallocChunks: index % 2,
      byteConvert: index < 3,
      diffConvert: index < 2,
    }).close();
    const store = PageStore.open(at(`${index}`));
    for (const [number, page] of pages.entries()) expectBytes(store.read(number), page);
    expect(store.statistics().rawPages).toBeGreaterThanOrEqual(2);
    expect(store.statistics().chunkBytes).toBeLessThan(8192 * (pages.length - 1));
    store.close();
  }
});

test('byte and diff conversion make similar rows smaller', () => {
  const at = scratch();
  const sizes = [{}, { byteConvert: true, diffConvert: true }].map((options, index) => {
    const store = filled(at(`${index}`), [slottedPage(4, 24)], { ...options, chunkSize: 512 });
    onTestFinished(() => store.close());
    return store.statistics().chunkBytes;
  });
  expect(sizes[1]).toBeLessThan(sizes[0] / 2);
});

test('shrink and rebuild keep every page, and shrink frees disk blocks', () => {
  const path = scratch()('store');
  const store = filled(
    path,
    range(300).map((page) => versionedPage(page, 8 - (page % 5))),
  );
  const wanted = range(300).map((page) => 10 - (page % 5));
  for (const page of range(300)) store.write(page, versionedPage(page, wanted[page]));
  const before = store.statistics();
  expect(before.fragmentation).toBeGreaterThan(0.8);
  store.shrink();
  expect(store.statistics()).toMatchObject({
    fragmentation: 0,
    scatteredPages: 0,
    chunkBytes: before.chunkBytes,
    allocatedBytes: allocated(path),
  });
  expect(allocated(path)).toBeLessThan(before.allocatedBytes / 4);
  store.rebuild({ algorithm: 'pglz', chunkSize: 512 });
  store.close();
  const again = PageStore.open(path, { readOnly: true });
  expect([again.options.algorithm, again.statistics().chunkBytes, versions(again)]).toEqual([
    'pglz',
    300 * 512,
    wanted,
  ]);
});

test('truncating drops pages for good, across 1 GiB files', () => {
  const at = scratch();
  const store = filled(
    at('7_compress'),
    range(5).map((page) => versionedPage(page, 1)),
  );
  store.write(130_048, versionedPage(130_048, 1));
  store.shrink();
  expect([statSync(at('7_compress')).size, statSync(at('7.1_compress')).size]).toEqual([2 ** 30, 2 ** 20]);
  expect([130_047, 130_048].map((page) => versionOf(store.read(page), page))).toEqual([0, 1]);
  store.truncate(2);
  store.write(4, versionedPage(4, 2));
  expect(versions(store)).toEqual([1, 1, 0, 0, 2]);
  store.truncate(0);
  store.close();
  expect([readdirSync(at()), PageStore.open(at('7_compress'), { readOnly: true }).pageCount]).toEqual([
    ['7_compress'],
    0,
  ]);
});

test('damage to a stored page, a raw page or an address entry names the page', () => {
  const path = scratch()('store');
  filled(path, [versionedPage(0, 1), versionedPage(1, 2), versionedPage(2, 3)]).close();
  const original = readFileSync(path);
  const faultsAfter = (change) => {
    const damaged = Buffer.from(original);
    change(damaged);
    writeFileSync(path, damaged);
    const store = PageStore.open(path, { readOnly: true });
    const faults = store.verify().map(({ code, page }) => `${code} ${page}`);
    store.close();
    return faults.join();
  };
  const flip = (at) => (bytes) => bytes.writeUInt8(bytes[at] ^ (1 << (at % 8)), at);
  for (const at of [...range(40), 300, 1023]) expect(faultsAfter(flip(at))).toBe('CORRUPT 0');
  for (const at of [1024, 5000, 9215]) expect(faultsAfter(flip(at))).toBe('CORRUPT 1');
  for (const at of range(66)) expect(faultsAfter(flip(ADDRESS_PAGE + 12 + at))).toBe(`CORRUPT ${Math.floor(at / 22)}`);
  for (const at of range(12)) expect(faultsAfter(flip(ADDRESS_PAGE + at))).toBe('CORRUPT 0,CORRUPT 1,CORRUPT 2');
  expect(faultsAfter((bytes) => bytes.fill(0, ADDRESS_PAGE + 34, ADDRESS_PAGE + 56))).toBe('CORRUPT 1');
});

test('bad calls, foreign files and a second writer are refused', () => {
  const at = scratch();
  const store = filled(at('store'), [versionedPage(0, 1)]);
  const calls = [
    () => store.read(1),
    () => store.write(0, new Uint8Array(10)),
    () => store.truncate(2),
    () => PageStore.open(at('b'), { chunkSize: 100 }),
    () => PageStore.open(at('b'), { diffConvert: true }),
    () => PageStore.open(at('store'), { readOnly: true }).write(0, store.read(0)),
  ];
  for (const call of calls) expect(errorOf(call).code).toBe('INVALID_ARGUMENT');
  expect(errorOf(() => store.write(2 ** 31, store.read(0))).code).toBe('LIMIT');
  expect(errorOf(() => PageStore.open(at('store'))).code).toBe('LOCKED');
  store.close();
  expect(errorOf(() => store.read(0)).message).toMatch('closed');
  expect(errorOf(() => PageStore.open(at('notes', 'not a store'))).code).toBe('CORRUPT');
  expect([readFileSync(at('notes'), 'utf8'), readdirSync(at()).sort()]).toEqual(['not a store', ['notes', 'store']]);
});

describe('segment storage', () => {
  test("maps pages as openGauss's constants say", () => {
    const pages = [127, 128, 254, 255, 16_256, 16_257, 16_384, 20_000, 130_048, 130_049, 200_000];
    expect(pages.map((page) => locatePage(page).extent)).toEqual([15, 16, 16, 17, 142, 143, 143, 146, 254, 255, 263]);
    expect(pages.map((page) => locatePage(page).offset)).toEqual([7, 0, 126, 0, 126, 0, 128, 700, 1022, 0, 4965]);
  });

  test('relations share the group files, in every group, and reuse what was dropped', () => {
    const at = scratch();
    const pages = [0, 9, 127, 128, 255, 16_256, 16_384, 130_049, 140_000];
    let space = SegmentSpace.open(at());
    for (const page of pages)
      for (const [version, name] of ['a', 'b'].entries())
        space.relation(name, { algorithm: version ? 'zlib' : 'zstd' }).write(page, versionedPage(page, version + 1));
    space.close();
    expect(readdirSync(at()).filter((name) => !name.includes('.'))).toEqual(['1', '2', '3', '4', '5']);
    expect(
      readFileSync(at('3'))
        .subarray(2 ** 20 - 8, 2 ** 20)
        .toString(),
    ).toBe('seg_comp');

    space = SegmentSpace.open(at());
    const read = (name, wanted = pages) => wanted.map((page) => versionOf(space.relation(name).read(page), page));
    expect([read('a'), read('b'), space.relation('b').options.algorithm]).toEqual([
      pages.map(() => 1),
      pages.map(() => 2),
      'zlib',
    ]);
    const [dropped, size] = [space.relation('a'), statSync(at('3')).size];
    space.drop('a');
    space.relation('c').write(300, versionedPage(300, 3));
    space.relation('b').truncate(200);
    space.sync();
    expect([read('c', [0, 128, 255, 300]), read('b', [127, 128]), space.relationNames, statSync(at('3')).size]).toEqual(
      [[0, 0, 0, 3], [2, 2], ['c', 'b'], size],
    );
    expect(errorOf(() => dropped.read(0)).message).toMatch('dropped');
    space.close();
    writeFileSync(at('2'), 'x', { flag: 'r+' });
    expect(
      SegmentSpace.open(at(), { readOnly: true })
        .relation('c')
        .verify()
        .map((fault) => fault.page),
    ).toEqual([0]);
  });
});

describe.skipIf(!process.env.COLPRESS_PAGES)('the PostgreSQL files in COLPRESS_PAGES', () => {
  test.each(['runways.heap.gz', 'runways.btree.gz'])('%s packs to under half and unpacks unchanged', (name) => {
    const [at, input] = [scratch(), join(process.env.COLPRESS_PAGES, name)];
    for (const flags of [[], ['--algorithm', 'zlib', '--byte-convert', '--diff-convert', '--chunk-size', '512']]) {
      expect(colpress(['pages', 'pack', input, at('store'), '--force', ...flags]).status).toBe(0);
      const { bytes } = colpress(['pages', 'unpack', at('store'), '-']);
      expectBytes(bytes, gunzipSync(readFileSync(input)));
      if (flags.length === 0) expect(allocated(at('store'))).toBeLessThan(0.45 * bytes.length);
    }
  });
});
