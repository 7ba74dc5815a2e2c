// Every parser that the project wrote, with valid inputs to mutate. Each target repairs the checksums, so that
// the mutation reaches the decoder behind them.

import { readdirSync, readFileSync } from 'node:fs';
import { Utf8 } from 'apache-arrow';
import { compressFrameSync } from 'lz4-napi';
import { seeded, sentence } from '../../datasets/generated.js';
import { decodeCu, encodeCu } from '../../src/arrow/bare-unit.js';
import { decodeLz4Frames } from '../../src/codecs/lz4-frame.js';
import { lz4, lzf, pglz, zlib, zstd } from '../../src/codecs/standalone.js';
import { dataViewOf, unclearedBytes } from '../../src/common/bytes.js';
import { DEFAULT_LIMITS } from '../../src/common/limits.js';
import { aggregate } from '../../src/file/aggregate/aggregate.js';
import { sealedFooterSize, sealFooter, unsealFooter, versionOf } from '../../src/file/format/envelope.js';
import { unitsOf, withReferred } from '../../src/file/format/footer.js';
import { contentsOfFooter } from '../../src/file/format/packed-footer.js';
import { footerOf } from '../../src/file/format/parse-footer.js';
import { decompress } from '../../src/file/read/decompress.js';
import { inspect } from '../../src/file/read/inspect.js';
import { Projection } from '../../src/file/read/projection.js';
import { runNow } from '../../src/file/read/steps.js';
import { bytesInFile, UnitReader } from '../../src/file/read/unit-reader.js';
import { compress, compressColumn } from '../../src/file/write/compress.js';
import { DocumentScanner } from '../../src/formats/json/document.js';
import { openParquet } from '../../src/formats/parquet/read/reader.js';
import { parseWhere } from '../../src/formats/where/parser.js';
import { copyIn, crc32c, kernels, scoped } from '../../src/kernels/heap.js';
import { ADDRESS_PAGE_AT, AddressPage } from '../../src/pages/address-page.js';
import { decodeChanges, encodeChanges } from '../../src/pages/changes.js';
import { Extent } from '../../src/pages/extent.js';
import { ALGORITHMS, resolvePageOptions } from '../../src/pages/options.js';
import { decodePage, encodePage, unguardedPart } from '../../src/pages/stored-page.js';
import { decodeLeafCodes, decodeUnit, decodeUnitRows } from '../../src/unit/decode.js';
import { describeUnit } from '../../src/unit/describe.js';
import { comparisonOf, matchUnit } from '../../src/unit/match.js';
import { columnsOfEveryKind, tableOfEveryType } from '../support/columns.js';
import { LEVELS, range } from '../support/data.js';
import { LAYOUT_TABLES } from '../support/layouts.js';
import { slottedPage, versionedPage } from '../support/pages.mjs';
import { levelWith, RELATION_NAMES, relatedTable } from '../support/related.js';
import { ENCODING_NAMES, frozenFileFor } from '../support/samples.js';

type Decoded = (ArrayBufferView | undefined)[];

export interface Seed {
  readonly bytes: Uint8Array;
  /** For a unit: the encodings and relations that it uses. */
  readonly methods?: readonly string[];
  /** Gives the bytes that were decoded. */
  parse(mutated: Uint8Array): Decoded | Promise<Decoded>;
}

function withChecksum(bytes) {
  if (bytes.length >= 4) dataViewOf(bytes).setUint32(0, crc32c(bytes.subarray(4)), true);
  return bytes;
}

/** Makes a mutated unit's frame agree with its bytes, if it has one. Gives the checksum for its descriptor. */
function mendedChecksum(bytes, { isBare, byteLength }) {
  if (isBare) return crc32c(bytes);
  const sizeAt = bytes[9] & 4 ? 16 : 14;
  const fields = dataViewOf(bytes);
  if (bytes.length >= 20) fields.setUint32(sizeAt, fields.getUint32(sizeAt, true) + bytes.length - byteLength, true);
  return bytes.length >= 4 ? dataViewOf(withChecksum(bytes)).getUint32(0, true) : 0;
}

/** The footer as it would be stored without compression, so that a mutation changes one of its fields. */
function plainFooterOf(file, dataEnd) {
  const sealed = file.subarray(dataEnd);
  return Uint8Array.from([0, ...contentsOfFooter(unsealFooter(sealed), dataEnd, versionOf(sealed))]);
}

function unitSeeds(file, isWanted = (_unit) => true): Seed[] {
  const storedOf = (unit) => new UnitReader(bytesInFile(file)).withUnit(unit, (stored) => stored);
  return withReferred(unitsOf(footerOf(file, DEFAULT_LIMITS).groups[0].chunks))
    .filter((unit) => unit.byteLength > 0 && isWanted(unit))
    .map((unit) => ({
      bytes: file.slice(unit.offset, unit.offset + unit.byteLength),
      methods: describeUnit(storedOf(unit), range(9).map(String)).methods,
      parse(bytes) {
        const { type } = unit.leaf;
        const checksum = mendedChecksum(bytes, unit);
        const stored = { ...storedOf(unit), bytes, descriptor: { ...unit, checksum } };
        if (checksum % 4 === 0)
          return [
            matchUnit(
              stored,
              unclearedBytes,
              comparisonOf([new Uint8Array(Math.max(8, type.width))], Uint8Array.of(1, 0, 1)),
            ),
          ];
        if (checksum % 8 === 2) {
          const { codes, entries } = decodeLeafCodes(type, [stored.descriptor], (_, work) => work(stored));
          return [codes.values, codes.validity, entries.values, entries.offsets];
        }
        const rows = Uint32Array.from(new Set([0, checksum % unit.rowCount, unit.rowCount - 1]));
        const leaf = checksum % 4 === 1 ? decodeUnitRows(stored, rows) : decodeUnit(stored);
        if (leaf.offsets?.some((offset, row, all) => offset < (all[row - 1] ?? 0) || offset > leaf.values.length))
          throw new Error('the offsets are unsound');
        return [leaf.values, leaf.offsets, leaf.validity];
      },
    }));
}

function footerSeed(file, isPacked = false): Seed {
  const dataEnd = file.length - sealedFooterSize(file, file.length);
  return {
    bytes: isPacked ? unsealFooter(file.subarray(dataEnd)) : plainFooterOf(file, dataEnd),
    parse(bytes) {
      const mutated = Buffer.concat([file.subarray(0, dataEnd), sealFooter(bytes)]);
      const [first] = inspect(mutated).columns;
      const filter = first && bytes.length % 2 ? [[first.name, 'is not null']] : [];
      return decompress(mutated, { maxOutputBytes: 2 ** 20, filter }).batches.flatMap((batch) =>
        batch.data.children.map((child) => child.values),
      );
    },
  };
}

/** Picks rows, as `take` does, from under a mutated footer. */
function querySeed(file): Seed {
  const dataEnd = file.length - sealedFooterSize(file, file.length);
  return {
    bytes: plainFooterOf(file, dataEnd),
    parse(bytes) {
      const mutated = Buffer.concat([file.subarray(0, dataEnd), sealFooter(bytes)]);
      const footer = footerOf(mutated, DEFAULT_LIMITS);
      const run = (steps) => runNow(steps, bytesInFile(mutated));
      const projection = run(Projection.byName(footer, { maxOutputBytes: 2 ** 20, dictionary: true, isSparse: true }));
      projection.admit(footer.groups);
      return footer.groups
        .filter((group) => group.rowCount > 2)
        .flatMap((group) => run(projection.readRows(group, Uint32Array.of(1, group.rowCount - 1))).data.children)
        .map((child) => child.values);
    },
  };
}

/** Aggregates a file whose footer, or else whose units, are mutated. */
function aggregateSeeds(file, options): Seed[] {
  const dataEnd = file.length - sealedFooterSize(file, file.length);
  const results = async (footer, bytes) => {
    const table = await aggregate(options, {
      footer,
      maxOutputBytes: 2 ** 20,
      run: async (steps) => runNow(steps, bytesInFile(bytes)),
    });
    return table.batches.flatMap((batch) => batch.data.children.flatMap((child) => [child.values, child.nullBitmap]));
  };
  const inFooter = (bytes) => {
    const mutated = Buffer.concat([file.subarray(0, dataEnd), sealFooter(bytes)]);
    return results(footerOf(mutated, DEFAULT_LIMITS), mutated);
  };
  const inUnits = (bytes) => {
    const mutated = file.slice();
    mutated.set(bytes.subarray(0, dataEnd));
    const footer = footerOf(file, DEFAULT_LIMITS);
    for (const unit of unitsOf(footer.groups.flatMap((group) => group.chunks)).filter((own) => own.byteLength > 0))
      unit.checksum = mendedChecksum(bytesInFile(mutated)(unit), unit);
    return results(footer, mutated);
  };
  return [
    { bytes: plainFooterOf(file, dataEnd), parse: inFooter },
    { bytes: file.slice(0, dataEnd), parse: inUnits },
  ];
}

const buffersOf = ({ values, valueOffsets, nullBitmap, children, dictionary }) => [
  values,
  valueOffsets,
  nullBitmap,
  ...[...children, ...(dictionary?.data ?? [])].flatMap(buffersOf),
];

/** A forged file may rightly hold billions of rows, so only its first batches are read. */
function parquetSeed(path): Seed {
  return {
    bytes: readFileSync(path),
    async parse(bytes) {
      const file = { size: bytes.length, read: (offset, length) => bytes.slice(offset, offset + length) };
      const { schema, batches } = await openParquet(file, { limits: DEFAULT_LIMITS, maxRowBytes: 2 ** 20 });
      const some = [];
      for (const batch of batches) if (some.push(batch) === 4) break;
      compress({ schema, batches: some }, { level: 'none' });
      return some.flatMap((batch) => buffersOf(batch.data));
    },
  };
}

function relatedFiles() {
  const withNulls = (values) => values.map((value, row) => (row % 50 === 7 ? null : value));
  return RELATION_NAMES.flatMap((kind) => [
    compress(relatedTable(kind, 900), { level: levelWith(kind) }),
    compress(relatedTable(kind, 900, withNulls), { level: levelWith(kind) }),
  ]);
}

const layoutFiles = () => Object.values(LAYOUT_TABLES).map((make) => compress(make(), { level: 'smallest' }));

const random = seeded(1);
const text = Buffer.from(
  range(40)
    .map(() => sentence(random))
    .join(' ') + 'x'.repeat(600),
);
const settings = resolvePageOptions({ byteConvert: true, diffConvert: true });

function addressSeed(): Seed {
  const space = new Uint8Array(2 ** 20);
  const region = {
    read: (target, offset) => target.set(space.subarray(offset, offset + target.length)),
    write: (bytes, offset) => space.set(bytes, offset),
  };
  const extent = Extent.create(region, 0, settings, { isInSegment: false });
  for (const slot of range(4)) extent.write(slot, versionedPage(slot, 1), settings);
  extent.resize(4);
  const original = extent.addresses.seal();
  const stored = range(4).map((slot) => unguardedPart(extent.readStored(slot)).slice());
  return {
    bytes: original.slice(0, 100),
    parse(bytes) {
      const page = new AddressPage(original.slice(), 0);
      page.bytes.set(bytes);
      const slot = crc32c(bytes) % 4;
      if (page.chunkSize === settings.chunkSize) {
        const fields = dataViewOf(page.bytes);
        const at = 12 + 22 * slot;
        fields.setUint32(
          at,
          range(1 + page.bytes[at + 5]).reduce(
            (total, half) => total + (fields.getUint16(at + 4 + 2 * half, true) << (16 * (half % 2))),
            0,
          ),
          true,
        );
        page.setGuard(slot, stored[slot]);
      }
      space.set(page.seal(), ADDRESS_PAGE_AT);
      const reopened = Extent.open({ ...region, write() {} }, 0);
      const result = reopened.read(slot);
      reopened.writeStored(slot, new Uint8Array(8192), 0);
      return [result];
    },
  };
}

function storedPageSeed(algorithm): Seed {
  const stored = encodePage(slottedPage(4, 24), { ...settings, algorithm }, 512);
  return {
    bytes: stored,
    parse: (bytes) =>
      scoped(() => {
        const chunks = new Uint8Array(stored.length);
        chunks.set(bytes.subarray(0, stored.length));
        const body = copyIn(chunks.subarray(32, 32 + dataViewOf(chunks).getUint16(28, true)));
        dataViewOf(chunks).setUint32(24, kernels().pageChecksum(body.pointer, body.byteLength), true);
        return [decodePage(copyIn(chunks))];
      }),
  };
}

export const TARGETS: Record<string, () => Seed[]> = {
  footers() {
    const table = tableOfEveryType(9);
    return range(Math.ceil(table.numCols / 3)).map((index) =>
      footerSeed(
        compress(table.selectAt([3 * index, 3 * index + 1, 3 * index + 2]), {
          level: LEVELS[index % LEVELS.length],
          rowsPerUnit: 5,
        }),
      ),
    );
  },
  'openGauss units': () =>
    LEVELS.slice(0, 4).flatMap((level) =>
      [tableOfEveryType(60), ...columnsOfEveryKind(150).map(([, vector]) => vector)].flatMap((data) =>
        unitSeeds('schema' in data ? compress(data, { level }) : compressColumn(data, { level })),
      ),
    ),
  'adaptive units': () =>
    ['fast', 'small'].flatMap((level) =>
      [200, 200, 1100, 9001].flatMap((rows) =>
        columnsOfEveryKind(rows).flatMap(([, vector]) => unitSeeds(compressColumn(vector, { level }))),
      ),
    ),
  'smallest units': () =>
    [200, 1100].flatMap((rows) =>
      columnsOfEveryKind(rows).flatMap(([, vector]) => unitSeeds(compressColumn(vector, { level: 'smallest' }))),
    ),
  // Some encodings are chosen for long columns alone.
  'each encoding': () =>
    ENCODING_NAMES.flatMap((name) =>
      unitSeeds(frozenFileFor(name))
        .filter((seed) => seed.methods.includes(name))
        .slice(0, 1),
    ),
  layouts: () =>
    layoutFiles().flatMap((file) => [footerSeed(file), footerSeed(file, true), querySeed(file), ...unitSeeds(file)]),
  relations: () => relatedFiles().flatMap((file) => [...unitSeeds(file, (unit) => unit.relation), footerSeed(file)]),
  queries() {
    const table = tableOfEveryType(40);
    const files = [
      ['category', 'Int32', 'struct'],
      ['text', 'decimal128', 'list'],
      ['double', 'Int64', 'union'],
    ];
    return files.map((names) => querySeed(compress(table.select(names), { level: 'fast', rowsPerUnit: 20 })));
  },
  aggregates() {
    const table = tableOfEveryType(60);
    return [
      [['category', 'Int32', 'text'], { select: { a: ['sum', 'Int32'], b: ['max', 'text'] }, groupBy: ['category'] }],
      [
        ['Int8', 'double', 'category'],
        { select: { a: ['mean', 'double'], b: ['min', 'category'] }, groupBy: ['Int8'] },
      ],
      [
        ['decimal128', 'bool', 'text'],
        { select: { a: ['sum', 'decimal128'], n: ['count'] }, groupBy: ['bool', 'text'] },
      ],
      [
        ['struct', 'union', 'Int64'],
        { select: { a: ['max', 'struct.a'], n: ['count', 'union'] }, filter: [['Int64', '>', 300]] },
      ],
    ].flatMap(([names, options]) =>
      ['fast', 'small'].flatMap((level) =>
        aggregateSeeds(compress(table.select(names), { level, rowsPerUnit: 30 }), options),
      ),
    );
  },
  Parquet: () =>
    [
      ...readdirSync('test/fixtures/parquet-pages').map((name) => `parquet-pages/${name}`),
      ...['bit-packed-levels', 'fastparquet-ordered', 'int8-dictionary-chunks', 'null-field-in-list', 'spark-lz4'].map(
        (name) => `real-files/${name}.parquet`,
      ),
    ].map((name) => parquetSeed(`test/fixtures/${name}`)),
  conditions() {
    const file = compress(tableOfEveryType(20), { level: 'fast' });
    const { schema } = footerOf(file, DEFAULT_LIMITS);
    return [
      "Int32 < 9.5e1 and text in ('é', 'it''s') and struct.a is not null",
      `"day" >= '1970-02-01' and zoned <> '1970-01-01 00:00:00.5+01:00' and clock < '10:00'`,
      "not (text like 'a!_%é_' escape '!' or Int32 not between 1 and null) or (bool and category not in ('é', null))",
      'double != nan and decimal128 <= -.25 and bool = true and list is null',
    ].map((condition) => ({
      bytes: Buffer.from(condition),
      parse: (bytes) =>
        decompress(file, { columns: ['Int8'], filter: parseWhere(Buffer.from(bytes).toString(), schema) }).batches.map(
          (batch) => batch.data.children[0].values,
        ),
    }));
  },
  'JSON documents': () =>
    [
      '{"n":[1,{"a":null}],"in":{"data":[{"a":"x\\"]","b":[1.50,{}]},\n{"a":"é"}],"more":true}}\n{"in":{"data":null}}',
    ].map((text) => ({
      bytes: Buffer.from(text),
      parse(bytes) {
        const scanner = new DocumentScanner(1, 'in.data', false);
        return [...scanner.add(Buffer.from(bytes).toString()), ...scanner.finish()].map((found) =>
          Buffer.from(found.text),
        );
      },
    })),
  'bare units': () =>
    columnsOfEveryKind(100)
      .filter(([, { type }]) => !type.children?.length)
      .flatMap(([, vector]) =>
        ['low', 'middle']
          .map((level) => encodeCu(vector, { level }))
          .map((unit) => ({
            bytes: unit,
            parse(bytes) {
              // Now and then the reader is also told the wrong type.
              const type = crc32c(bytes) % 7 === (crc32c(unit) + 1) % 7 ? new Utf8() : vector.type;
              return [decodeCu(withChecksum(bytes), { type, rowCount: 100, maxOutputBytes: 2 ** 20 }).data[0].values];
            },
          })),
      ),
  'byte codecs': () => [
    ...[lz4, lzf, pglz, zlib, zstd].map((codec) => ({
      bytes: codec.compress(text),
      parse: (bytes) => [codec.decompress(bytes, text.length)],
    })),
    // A short frame has predefined tables and one stream of literals, and a high level uses all recent distances.
    ...[300, text.length].map((size) => ({
      bytes: zstd.compress(text.slice(0, size), { level: 19 }),
      parse: (bytes) => [zstd.decompress(bytes, size)],
    })),
    { bytes: pglz.compress(text), parse: (bytes) => [pglz.decompress(bytes, 3000, { complete: false })] },
    { bytes: compressFrameSync(text), parse: (bytes) => [decodeLz4Frames(bytes)] },
    {
      bytes: readFileSync('test/fixtures/lzf/run-lengths.lzf'),
      parse(bytes) {
        const decoder = lzf.createDecoder();
        const pieces = [bytes.subarray(0, 33), bytes.subarray(33)].flatMap((chunk) => [...decoder.push(chunk)]);
        decoder.end();
        return pieces;
      },
    },
  ],
  pages: () => [
    addressSeed(),
    addressSeed(),
    ...ALGORITHMS.map(storedPageSeed),
    {
      bytes: encodeChanges([{ file: 0, offset: 512, bytes: new Uint8Array(512) }], new Map([[1, 0]])),
      parse: (bytes) => [...decodeChanges(withChecksum(bytes)).writes()].map((write) => write.bytes),
    },
  ],
};
