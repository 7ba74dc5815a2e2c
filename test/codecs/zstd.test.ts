// Our zstd decoder, against the reference library and against frames that are written out by hand from RFC 8878.
import reference from '@foxglove/wasm-zstd';
import { ColpressError } from 'colpress';
import { zstd } from 'colpress/codecs';
import { beforeAll, describe, expect, test } from 'vitest';
import { randomBytes, seeded, sentence } from '../../datasets/generated.js';
import { range } from '../support/data.js';
import { errorOf, expectBytes, utf8 } from '../support/helpers.js';

const random = seeded(8878);
const below = (limit) => Math.floor(random() * limit);
const prose = (count) =>
  utf8(
    range(count)
      .map(() => sentence(random))
      .join('. '),
  );
const skewed = (length, spread) => Uint8Array.from({ length }, () => Math.floor(spread * random() ** 3));
const records = (count) =>
  utf8(
    range(count)
      .map((row) => `{"id":${row},"kind":"${'abc'[below(3)]}","note":"${'x'.repeat(below(9))}"}`)
      .join('\n'),
  );
const noise = randomBytes(100_000, random);
const INPUTS = {
  'prose in several blocks': prose(9000),
  'short prose': prose(9),
  records: records(8000),
  'few symbols': skewed(150_000, 5),
  'all symbols': skewed(150_000, 256),
  'long literals and far matches': Uint8Array.from(Buffer.concat([noise, new Uint8Array(200_000), noise])),
  'short periods': Uint8Array.from(range(40).flatMap((period) => range(500).map((at) => period + (at % (period + 1))))),
};

beforeAll(() => reference.isLoaded);

test.each(Object.entries(INPUTS))('reads what the reference writes at every kind of level: %s', (_, bytes) => {
  for (const level of [-7, 1, 3, 6, 13, 19])
    expectBytes(zstd.decompress(reference.compress(bytes, level), bytes.length), bytes);
});

function decodedOrNothing(frame, size) {
  try {
    return zstd.decompress(frame, size);
  } catch (error) {
    expect(error).toBeInstanceOf(ColpressError);
    return undefined;
  }
}

test('a damaged frame is refused, or gives what the reference gives', () => {
  let agreedCount = 0;
  for (const bytes of [prose(60), records(90), skewed(3000, 9)]) {
    const frame = zstd.compress(bytes, { level: 19 });
    for (const _ of range(1500)) {
      const damaged = frame.slice();
      damaged[below(frame.length)] ^= 1 << below(8);
      const decoded = decodedOrNothing(damaged, bytes.length);
      if (!decoded) continue;
      expectBytes(decoded, reference.decompress(damaged, bytes.length));
      agreedCount++;
    }
  }
  expect(agreedCount).toBeGreaterThan(100);
});

describe('frames that are written by hand', () => {
  const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];
  const littleEndian = (number, length) => range(length).map((place) => (number >> (8 * place)) & 0xff);
  const block = (kind, body, { size = body.length, isLast = true } = {}) => [
    ...littleEndian(Number(isLast) | (kind << 1) | (size << 3), 3),
    ...body,
  ];
  /** This header states a window, but no size. */
  const frame = (...blocks) => [...MAGIC, 0x00, 0x58, ...blocks.flat()];
  const raw = (text, options) => block(0, [...utf8(text)], options);
  const rawLiterals = (text) => [text.length << 3, ...utf8(text)];
  /** All three tables have one symbol, so the stream holds only extra bits. */
  const sequences = (count, [literals, offset, match], stream) =>
    [count, 0x54, literals, offset, match, ...stream].flat();
  const decode = (bytes, size) => Buffer.from(zstd.decompress(Uint8Array.from(bytes), size)).toString();
  const emptyWithChecksum = [...MAGIC, 0x24, 0x00, ...raw(''), 0x99, 0xe9, 0xd8, 0x51];

  test.each([
    ['a repeated byte', frame(block(1, [0x61], { size: 5 })), 'aaaaa'],
    [
      'two frames around a skippable one',
      [...frame(raw('a')), 0x53, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 9, ...frame(raw('b'))],
      'ab',
    ],
    ['a checksum', emptyWithChecksum, ''],
    ['a dictionary id of 0 and a size of 8 bytes', [...MAGIC, 0xe1, 0, 2, 0, 0, 0, 0, 0, 0, 0, ...raw('ab')], 'ab'],
    ['repeated literals without sequences', frame(block(2, [(4 << 3) | 1, 0x7a, 0])), 'zzzz'],
    [
      'a match at a new distance',
      frame(block(2, [...rawLiterals('abc'), ...sequences(1, [2, 2, 2], [0b101])])),
      'abababac',
    ],
    [
      'a match without literals, which takes the second recent distance',
      frame(raw('abcd', { isLast: false }), block(2, [...rawLiterals(''), ...sequences(1, [0, 0, 0], [1])])),
      'abcdabc',
    ],
    [
      'so many sequences that their number takes three bytes',
      frame(raw('aaaa', { isLast: false }), block(2, [...rawLiterals(''), ...sequences([0xff, 1, 0], [0, 0, 0], [1])])),
      'a'.repeat(4 + 3 * 0x7f01),
    ],
  ])('%s', (_, bytes, expected) => {
    expect(reference.decompress(Uint8Array.from(bytes), expected.length).toString()).toBe(expected);
    expect(decode(bytes, expected.length)).toBe(expected);
  });

  test.each([
    ['a wrong checksum', emptyWithChecksum.with(-1, 0), 0],
    ['a wrong size', [...MAGIC, 0x20, 3, ...raw('ab')], 2],
    ['the id of a dictionary', [...MAGIC, 0x21, 7, 2, ...raw('ab')], 2],
    ['a block of the reserved kind', frame(block(3, [0x61])), 1],
    [
      'a match into the frame before',
      [...frame(raw('abcd')), ...frame(block(2, [0, ...sequences(1, [0, 0, 0], [1])]))],
      7,
    ],
    ['more literals than there are', frame(block(2, [...rawLiterals('a'), ...sequences(1, [2, 2, 2], [0b101])])), 7],
    ['bits that are left over', frame(block(2, [...rawLiterals('abc'), ...sequences(1, [2, 2, 2], [0b1010])])), 8],
    ['tables that no earlier block has given', frame(block(2, [...rawLiterals('abc'), 1, 0xfc, 0b101])), 8],
  ])('refuses %s', (_, bytes, size) => {
    // A good frame comes first, since none of its state may serve the next.
    decode(frame(block(2, [...rawLiterals('abc'), ...sequences(1, [2, 2, 2], [0b101])])), 8);
    expect(errorOf(() => decode(bytes, size)).code).toBe('CORRUPT');
  });
});
