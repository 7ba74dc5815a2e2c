// `fast` uses only encodings that can decode a few rows without the others, and gives up many bytes for speed. index.ts
// explains how to read a policy.
import { type Candidate, candidate, type Kind, type Policy, SAME } from '../candidate.js';
import * as is from '../conditions.js';
import * as use from '../encodings/index.js';
import type { DictionaryOrder } from '../entry-orders.js';
import {
  BASELINE,
  bitpack,
  byFrequency,
  constant,
  deltaWith,
  digits,
  fixedStrings,
  floatFormsWith,
  frame,
  halves,
  hex,
  limbs,
  plain,
  positions,
  prefix,
  resize,
  runsFrom,
  sequence,
  sparseFrom,
  template,
  when,
  wkb,
  zigzag,
} from './shared.js';

const sparse = sparseFrom(0.75);
const runs = runsFrom(2.2);
const delta = deltaWith({ canSeek: true });
const floatForms = floatFormsWith(2048);
// Phrases and rare repeats lie too far apart for a sample to show them.
const phrases = candidate(
  use.bytesEncoder,
  { bytes: 'narrowIntegers' },
  when(is.hasValues(256), is.stillCosts(1), is.hasPhrases(0.4)),
);
// A code takes about 14 bits, so a value of twice that size pays for its code if it occurs twice.
const repeatsPay = is.anyOf(is.valuesRepeat(2.5), is.allOf(is.stillCosts(28), is.valuesRepeat(2)));
const numberDictionaries = (order: DictionaryOrder, entries: Kind): Candidate[] => [
  candidate(use.dictionaryEncoder(order), { codes: 'dense', entries }, when(is.valuesRepeat(1.7))),
  byFrequency(entries),
  candidate(
    use.dictionaryEncoder(order),
    { codes: 'dense', entries },
    { ...when(is.stillCosts(12), repeatsPay), needsWhole: true },
  ),
];
const dictionary = candidate(
  use.dictionaryEncoder('as found'),
  { codes: 'codes', entries: SAME },
  { ...BASELINE, ...when(is.valuesRepeat(1.5)), settles: is.valuesRepeat(4) },
);
// The looser condition comes first, so that the strings are hashed once for both kinds of dictionary.
const frequentStrings = { ...byFrequency('pieces'), when: [...dictionary.when, ...byFrequency('pieces').when] };
const strings = candidate(use.stringsEncoder({ canSeek: true }), { lengths: 'counts', bytes: 'bytes' }, BASELINE);
// A short array is left to `lz-huffman`, which finds most prefixes itself. `lz4` and `tokens` would save too little
// time there.
const isLong = is.hasBytes(2 ** 15);
const prefixes = [
  { ...prefix, when: [isLong, ...prefix.when] },
  { ...prefix, when: [is.not(isLong), is.prefixesShare(0.5)] },
];
// A template is slow to fill. It repays that only where the byte codecs have done badly, as on text that is mostly
// numbers of varying length.
const numericText = { ...template, when: [...template.when, isLong, is.stillCostsPerByte(2)] };
const lz4 = candidate(use.lz4Encoder, {}, { ...BASELINE, ...when(isLong) });
const lzHuffman = candidate(use.lzHuffmanEncoder, {}, BASELINE);
// On prose, `lz-huffman` decodes at a third of the speed of `tokens`. So it is kept for repetitive text and short
// arrays, where it loses little time, and for text so random that nothing else has shrunk it much.
const suitsHuffman = is.anyOf(is.not(is.stillCosts(2.5)), is.not(isLong), is.stillCosts(5.5));
const counts = [sparse, runs, frame, halves('counts'), bitpack, zigzag];
const dense = [frame, halves('series'), bitpack, delta('differences'), phrases];

export const FAST: Policy = {
  prices: { decoding: 90, encoding: 5 },
  bytesPerDraft: 15,
  toleratedMiss: 1.15,
  sample: [8, 256],
  first: [plain, constant, sequence],
  kinds: {
    sized: [resize, limbs],
    blobs: [fixedStrings],
    integers: [positions, sparse, runs, ...dense, ...numberDictionaries('ascending integers', 'dense')],
    series: [sparse, runs, ...dense],
    dense,
    codes: [sparse, runs, bitpack, delta('differences'), { ...phrases, needsWhole: true }],
    differences: [...counts, delta('counts')],
    residuals: counts,
    counts,
    floats: [positions, sparse, runs, ...floatForms, ...numberDictionaries('ascending floats', 'distinctFloats')],
    distinctFloats: floatForms,
    strings: [
      frequentStrings,
      dictionary,
      { ...wkb, settles: is.not(is.lz4MayWin) },
      digits,
      hex,
      strings,
      ...prefixes,
      numericText,
    ],
    pieces: [dictionary, digits, hex, strings],
    bytes: [
      lz4,
      candidate(use.tokensEncoder, {}, when(isLong, is.stillCosts(2.5))),
      { ...lzHuffman, when: [suitsHuffman] },
    ],
    narrowIntegers: [lz4, lzHuffman],
  },
  lastResorts: [plain, strings],
  refinements: [],
};
