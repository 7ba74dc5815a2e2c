// Seeded generators, one for each kind of column. A seed always gives the same values.
import {
  Bool,
  type DataType,
  DateDay,
  Decimal,
  makeData,
  makeVector,
  Table,
  TimestampMicrosecond,
  Utf8,
  Vector,
} from 'apache-arrow';

export type Random = () => number;

/** Numbers from 0 up to 1: a counter through a 32-bit mixing function. */
export function seeded(seed: number): Random {
  let counter = Math.imul(seed, 0x2545f491);
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    const once = Math.imul(counter ^ (counter >>> 16), 0x21f0aaad);
    const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
    return ((twice ^ (twice >>> 15)) >>> 0) / 2 ** 32;
  };
}

export function randomBytes(length: number, random: Random): Uint8Array {
  return new Uint8Array(length).map(() => random() * 256);
}

const SYLLABLES = 'ka lo mi ra the in son ve du ar est pol cu ni ber ton a e'.split(' ');

/** Small numbers are far likelier than large ones. */
function skewed(limit: number, random: Random): number {
  return Math.floor(limit ** random()) - 1;
}

function wordOf(rank: number): string {
  return (
    SYLLABLES[rank % SYLLABLES.length] +
    (rank < SYLLABLES.length ? '' : wordOf(Math.floor(rank / SYLLABLES.length) - 1))
  );
}

export function sentence(random: Random): string {
  return Array.from({ length: 4 + Math.floor(10 * random()) }, () => wordOf(skewed(20_000, random))).join(' ');
}

function hex(length: number, random: Random): string {
  return Array.from({ length }, () => Math.floor(16 * random()).toString(16)).join('');
}

function strings(rowCount: number, next: (row: number) => string): Vector {
  const texts = Array.from({ length: rowCount }, (_, row) => next(row));
  const valueOffsets = new Int32Array(rowCount + 1);
  for (const [row, text] of texts.entries()) valueOffsets[row + 1] = valueOffsets[row] + text.length;
  return new Vector([
    makeData({ type: new Utf8(), length: rowCount, valueOffsets, data: new TextEncoder().encode(texts.join('')) }),
  ]);
}

function typed(type: DataType, length: number, data: ArrayBufferView, nullBitmap?: Uint8Array): Vector {
  return new Vector([makeData({ type, length, data, nullBitmap } as never)]);
}

/** A value that starts at `start` and moves by `step` at each call. */
function walk(start: number, step: () => number): () => number {
  let value = start;
  return () => {
    value += step();
    return value;
  };
}

const int32s = (rows: number, next: (row: number) => number): Vector =>
  makeVector(new Int32Array(rows).map((_, row) => next(row)));
const doubles = (rows: number, next: (row: number) => number): Vector =>
  makeVector(new Float64Array(rows).map((_, row) => next(row)));
const longs = (rows: number, next: (row: number) => number): BigInt64Array =>
  new BigInt64Array(rows).map((_, row) => BigInt(Math.floor(next(row))));

/** `first` is the number of the first row, so that sorted columns go on rising from one batch to the next. */
export const GENERATORS: Readonly<Record<string, (rows: number, random: Random, first: number) => Vector>> = {
  id: (rows, _, first) => makeVector(longs(rows, (row) => first + row)),
  time: (rows, random, first) =>
    typed(
      new TimestampMicrosecond(null),
      rows,
      longs(rows, (row) => 1.7e15 + 1000 * Math.floor(50 * (first + row + random()))),
    ),
  day: (rows, _, first) =>
    typed(
      new DateDay(),
      rows,
      new Int32Array(rows).map((_, row) => 19_000 + (first + row) / 5000),
    ),
  count: (rows, random) => int32s(rows, () => skewed(1000, random)),
  rare: (rows, random) => int32s(rows, () => (random() < 0.02 ? skewed(1e6, random) : 0)),
  level: (rows, random) => makeVector(new Int16Array(rows).map(walk(0, () => Math.round(4 * random() - 2)))),
  hash: (rows, random) => makeVector(new BigInt64Array(randomBytes(8 * rows, random).buffer)),
  flag: (rows, random) =>
    typed(
      new Bool(),
      rows,
      new Uint8Array(Math.ceil(rows / 8)).map(() => (random() < 0.1 ? 256 * random() : 0)),
    ),
  price: (rows, random) => {
    const cents = walk(50_000, () => Math.round(20 * random() - 10));
    return doubles(rows, () => cents() / 100);
  },
  amount: (rows, random) =>
    typed(
      new Decimal(2, 12, 128),
      rows,
      new Uint32Array(4 * rows).map((_, word) => (word % 4 === 0 ? skewed(1e7, random) : 0)),
    ),
  reading: (rows, random) => {
    const { type, values } = doubles(rows, () => Math.round(300 * random()) / 10).data[0];
    return typed(
      type,
      rows,
      values,
      new Uint8Array(Math.ceil(rows / 8)).map(() => (random() < 0.3 ? 256 * random() : 255)),
    );
  },
  smooth: (rows, _, first) =>
    makeVector(new Float32Array(rows).map((_, row) => 40 + 30 * Math.sin((first + row) / 700))),
  widened: (rows, random) => doubles(rows, () => Math.fround(100 * random())),
  noise: (rows, random) => doubles(rows, () => (random() + random() / 2 ** 32 - 0.5) * 1000),
  status: (rows, random) => strings(rows, () => ['ok', 'ok', 'ok', 'retry', 'failed'][Math.floor(5 * random())]),
  city: (rows, random) => strings(rows, () => wordOf(400 + skewed(3000, random))),
  zip: (rows, random) => strings(rows, () => String(Math.floor(1e5 * random())).padStart(5, '0')),
  uuid: (rows, random) => strings(rows, () => [8, 4, 4, 4, 12].map((length) => hex(length, random)).join('-')),
  path: (rows, random, first) =>
    strings(
      rows,
      (row) => `/srv/archive/${wordOf(Math.floor((first + row) / 300))}/${wordOf(skewed(9000, random))}.log`,
    ),
  comment: (rows, random) => strings(rows, () => sentence(random)),
};

export function generateTable(
  rowCount: number,
  seed: number = 1,
  first: number = 0,
  names: readonly string[] = Object.keys(GENERATORS),
): Table {
  return new Table(
    Object.fromEntries(
      names.map((name, index) => [name, GENERATORS[name](rowCount, seeded(1000 * seed + index), first)]),
    ),
  );
}
