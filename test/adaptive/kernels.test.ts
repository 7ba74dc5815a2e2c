// Steps that the encoders share, against plain JavaScript, on inputs that the planner would seldom give them.
import { Utf8, vectorFromArray } from 'apache-arrow';
import { compressColumn, decompressColumn, inspect } from 'colpress';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../../datasets/generated.js';
import { sortOrder } from '../../src/adaptive/arrays.js';
import { sortedNumbers } from '../../src/adaptive/sampling.js';
import { bytesOf } from '../../src/common/bytes.js';
import { buildDictionary } from '../../src/kernels/dictionaries.js';
import { allocate, copyOut, kernels, scoped, span } from '../../src/kernels/heap.js';
import { allocateValues, copyInValues } from '../../src/kernels/values.js';
import { range } from '../support/data.js';
import { expectBytes } from '../support/helpers.js';
import { assertSameVector } from '../support/same.js';

test.each([Int32Array, BigInt64Array])('the order of a $name is that of a stable sort', (Integers) => {
  const bits = 8 * Integers.BYTES_PER_ELEMENT;
  const check = (count, shifts, seed) => {
    const random = seeded(seed);
    // A few bits at each of several places give ties at every depth of the sort.
    const keyOf = () => shifts.reduce((key, shift) => key ^ (BigInt(Math.floor(64 * random())) << BigInt(shift)), 0n);
    const keys = range(count).map(() => BigInt.asIntN(bits, keyOf()));
    const expected = range(count).sort((one, other) => Number(keys[one] - keys[other]));
    const values = Integers.from(keys, bits === 32 ? Number : BigInt);
    expectBytes(
      scoped(() => copyOut(sortOrder(copyInValues(values)))),
      bytesOf(Uint32Array.from(expected)),
    );
  };
  const shifts = fc.array(fc.nat(bits - 1), { maxLength: 5 });
  fc.assert(fc.property(fc.integer({ min: 1, max: 3000 }), shifts, fc.nat(), check), { seed: 1, numRuns: 60 });
  check(70_000, [0, 12, bits - 20, bits - 6], 1);
});

test('a sample is sorted whether its range is narrow or wide', () => {
  const check = (count, bits, base, seed) => {
    const random = seeded(seed);
    const values = Int32Array.from(range(count), () => base + Math.floor(2 ** bits * random()));
    expect(scoped(() => sortedNumbers(copyInValues(values)))).toEqual(values.toSorted());
  };
  const counts = fc.integer({ min: 1, max: 500 });
  fc.assert(fc.property(counts, fc.nat(32), fc.integer(), fc.nat(), check), { seed: 1, numRuns: 200 });
});

test.each([4, 8, 12, 40])('a dictionary of %i-byte values is built up to its limit, and no further', (width) => {
  for (const entryCount of [4500, 9000, 30_000]) {
    // All entries come before any repeats, which looks at first as if there were too many.
    const words = Int32Array.from(range((2 * entryCount * width) / 4), (word) => word % ((entryCount * width) / 4));
    const entriesUnder = (limit) => scoped(() => buildDictionary(copyInValues(words, width), limit)?.entries.count);
    expect([entryCount, entryCount - 1, entryCount >> 1].map(entriesUnder)).toEqual([entryCount, undefined, undefined]);
  }
});

test.each(['0123456789abcdef', '0123456789ABCDEF'])('no character beside %s is taken for one of them', (alphabet) => {
  const random = seeded(1);
  const ids = range(101).map(() =>
    range(43)
      .map(() => alphabet[Math.floor(16 * random())])
      .join(''),
  );
  const methodsFor = (texts) => {
    const vector = vectorFromArray(texts, new Utf8());
    const bytes = compressColumn(vector, { level: 'fast' });
    assertSameVector(decompressColumn(bytes), vector);
    return inspect(bytes).columns[0].methods;
  };
  expect(methodsFor(ids.map((id, row) => (row % 9 === 5 ? id.slice(0, row % 43) : id)))).toContain('hex');
  for (const stranger of [...'/:@G`gaA\0'].filter((character) => !alphabet.includes(character))) {
    // The places are those of a whole field and of the short last one, in rows that are parsed first and second.
    for (const place of range(11).map((step) => 32 + step)) {
      const row = 99 + (place % 2);
      expect(methodsFor(ids.with(row, ids[row].slice(0, place) + stranger + ids[row].slice(place + 1)))).not.toContain(
        'hex',
      );
    }
  }
});

test.each([Float32Array, Float64Array])('decimal digits become the %o that division gives', (Floats) => {
  const random = seeded(1);
  const digits = Int32Array.from(range(50_000), () => (random() - 0.5) * 2 ** (1 + 31 * random() ** 0.3));
  digits.set([0, 1, -1, 2 ** 31 - 1, -(2 ** 31)]);
  for (const scale of range(23).map((exponent) => Number(`1e${exponent}`))) {
    const decoded = scoped(() => {
      const output = allocateValues(digits.length, Floats.BYTES_PER_ELEMENT);
      kernels().alpDecode(copyInValues(digits).pointer, digits.length, 4, scale, output.width, output.pointer);
      return copyOut(output);
    });
    expectBytes(decoded, bytesOf(Floats.from(digits, (digit) => digit / scale)));
  }
});

test.each([Int32Array, BigInt64Array])(
  "the common divisor of a $name is Euclid's, wherever an odd one out stands",
  (Integers) => {
    const bits = 8 * Integers.BYTES_PER_ELEMENT;
    const euclid = (one, other) => (other === 0n ? one : euclid(other, one % other));
    const check = (factors, multiples, place) => {
      const minimum = -(2n ** BigInt(bits - 1));
      const step = factors[0] * factors[1];
      const rests = multiples.map((multiple) => step * (multiple % (2n ** BigInt(bits) / step)));
      rests[place % rests.length] = factors[0] * factors[2];
      const values = Integers.from(rests, (rest) => (bits === 32 ? Number(minimum + rest) : minimum + rest));
      const found = scoped(() =>
        kernels().commonDivisor(copyInValues(values).pointer, values.length, bits / 8, minimum),
      );
      expect(BigInt.asUintN(64, found)).toBe(rests.reduce(euclid));
    };
    const factors = fc.array(fc.constantFrom(1n, 2n, 3n, 8n, 25n, 1000n, 32_749n), { minLength: 3, maxLength: 3 });
    const multiples = fc.array(fc.bigInt(0n, 2n ** 64n), { minLength: 1, maxLength: 30, size: 'max' });
    fc.assert(fc.property(factors, multiples, fc.nat(), check), { seed: 1, numRuns: 500 });
  },
);

test('signed integers are printed as JavaScript prints them', () => {
  const powers = range(19).flatMap((exponent) => [10n ** BigInt(exponent), 10n ** BigInt(exponent) - 1n]);
  const numbers = [...powers, ...powers.map((power) => -power), 2n ** 32n, 2n ** 32n, 2n ** 63n - 1n, -(2n ** 63n)];
  const printed = scoped(() => {
    const { pointer, count } = copyInValues(BigInt64Array.from(numbers));
    const output = allocate(20 * count);
    return copyOut(span(output, kernels().printSigned(pointer, count, allocate(4 * (count + 1)), output)));
  });
  expect(Buffer.from(printed).toString()).toBe(numbers.join(''));
});

test.each([Float32Array, Float64Array])('a term of %o is rounded with ties to even, or else counts as 0', (Floats) => {
  const floats = Floats.of(0.5, 1.5, -2.5, -0, 2 ** 50, Number.NaN, -(2 ** 51), Number.POSITIVE_INFINITY, -7.25);
  const rounded = [0n, 2n, -2n, 0n, 2n ** 50n, 0n, 0n, 0n, -7n];
  for (const sign of [1n, -1n]) {
    const totals = scoped(() => {
      const { pointer, count, width } = copyInValues(floats);
      const sums = copyInValues(new BigInt64Array(count).fill(10n));
      kernels().addFloatTerm(pointer, count, width, 1, Number(sign < 0n), sums.pointer);
      return copyOut(sums);
    });
    expect([...new BigInt64Array(totals.buffer)]).toEqual(rounded.map((term) => 10n + sign * term));
  }
});
