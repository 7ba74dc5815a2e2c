import { readdirSync, readFileSync } from 'node:fs';
import { Binary, makeVector, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { compress, compressColumn, decompressColumn, inspect } from 'colpress';
import { lz4, zstd } from 'colpress/codecs';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { realPath } from '../../datasets/real.js';
import { asBytes } from '../../src/adaptive/arrays.js';
import { candidate, SAME } from '../../src/adaptive/candidate.js';
import { COSTS } from '../../src/adaptive/costs.js';
import { sizeOfBody, written } from '../../src/adaptive/encoder.js';
import { binsEncoder, bitpackEncoder, dictionaryEncoder } from '../../src/adaptive/encodings/index.js';
import { POLICIES } from '../../src/adaptive/policies/index.js';
import { ENCODINGS } from '../../src/adaptive/registry.js';
import { proposePlan } from '../../src/adaptive/selector.js';
import { copyIn, kernels, scoped } from '../../src/kernels/heap.js';
import { copyInValues } from '../../src/kernels/values.js';
import { COLUMN_MAKERS } from '../support/columns.js';
import { ADAPTIVE_LEVELS, range } from '../support/data.js';
import { roundTrip } from '../support/helpers.js';
import { RELATION_NAMES, relatedTable } from '../support/related.js';
import { assertSameVector } from '../support/same.js';
import { RETIRED_NAMES } from '../support/samples.js';

const candidatesOf = ({ first, kinds, lastResorts, refinements }) =>
  [first, ...Object.values(kinds), lastResorts, refinements].flat();
const namesOf = (policy) => [...new Set(candidatesOf(policy).map(({ encoder }) => encoder.encoding.name))].sort();
const unitsOf = (bytes) => inspect(bytes).columns[0].units;
const storedSize = (bytes) => inspect(bytes).columns[0].compressedBytes;

describe('the policies', () => {
  test('between them write every encoding that is not retired, and each has its measured costs', () => {
    const written = [...new Set(Object.values(POLICIES).flatMap(namesOf))].sort();
    const all = Object.values(ENCODINGS).map(({ name }) => name);
    expect(written).toEqual(all.filter((name) => !RETIRED_NAMES.includes(name)).sort());
    expect(Object.keys(COSTS).sort()).toEqual([...written, ...RELATION_NAMES].sort());
    expect(readdirSync('src/adaptive/retired').sort()).toEqual(RETIRED_NAMES.map((name) => `${name}.ts`).sort());
  });

  test.each(ADAPTIVE_LEVELS)('at %s have candidates for every kind of child that they name, and no other', (level) => {
    const policy = POLICIES[level];
    const named = [...candidatesOf(policy), ...(policy.relations?.candidates ?? [])].flatMap(({ children }) =>
      Object.values(children).filter((kind) => kind !== SAME),
    );
    const ofColumns = ['integers', 'floats', 'strings', 'sized', 'blobs'];
    expect(Object.keys(policy.kinds).sort()).toEqual([...new Set([...named, ...ofColumns])].sort());
  });

  test('at fast use nothing that needs a whole array decoded', () => {
    expect(candidatesOf(POLICIES.fast).filter(({ encoder }) => encoder.encoding.isSequential)).toEqual([]);
  });

  test('are as the manual lists them', () => {
    const rows = readFileSync('docs/levels.md', 'utf8').matchAll(
      /^\| `([\w-]+)` \|[^|]+\|([^|]*)\|([^|]*)\|([^|]*)\|$/gm,
    );
    const listed = [...rows].map(([, name, ...marks]) => ({ name, marks }));
    for (const [index, level] of ADAPTIVE_LEVELS.entries()) {
      const marked = listed.filter(({ marks }) => marks[index].trim() === 'yes');
      expect(marked.map(({ name }) => name).sort()).toEqual(namesOf(POLICIES[level]));
    }
  });
});

/** A column of one kind, or one that changes to another kind of its type somewhere, which a sample may miss. */
const columns = (maxRows) =>
  fc
    .record({
      kinds: fc.shuffledSubarray(Object.keys(COLUMN_MAKERS), { minLength: 8, maxLength: 8 }),
      rows: fc.integer({ min: 8, max: 20 }).map((step) => Math.round(maxRows ** (step / 20))),
      turn: fc.constantFrom(1, 1, 0.03, 0.5, 0.97),
      seed: fc.nat(),
    })
    .map(({ kinds, rows, turn, seed }) => {
      const make = (kind, count) => COLUMN_MAKERS[kind](count, seeded(seed), 0);
      const head = make(kinds[0], Math.ceil(turn * rows));
      const other = kinds.slice(1).find((kind) => String(make(kind, 9).type) === String(head.type));
      const hasTail = other !== undefined && head.length < rows;
      const vector = hasTail ? head.concat(make(other, rows - head.length)) : head;
      return {
        vector,
        [fc.toStringMethod]: () => `${kinds[0]} ${hasTail ? other : ''}, ${rows} rows, ${turn}, ${seed}`,
      };
    });

function withBaselinesAlone(level, work) {
  const policy = POLICIES[level];
  const kinds = Object.entries(policy.kinds).map(([kind, candidates]) => [
    kind,
    candidates.filter((one) => one.isBaseline),
  ]);
  POLICIES[level] = { ...policy, kinds: Object.fromEntries(kinds), refinements: [] };
  try {
    return work();
  } finally {
    POLICIES[level] = policy;
  }
}

const RUNS = Number(process.env.COLPRESS_PLANNER_RUNS ?? 1);

describe.each([
  ['fast', 60 * RUNS, 30_000],
  ['small', 40 * RUNS, 20_000],
  ['smallest', 15 * RUNS, 10_000],
])('at %s', (level, numRuns, maxRows) => {
  test('no plan is much larger than the baselines alone make it, nor text than a plain codec does', () => {
    const isNoLarger = ({ vector }) => {
      const bytes = compressColumn(vector, { level });
      assertSameVector(decompressColumn(bytes), vector);
      const baseline = withBaselinesAlone(level, () => storedSize(compressColumn(vector, { level })));
      expect(storedSize(bytes)).toBeLessThan(1.1 * baseline + 64);
      if (String(vector.type) !== 'Utf8') return;
      const lines = Buffer.from([...vector].join('\n'));
      const coded = level === 'fast' ? lz4.compress(lines) : zstd.compress(lines, { level: 3 });
      expect(storedSize(bytes)).toBeLessThan(1.1 * coded.length + (level === 'fast' ? vector.length : 0) + 64);
    };
    fc.assert(fc.property(columns(maxRows), isNoLarger), { seed: 20, numRuns, endOnFailure: true });
  });

  test('a larger rowsPerUnit does not make a column much larger', () => {
    const isNoLarger = ({ vector }, parts) => {
      const sizeWith = (rowsPerUnit) => compressColumn(vector, { level, rowsPerUnit }).length;
      expect(sizeWith(vector.length)).toBeLessThan(1.1 * sizeWith(Math.ceil(vector.length / parts)));
    };
    // A column that changes its kind is rightly smaller in short units, which can each have their own plan.
    const even = fc.tuple(fc.constantFrom(...Object.keys(COLUMN_MAKERS)), fc.nat()).map(([kind, seed]) => ({
      vector: COLUMN_MAKERS[kind](maxRows, seeded(seed), 0),
      [fc.toStringMethod]: () => `${kind}, ${seed}`,
    }));
    fc.assert(fc.property(even, fc.constantFrom(2, 4, 8), isNoLarger), {
      seed: 21,
      numRuns: numRuns / 5,
      endOnFailure: true,
    });
  });
});

test.each(['fast', 'small'])('at %s a smooth grid of floats is no larger in the longest units', (level) => {
  const random = seeded(1);
  const height = (x, y) => 30 * Math.sin(x / 41) * Math.cos(y / 57) + 9 * Math.sin((x + 2 * y) / 13) + random() / 50;
  const grid = makeVector(new Float32Array(600_000).map((_, row) => height(row % 1440, Math.floor(row / 1440))));
  const sizeWith = (rowsPerUnit) => compressColumn(grid, { level, rowsPerUnit }).length;
  for (const rowsPerUnit of [2 ** 18, 2 ** 20]) expect(sizeWith(rowsPerUnit)).toBeLessThan(1.03 * sizeWith(2 ** 17));
});

test('relations are found in row groups of any length', () => {
  const table = relatedTable('keyed', 270_000);
  const bytes = roundTrip(table, { rowsPerUnit: 2 ** 20 });
  const { rowGroupCount, columns: described } = inspect(bytes);
  expect([rowGroupCount, described.flatMap(({ relations }) => relations).length]).toEqual([1, 1]);
  expect(bytes.length).toBeLessThan(1.01 * compress(table).length);
});

test('when the whole array is much worse than its sample promised, it is planned again', () => {
  // The sample of the bytes lies in a stretch of noise, which is all that the coders are judged on.
  const random = seeded(5);
  const phrase = randomBytes(100, random);
  const sizeWithNoiseAt = (start) => {
    const isNoise = (row) => row < start || row >= start + 800;
    const rows = range(2400).map((row) =>
      isNoise(row) ? randomBytes(100, random).map((byte) => 97 + (byte & 7)) : phrase.with(row % 100, row),
    );
    return storedSize(compressColumn(vectorFromArray(rows, new Binary()), { level: 'fast' }));
  };
  const sizes = range(9).map((step) => sizeWithNoiseAt(200 * step));
  expect(Math.max(...sizes)).toBeLessThan(1.25 * Math.min(...sizes));
});

test('a plan that only its sample fits is given up', () => {
  // The last value breaks the common divisor, or needs all eight bytes, or both.
  for (const odd of [1n, 1000n << 50n, (1n << 62n) + 1n]) {
    const random = seeded(2);
    const values = BigInt64Array.from(range(50_000), () => BigInt(Math.floor(random() * 2 ** 31)) * 1000n);
    values[49_999] = odd;
    expect(roundTrip(new Table({ x: makeVector(values) }), { level: 'fast' }).length).toBeLessThan(5.5 * values.length);
  }
});

test('strings that come again only after thousands of others get a dictionary', () => {
  const random = seeded(3);
  const names = range(20_000).map(() => Buffer.from(randomBytes(15, random)).toString('base64'));
  const vector = vectorFromArray(
    range(80_000).map((row) => names[row % names.length]),
    new Utf8(),
  );
  for (const level of ['fast', 'small'])
    expect(unitsOf(compressColumn(vector, { level }))[0].tree).toMatch(/^dictionary/);
});

test.each(['small', 'smallest'])('at %s a codec whose estimate was too hopeful does not keep its win', (level) => {
  const random = seeded(4);
  const digits = (count) => Buffer.from(randomBytes(count / 2, random)).toString('hex');
  const hashes = vectorFromArray(
    range(20_000).map(() => `${digits(8)}-${digits(12)}-${digits(8)}`),
    new Utf8(),
  );
  expect(storedSize(compressColumn(hashes, { level }))).toBeLessThan(1.01 * 14 * hashes.length);
});

test('at fast, wide numbers that come about three times each get a dictionary', () => {
  const random = seeded(6);
  const pool = new BigInt64Array(randomBytes(8 * 37_000, random).buffer);
  const ids = makeVector(BigInt64Array.from(range(100_000), () => pool[Math.floor(random() * pool.length)]));
  expect(storedSize(compressColumn(ids, { level: 'fast' }))).toBeLessThan(5 * ids.length);
});

test('at fast, hexadecimal text that repeats is left to a codec', () => {
  const random = seeded(1);
  const digits = range(6000)
    .map(() => Math.floor(16 * random()).toString(16))
    .join('');
  const vector = vectorFromArray(
    range(5000).map((row) => digits.slice(row, row + 64)),
    new Utf8(),
  );
  expect(compressColumn(vector, { level: 'fast' }).length).toBeLessThan(
    compressColumn(vector, { level: 'low' }).length,
  );
});

test('at small, a long search of the differences does not keep repeated phrases from zstd', () => {
  const random = seeded(1);
  const phrases = range(8).map(() => {
    let value = Math.floor(500 * random());
    return range(30).map(() => (value += random() < 0.8 ? 1 : Math.floor(40 * random()) - 24));
  });
  const values = range(130).flatMap(() => {
    const phrase = phrases[Math.floor(8 * random())];
    return range(1 + Math.floor(4 * random())).flatMap(() => phrase);
  });
  const byZstd = zstd.compress(new Uint8Array(Int16Array.from(values).buffer), { level: 9 }).length;
  expect(storedSize(compressColumn(makeVector(Int32Array.from(values)), { level: 'small' }))).toBeLessThan(
    1.1 * byZstd,
  );
});

describe('an estimate or a limit does not hide the best plan', () => {
  const sizeAt = (level, vector) => storedSize(compressColumn(vector, { level }));
  const textOf = (rows) => vectorFromArray(rows, new Utf8());

  /** The encoder, with its estimate for arrays of this length multiplied by `factor`. */
  const misjudging = (encoder, count, factor) => ({
    ...encoder,
    draft(input) {
      const draft = encoder.draft(input);
      const body = written(draft.body);
      const estimate = sizeOfBody(body) * (input.values.count === count ? factor : 1);
      return { ...draft, body: { estimate, write: () => body } };
    },
  });
  const namesIn = ({ encoding, children }) => [encoding.name, ...children.flatMap(namesIn)];
  const planWith = (changes, numbers) =>
    scoped(() =>
      namesIn(proposePlan(copyInValues(numbers), 'integers', { ...POLICIES.smallest, ...changes }).finish()),
    );
  const bitpack = bitpackEncoder({ zigzag: false });

  test('a refinement has to beat the real size of the winner, not its estimate', () => {
    const random = seeded(1);
    const skewed = Int32Array.from(range(4000), () => Math.floor(200 * random() ** 4));
    const kinds = { integers: [candidate(misjudging(binsEncoder, 4000, 2), {})] };
    expect(planWith({ kinds, refinements: [candidate(bitpack, {})] }, skewed)).toEqual(['bins']);
  });

  test('an encoding that has disappointed on a column is still tried on its dictionary', () => {
    const random = seeded(1);
    const repeating = Int32Array.from(range(4000), () => Math.floor(100 * random()) ** 3);
    const dictionary = candidate(dictionaryEncoder('as found'), { codes: 'counts', entries: SAME });
    const kinds = {
      integers: [dictionary, candidate(misjudging(bitpack, 4000, 0.1), {})],
      counts: [candidate(bitpack, {})],
    };
    expect(planWith({ kinds, refinements: [] }, repeating)).toEqual(['dictionary', 'bitpack', 'bitpack']);
  });

  test('rivals get a second chance only if the miss is worth the drafts', () => {
    const random = seeded(1);
    const distinct = Int32Array.from(range(4000), () => Math.floor(2 ** 20 * random()));
    const dictionary = candidate(dictionaryEncoder('as found'), { codes: 'counts', entries: 'series' });
    const baseline = (encoder) => candidate(encoder, {}, { isBaseline: true });
    const kinds = {
      integers: [dictionary, baseline(bitpack)],
      counts: [baseline(misjudging(bitpack, 4000, 0.01))],
      series: [baseline(misjudging(bitpack, new Set(distinct).size, 0.01))],
    };
    expect(planWith({ kinds, refinements: [] }, distinct)[0]).toBe('bitpack');
    expect(planWith({ kinds, refinements: [], bytesPerDraft: 10_000 }, distinct)[0]).toBe('dictionary');
  });

  test('strings of one length are sorted without marks between them', () => {
    const random = seeded(1);
    const reads = textOf(
      range(2000).map(() => String.fromCharCode(...randomBytes(40, random).map((byte) => [65, 67, 71, 84][byte & 3]))),
    );
    expect(sizeAt('smallest', reads)).toBeLessThan(1.04 * 10 * reads.length);
  });

  test.each(['YN', 'ACGT'])('random text in the letters %s does not pay for terminators', (letters) => {
    const random = seeded(7);
    const letter = () => letters[Math.floor(random() * letters.length)];
    const texts = range(8000).map((row) => Array.from({ length: 20 + (row >> 10) }, letter).join(''));
    const file = compress(new Table({ column: textOf(texts) }), { level: 'small' });
    expect(storedSize(file)).toBeLessThan(1.02 * zstd.compress(Buffer.from(texts.join('')), { level: 9 }).length);
  });

  test('a long search of one candidate leaves a short column its others', () => {
    const random = seeded(1);
    const prices = Float64Array.from(range(200), () =>
      random() < 0.3 ? Number.NaN : Math.floor(1000 * random()) / 10,
    );
    expect(sizeAt('small', makeVector(prices))).toBeLessThan(400);
  });
});

test.each([1, 2, 3])('fast gives a dictionary to long decimals whose repeats a sample hides (seed %i)', (seed) => {
  const random = seeded(seed);
  const pool = range(8000).map(() => Math.round(random() * 1e10) / 1e9);
  const values = Float64Array.from({ length: 11_000 }, () => pool[random() < 0.3 ? 0 : Math.floor(random() * 8000)]);
  const [unit] = inspect(compressColumn(makeVector(values), { level: 'fast' })).columns[0].units;
  expect(unit.tree).toMatch(/^dictionary/);
});

test('at small, sentences from a large vocabulary are stored as words', () => {
  const [column] = inspect(roundTrip(generateTable(30_000, 1, 0, ['comment']), { level: 'small' })).columns;
  expect(column.methods).toContain('words');
});

describe('trials that would only take time', () => {
  afterEach(() => vi.restoreAllMocks());
  const sentences = [...generateTable(5000, 1, 0, ['comment']).getChild('comment')];

  test('the text model codes a long array whole only if it beats block sorting on a sample, which it codes once', () => {
    const planOf = (bytes) =>
      scoped(() => {
        const textEncode = vi.spyOn(kernels(), 'textEncode').mockClear();
        const { encoding } = proposePlan(asBytes(copyIn(bytes)), 'bytes', POLICIES.smallest).finish();
        return { root: encoding.name, lengths: textEncode.mock.calls.map(([{ count }]) => count) };
      });
    const records = readFileSync(realPath('movies.json')).subarray(0, 200_000);
    expect(planOf(records)).toEqual({ root: 'text-model', lengths: [2 ** 16, records.length] });
    expect(planOf(Buffer.from(sentences.join('\n')))).toEqual({ root: 'block-sort', lengths: [2 ** 16] });
  });

  test.each([
    ['long text', sentences, false],
    ['a little text', sentences.slice(0, 200), true],
    ['long strings with a byte that text lacks', sentences.map((sentence) => `${sentence}\xff`), true],
  ])('stored lengths are tried beside terminators: %s', (_, strings, isTried) => {
    const { encoder } = POLICIES.small.lastResorts.find((own) => own.encoder.encoding.name === 'strings');
    const draft = vi.spyOn(encoder, 'draft');
    const column = vectorFromArray(
      strings.map((text) => Buffer.from(text, 'latin1')),
      new Binary(),
    );
    compress(new Table({ column }), { level: 'small' });
    const [{ valueOffsets }] = column.data;
    const lengths = draft.mock.calls.map(([{ values }]) => values.byteLength);
    expect(lengths.includes(valueOffsets[column.length])).toBe(isTried);
  });
});
