// Columns that between them make the selector use every encoding, and a table with every Arrow type.
import * as arrow from 'apache-arrow';
import { Field, makeVector, Table, Vector, vectorFromArray } from 'apache-arrow';
import { GENERATORS, randomBytes, seeded } from '../../datasets/generated.js';
import { fixedData, range } from './data.js';
import { binaryOf, borderPoints, embeddings, fixedLists, geometries, wkbOf } from './structured.js';

const { Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64 } = arrow;
const INTEGERS = { Int8, Int16, Int32, Int64, Uint8, Uint16, Uint32, Uint64 };
const ints = (rows, next) => makeVector(Int32Array.from(range(rows), next));
const texts = (rows, next) => vectorFromArray(range(rows).map(next), new arrow.Utf8());
const pick = (random, limit) => Math.floor(random() * limit);

export const COLUMN_MAKERS = {
  ...GENERATORS,
  nearlyConstant: (rows) =>
    vectorFromArray(
      range(rows).map((row) => (row % 9 === 0 ? null : 7)),
      new arrow.Int32(),
    ),
  seasonal(rows, random) {
    const season = range(37).map(() => pick(random, 1e6));
    return ints(rows, (row) => season[row % 37] + Math.floor(row / 37) * 50 + pick(random, 8));
  },
  phrases(rows, random) {
    const phrases = range(12).map(() => range(40).map(() => pick(random, 200)));
    const order = range(rows).map(() => pick(random, 12));
    return ints(rows, (row) => phrases[order[Math.floor(row / 40)]][row % 40]);
  },
  bursts: (rows, random) =>
    ints(rows, (row) => Math.round((random() - 0.5) * random() * (Math.floor(row / 320) % 3 === 0 ? 1e5 : 12))),
  sessions: (rows, random) =>
    texts(rows, (row) => `user ${Math.imul(Math.floor(row / 3) - pick(random, 4), 0x9e3779b1).toString(36)}`),
  mixedPrecision: (rows, random) =>
    makeVector(Float64Array.from(range(rows), () => (random() < 0.6 ? pick(random, 1e5) / 10 : random() * 1e4))),
  widenedWave: (rows) => makeVector(Float64Array.from(range(rows), (row) => Math.fround(100 * Math.sin(row / 300)))),
  printedSingles: (rows, random) =>
    makeVector(Float64Array.from(range(rows), () => Number(Math.fround(100 * random() - 50).toPrecision(15)))),
  magnitudes: (rows, random) =>
    makeVector(
      Float64Array.from(
        range(rows),
        () => (1 + random() + random() / 2 ** 32) * [1e-200, -1e100, 3, -1e-9][pick(random, 4)],
      ),
    ),
  sortedWords: (rows, random) =>
    vectorFromArray(
      range(rows)
        .map(() => `https://example.org/${pick(random, 1e9).toString(36)}`)
        .sort(),
      new arrow.Utf8(),
    ),
  logLines: (rows, random) =>
    texts(rows, (row) =>
      random() < 0.5
        ? `GET /item/${pick(random, 1e6)} took ${pick(random, 90)} ms`
        : `worker ${row % 7} finished job ${row}`,
    ),
  // Each record is random bytes that are stored once and then met again, so no code for single bytes can help.
  payloads(rows, random) {
    const stream = randomBytes(4 * rows + 24, random);
    return vectorFromArray(
      range(rows).map((row) => stream.subarray(4 * row, 4 * row + 24)),
      new arrow.Binary(),
    );
  },
  airports: (rows, random) =>
    texts(rows, () =>
      range(3)
        .map(() => String.fromCharCode(65 + pick(random, 5)))
        .join(''),
    ),
  clockTexts: (rows, random) =>
    texts(rows, (row) =>
      row % 97 === 5 ? 'unknown' : new Date(1.7e12 + row * 61_000 + pick(random, 9) * 1000).toISOString().slice(0, 19),
    ),
  instants: (rows, random) => texts(rows, (row) => new Date(1.7e12 + row * 61_000 + pick(random, 9000)).toISOString()),
  serials: (rows, random) => texts(rows, (row) => String(row * 977 + pick(random, 900))),
  paddedIds: (rows, random) => texts(rows, (row) => `INV-${String(row * 3 + pick(random, 3)).padStart(7, '0')}`),
  prose(rows, random) {
    const vocabulary = range(400).map(() =>
      pick(random, 1e9)
        .toString(26)
        .replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]),
    );
    return texts(rows, () =>
      range(4 + pick(random, 9))
        .map(() => vocabulary[pick(random, 1 + pick(random, 400))])
        .join(' '),
    );
  },
  clockNumbers: (rows, random) =>
    ints(rows, (row) => {
      const minute = (row * 7 + pick(random, 12)) % 1440;
      return 100 * Math.floor(minute / 60) + (minute % 60);
    }),
  echoes(rows, random) {
    const values = [0, 0, 0];
    while (values.length < rows)
      values.push(Math.round(1.5 * values.at(-1) - 0.9 * values.at(-2) + 0.3 * values.at(-3) + (random() - 0.5) * 900));
    return ints(rows, (row) => values[row]);
  },
  chain(rows, random) {
    let state = 0;
    return ints(rows, () => {
      state = (state * 5 + (random() < 0.9 ? 1 : pick(random, 16))) % 16;
      return state;
    });
  },
  radians: (rows, random) => makeVector(Float64Array.from(range(rows), () => (pick(random, 1e6) * Math.PI) / 648_000)),
  borders: (rows, random) => fixedLists(Float64Array.from(borderPoints(rows, random).flat()), 2),
  embeddings: (rows, random) => fixedLists(embeddings(rows, 16, random), 16),
  geometry: (rows, random) => binaryOf(geometries(rows, random).map((geometry) => wkbOf(geometry))),
  wideDecimal: (rows, random) =>
    new Vector([
      fixedData(
        new arrow.Decimal(0, 38, 128),
        16,
        range(rows).map(() => BigInt(pick(random, 1000) - 500) * 10n ** 30n),
      ),
    ]),
  blobs(rows, random) {
    const blobs = range(5).map(() => randomBytes(11, random));
    return vectorFromArray(
      range(rows).map(() => blobs[pick(random, 5)]),
      new arrow.FixedSizeBinary(11),
    );
  },
};

const columnsByRows = new Map();

/** Making the columns takes longer than compressing them, so tests share them, and must not change them. */
export function columnsOfEveryKind(rows): [string, Vector][] {
  if (!columnsByRows.has(rows))
    columnsByRows.set(
      rows,
      Object.entries(COLUMN_MAKERS).map(([name, make], index) => [name, make(rows, seeded(index + 1), 0)]),
    );
  return columnsByRows.get(rows);
}

export function tableOfEveryType(rows) {
  const random = seeded(5);
  const orNull = (make) => range(rows).map((row) => (row % 7 === 3 ? null : make(row)));
  const raw = (type, width, bits = 8 * width) =>
    new Vector([
      fixedData(
        type,
        width,
        orNull((row) => BigInt.asUintN(bits, BigInt(row * 37 + pick(random, 50)))),
      ),
    ]);
  const built = (type, make) => vectorFromArray(orNull(make), type);
  const word = (row) => ['', 'é', 'a string that is too long to lie inline', `row ${row}`][row % 4];
  const item = (type) => new Field('item', type, true);
  const entries = new Field(
    'entries',
    new arrow.Struct([new Field('key', new arrow.Utf8(), false), new Field('value', new arrow.Int32(), true)]),
    false,
  );
  const union = new arrow.DenseUnion(
    [3, 9],
    [new Field('n', new arrow.Int32(), true), new Field('s', new arrow.Utf8(), true)],
  );
  const unionData = arrow.makeData({
    type: union,
    length: rows,
    typeIds: Int8Array.from(range(rows), (row) => (row % 2 ? 9 : 3)),
    valueOffsets: Int32Array.from(range(rows), (row) => row >> 1),
    children: [ints(rows, (row) => row).data[0], texts(rows, word).data[0]],
  });
  const table = new Table({
    nothing: new Vector([arrow.makeData({ type: new arrow.Null(), length: rows })]),
    bool: built(new arrow.Bool(), (row) => row % 3 === 0),
    ...Object.fromEntries(
      [8, 16, 32, 64].flatMap((bits) =>
        ['Int', 'Uint'].map((name) => [name + bits, raw(new INTEGERS[name + bits](), bits / 8)]),
      ),
    ),
    half: raw(new arrow.Float16(), 2),
    single: built(new arrow.Float32(), (row) => row / 8 - 3),
    double: built(new arrow.Float64(), (row) => row / 10 - 3),
    ...Object.fromEntries(
      [
        [32, 9],
        [64, 18],
        [128, 30],
        [256, 60],
      ].map(([bits, digits]) => [`decimal${bits}`, raw(new arrow.Decimal(2, digits, bits), bits / 8)]),
    ),
    day: raw(new arrow.DateDay(), 4),
    dayMs: raw(new arrow.DateMillisecond(), 8),
    clock: raw(new arrow.TimeMillisecond(), 4),
    clockUs: raw(new arrow.TimeMicrosecond(), 8),
    instant: raw(new arrow.TimestampMillisecond(), 8),
    zoned: raw(new arrow.TimestampNanosecond('Europe/Paris'), 8),
    duration: raw(new arrow.DurationSecond(), 8),
    months: raw(new arrow.IntervalYearMonth(), 4),
    dayTime: raw(new arrow.IntervalDayTime(), 8),
    monthDayNano: raw(new arrow.IntervalMonthDayNano(), 16),
    fixed: raw(new arrow.FixedSizeBinary(3), 3),
    text: built(new arrow.Utf8(), word),
    largeText: built(new arrow.LargeUtf8(), word),
    viewText: built(new arrow.Utf8View(), word),
    bytes: built(new arrow.Binary(), (row) => randomBytes(row % 5, random)),
    viewBytes: built(new arrow.BinaryView(), (row) => randomBytes(row % 20, random)),
    category: built(new arrow.Dictionary(new arrow.Utf8(), new arrow.Int16(), 1), (row) => word(row % 12)),
    list: built(new arrow.List(item(new arrow.Float64())), (row) =>
      range(row % 4).map((at) => (at === 1 ? null : at / 2)),
    ),
    pair: built(new arrow.FixedSizeList(2, item(new arrow.Int16())), (row) => [row, -row]),
    struct: built(
      new arrow.Struct([
        new Field('a', new arrow.Int32(), true),
        new Field('b', new arrow.List(item(new arrow.Utf8())), true),
      ]),
      (row) => ({ a: row, b: range(row % 3).map(word) }),
    ),
    map: built(new arrow.Map_(entries), (row) => new Map(range(row % 3).map((at) => [`k${at}`, row]))),
    union: new Vector([unionData]),
  });
  table.schema.metadata.set('origin', 'tests');
  table.schema.fields[2].metadata.set('ARROW:extension:name', 'example.tiny');
  return table;
}
