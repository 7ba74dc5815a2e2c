// Splits free text into the words of each string. A dictionary of words beats zstd if the vocabulary is small.
import { buildStringDictionary, gather, numberValues, talliesOf } from '../../kernels/dictionaries.js';
import { allocate, kernels, readU32, scoped } from '../../kernels/heap.js';
import { allocateValues, fixedValues, stringValues, type Values } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, stringShape } from '../encoding.js';
import { sampleOf } from '../sampling.js';

export const words: Encoding = {
  name: 'words',
  fits: isVariable,

  limits: ({ byteLength }) => [byteLength],
  children: ({ count, byteLength }, [wordCount]) => ({
    counts: fixedShape(count, 4),
    words: stringShape(wordCount, byteLength),
  }),

  decode({ children: [counts, stored] }, start, end) {
    const firstWords = toOffsets(decodeRows(counts, 0, end), stored.count) + 4 * start;
    const found = decodeRows(stored, readU32(firstWords), readU32(firstWords, end - start));
    kernels().rebaseOffsets(firstWords, end - start);
    const offsets = gather(fixedValues(found.offsets, found.count + 1, 4), fixedValues(firstWords, end - start + 1, 4));
    return stringValues(found.pointer, found.byteLength, end - start, offsets.pointer);
  },
};

const SAMPLE_BYTES = 2 ** 15;
/** Each round can double the length of a phrase. A third gains next to nothing. */
const JOINING_ROUNDS = 2;
const LEAST_WORDS_PER_STRING = 3;
/** At most this share of a sample's words may be distinct. */
const MAX_DISTINCT_SHARE = 0.45;
/** Text whose words are shorter on average is likely to be markup, paths or formulas. */
const LEAST_WORD_BYTES = 3.75;

function split({ offsets, pointer, byteLength, count }: Values): { words: Values; counts: Values } {
  const counts = allocateValues(count, 4);
  const wordOffsets = allocate(4 * (byteLength + 1));
  const wordCount = kernels().splitWords(offsets, pointer, count, wordOffsets, counts.pointer);
  return { words: stringValues(pointer, byteLength, wordCount, wordOffsets), counts };
}

/**
 * Joins neighbouring words that occur together far more often than by chance, such as "of the". It overwrites its
 * arguments.
 */
function withPhrases(words: Values, counts: Values): Values {
  const count = scoped(() => {
    const singles = numberValues(words);
    const { codes } = singles;
    const neighbours = allocateValues(words.count - 1, 8);
    kernels().interleave(codes.pointer, codes.pointer + 4, neighbours.count, 4, neighbours.pointer);
    const pairs = numberValues(neighbours);
    const gains = talliesOf(pairs.codes, pairs.entries.count).pointer;
    const tallies = talliesOf(codes, singles.entries.count).pointer;
    kernels().scorePairs(pairs.entries.pointer, gains, pairs.entries.count, tallies, words.count);
    return kernels().joinPairs(words.offsets, counts.pointer, counts.count, pairs.codes.pointer, gains);
  });
  return { ...words, count };
}

function isWordy(values: Values): boolean {
  const sample = sampleOf(values, [4, Math.ceil((SAMPLE_BYTES * values.count) / values.byteLength / 4)]);
  const found = split(sample).words;
  if (found.count < LEAST_WORDS_PER_STRING * sample.count || sample.byteLength < LEAST_WORD_BYTES * found.count)
    return false;
  return buildStringDictionary(found, Math.ceil(MAX_DISTINCT_SHARE * found.count)) !== undefined;
}

export const wordsEncoder: Encoder<'counts' | 'words'> = {
  encoding: words,
  draft({ values }) {
    if (values.byteLength === 0 || !scoped(() => isWordy(values))) return undefined;
    const { counts, words: singles } = split(values);
    let joined = singles;
    for (let round = 0; round < JOINING_ROUNDS; round++) joined = withPhrases(joined, counts);
    return { parameters: [joined.count], children: { counts, words: joined } };
  },
};
