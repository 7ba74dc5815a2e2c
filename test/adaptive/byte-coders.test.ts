// The two byte coders of `fast`, on inputs that the planner would seldom give them.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { generateTable, randomBytes, seeded } from '../../datasets/generated.js';
import { decodeAll } from '../../src/adaptive/decode.js';
import { written } from '../../src/adaptive/encoder.js';
import { fixedShape } from '../../src/adaptive/encoding.js';
import { lzHuffmanEncoder, tokensEncoder } from '../../src/adaptive/encodings/index.js';
import { Input } from '../../src/adaptive/input.js';
import { ENCODINGS } from '../../src/adaptive/registry.js';
import { readTree, writeTree } from '../../src/adaptive/tree.js';
import { ByteReader, concatBytes } from '../../src/common/bytes.js';
import { ColpressError } from '../../src/common/errors.js';
import { allocate, copyIn, copyOut, join, scoped, span, view } from '../../src/kernels/heap.js';
import { copyInValues } from '../../src/kernels/values.js';
import { range } from '../support/data.js';
import { expectBytes } from '../support/helpers.js';

const STRETCHES = {
  noise: (length, random) => randomBytes(length, random),
  run: (length, random) => new Uint8Array(length).fill(random() * 256),
  twoLetters: (length, random) => randomBytes(length, random).map((byte) => 255 * (byte & 1)),
  // Each symbol is half as likely as the one before, which asks for longer codes than are allowed.
  halving: (length, random) => new Uint8Array(length).map(() => 9 * Math.clz32(random() * 2 ** 32)),
  period(length, random) {
    const pattern = randomBytes(1 + Math.floor(random() ** 4 * 3000), random);
    return new Uint8Array(length).map((_, at) => (random() < 0.002 ? at : pattern[at % pattern.length]));
  },
};

const inputs = (leastBytes) =>
  fc
    .tuple(fc.array(fc.constantFrom(...Object.values(STRETCHES)), { minLength: 1, maxLength: 4 }), fc.nat())
    .map(([stretches, seed]) => {
      const random = seeded(seed);
      return concatBytes(stretches.map((make) => make(leastBytes + Math.floor(2 ** (18.2 * random())), random)));
    });

/** `filler` stands in the memory that the coder may read or use, but must not depend on. */
function encode(encoder, bytes, filler = 0) {
  return scoped(() => {
    scoped(() => view(span(allocate(4 * bytes.length + 2 ** 16), 4 * bytes.length + 2 ** 16)).fill(filler));
    const draft = encoder.draft(new Input(copyInValues(bytes)));
    return copyOut(join(writeTree({ encoding: encoder.encoding, draft, children: [] })));
  });
}

function decode(tree, byteLength, filler = 0) {
  return scoped(() => {
    view(span(allocate(2 ** 19), 2 ** 19)).fill(filler);
    const source = copyIn(tree);
    return copyOut(
      decodeAll(readTree(new ByteReader(view(source), 'a tree'), source, fixedShape(byteLength, 1), ENCODINGS)),
    );
  });
}

test('a shorter cut of a text keeps its table of tokens, and another text does not', () => {
  const trainingCache = new Map();
  const tableFor = (seed, byteLength) =>
    scoped(() => {
      const text = copyInValues(
        generateTable(20_000, seed, 0, ['comment']).batches[0].data.children[0].values.subarray(0, byteLength),
      );
      return Buffer.from(written(tokensEncoder.draft(new Input(text, 1, trainingCache)).body)[0]).toString('hex');
    });
  const whole = tableFor(1, 500_000);
  expect([tableFor(1, 250_000) === whole, tableFor(2, 250_000) === whole]).toEqual([true, false]);
});

describe.each([
  ['lz-huffman', lzHuffmanEncoder, 0],
  ['tokens', tokensEncoder, 25_000],
])('%s', (_, encoder, leastBytes) => {
  test('restores any bytes, and gives the same result whatever lies around them', () => {
    const roundTrips = (bytes) => {
      const tree = encode(encoder, bytes);
      expectBytes(decode(tree, bytes.length), bytes);
      expectBytes(encode(encoder, bytes, bytes.at(-1) || 1), tree);
    };
    fc.assert(fc.property(inputs(leastBytes), roundTrips), { seed: 7, numRuns: 120, endOnFailure: true });
  });

  test('refuses changed bytes, or gives for them what does not depend on other memory', () => {
    const random = seeded(9);
    const [bytes, other] = range(2).map(() =>
      concatBytes(Object.values(STRETCHES).map((make) => make(leastBytes / 4 + 900, random))),
    );
    const [tree, otherTree] = [bytes, other].map((own) => encode(encoder, own));
    let refusedCount = 0;
    for (let round = 0; round < 1500; round++) {
      const changed = tree.with(4 + Math.floor(random() ** 2 * (tree.length - 4)), random() * 256);
      try {
        const first = decode(changed, bytes.length);
        decode(otherTree, other.length);
        expectBytes(decode(changed, bytes.length, 0xff), first);
      } catch (error) {
        if (!(error instanceof ColpressError)) throw error;
        refusedCount++;
      }
    }
    expect(refusedCount).toBeGreaterThan(100);
  });
});

test('an lz-huffman block that is written by hand from the format decodes, unless it reaches back too far', () => {
  const treeWith = (width, rawBits) => {
    const sections = [
      [0, 97, 98],
      [0, 2],
      [0, width],
      [0, 1],
    ].flat();
    const block = [1, 2, ...sections, ...rawBits];
    return Uint8Array.of(42, block.length + 1, block.length, ...block);
  };
  expect(Buffer.from(decode(treeWith(1, [0]), 7)).toString()).toBe('abbbbbb');
  expect(Buffer.from(decode(treeWith(1, [1]), 7)).toString()).toBe('abababa');
  for (const tree of [treeWith(2, [0]), treeWith(33, [0, 0, 0, 0, 0])])
    expect(() => decode(tree, 7)).toThrow('malformed');
});

test('in a block of tokens that is written by hand, a code past the last token stands for no bytes', () => {
  const packed = (codes) => {
    const bits = codes.reduceRight((all, code) => (all << 9n) | BigInt(code), 0n);
    return range(Math.ceil((9 * codes.length) / 8)).map((byte) => Number(BigInt.asUintN(8, bits >> BigInt(8 * byte))));
  };
  const treeWith = (pairs, codes) => {
    const body = [pairs.length / 2, ...packed(pairs), packed(codes).length, ...packed(codes)];
    return Uint8Array.of(43, body.length, ...body);
  };
  expect(Buffer.from(decode(treeWith([97, 98, 256, 99], [256, 257, 100]), 6)).toString()).toBe('ababcd');
  // The table before had a token 257, and this one has not.
  expect(Buffer.from(decode(treeWith([97, 98], [256, 257, 100]), 3)).toString()).toBe('abd');
});
