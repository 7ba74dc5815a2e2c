// What each level tries on each kind of array, and in what order. The plan that costs least wins: see selector.ts.
// A candidate is an encoder, the kind of each of its children, and the rules for trying it: see candidate.ts.
// A child of the kind SAME goes on with the candidates after its parent's. Conditions are tested in their order, and
// `stillCosts` is about the best plan so far, in bits for each value of the array, which for `bytes` is a byte.
// `npm run bench -- encodings` shows what each encoding earns its level.
import { type Candidate, candidate, type Kind, type Policy, type Rules, relation, SAME } from './candidate.js';
import * as is from './conditions.js';
import * as use from './encodings/index.js';
import type { DictionaryOrder } from './entry-orders.js';
import type { AdaptiveLevel } from './levels.js';
import { contextualEncoder } from './relations/contextual.js';
import { groupedEncoder } from './relations/grouped.js';
import { keyedEncoder } from './relations/keyed.js';
import { maskedEncoder } from './relations/masked.js';
import { mixedEncoder } from './relations/mixed.js';
import { quotedEncoder } from './relations/quoted.js';
import { splicedEncoder } from './relations/spliced.js';
import { sumEncoder } from './relations/sum.js';

const BASELINE: Rules = { isBaseline: true };
/** Where such a candidate fits at all, the later ones have nothing better to offer. */
const DECISIVE: Rules = { isBaseline: true, settles: is.always };
const when = (...conditions: is.Condition[]): Rules => ({ when: conditions });

// These candidates are the same at every level.
const plain = candidate(use.plainEncoder, {}, { ...BASELINE, needsWhole: true });
const constant = candidate(use.constantEncoder, {}, { ...DECISIVE, needsWhole: true });
const sequence = candidate(use.sequenceEncoder, {}, { ...DECISIVE, needsWhole: true });
const resize = candidate(use.resizeEncoder, { words: 'integers' }, DECISIVE);
const limbs = candidate(use.limbsEncoder, { limb: 'integers' });
const fixedStrings = candidate(use.fixedStringsEncoder, { strings: 'strings' }, BASELINE);
const frame = candidate(use.frameEncoder({ hasShortBodies: true }), { quotients: SAME }, DECISIVE);
const halves = (high: Kind): Candidate => candidate(use.halvesEncoder, { low: 'counts', high });
const bitpack = candidate(use.bitpackEncoder({ zigzag: false }), {}, BASELINE);
const zigzag = candidate(use.bitpackEncoder({ zigzag: true }), {}, when(is.hasBothSigns));
const sparseFrom = (share: number): Candidate =>
  candidate(use.sparseEncoder, { values: SAME, gaps: 'counts' }, when(is.oneValueFills(share)));
const runsFrom = (length: number): Candidate =>
  candidate(
    use.runsEncoder,
    { values: SAME, lengths: 'counts' },
    { ...when(is.meanRun(length)), settles: is.meanRun(8) },
  );
const deltaWith =
  (settings: { canSeek: boolean }) =>
  (differences: Kind): Candidate =>
    candidate(use.deltaEncoder(settings), { starts: 'counts', differences }, when(is.neighboursCloserBy(0.25)));
const digits = candidate(use.digitsEncoder, { numbers: 'integers', lengths: 'counts' });
// Where strings as long as a UUID fit `hex`, a codec does better only if they repeat, which a glance by LZ4 shows.
const hex = candidate(
  use.hexEncoder,
  { lengths: 'counts', field: 'integers' },
  { settles: is.allOf(is.meanLength(32), is.not(is.lz4MayWin)) },
);
const prefix = candidate(use.prefixEncoder, { prefixes: 'series', rests: 'pieces' }, when(is.prefixesShare(0.17)));
// Small codes for common values suit bit packing. Codes in long runs are as cheap in any order.
const byFrequency = (entries: Kind | typeof SAME): Candidate =>
  candidate(
    use.dictionaryEncoder('commonest first'),
    { codes: 'residuals', entries },
    when(is.valuesRepeat(8), is.not(is.codesRun(32))),
  );
const positions = candidate(use.positionsEncoder, { position: SAME }, { ...BASELINE, ...when(is.fillsLists(16)) });
const wkb = candidate(
  use.wkbEncoder,
  {
    headers: 'counts',
    counts: 'counts',
    systems: 'counts',
    points: 'floats',
    heights: 'floats',
    measures: 'floats',
    others: 'bytes',
  },
  BASELINE,
);
// Floats that began as short decimals are best left to `alp`. Otherwise their bits are all that there is to work on.
// Digits are still worth a try where they take two bits more than the mantissa, since they need no exponent.
// A 4-byte float saves 29 bits of a double's mantissa, so it is tried unless digits save clearly more.
const floatForms = [
  candidate(use.widenedEncoder, { singles: SAME }, { ...when(is.not(is.digitsSave(33))), settles: is.always }),
  candidate(use.scaledEncoder, { divisors: 'counts', codes: 'counts', corrections: 'counts' }, when(is.fillsLists(1))),
  candidate(
    use.latticeEncoder,
    { indexes: 'dense', corrections: 'integers' },
    when(is.hasValues(256), is.not(is.digitsSave(6))),
  ),
  candidate(use.alpEncoder, { digits: 'dense', corrections: 'integers' }, when(is.digitsSave(-2))),
  candidate(use.floatBitsEncoder, { bits: 'dense' }, when(is.not(is.digitsSave(6)))),
  candidate(use.alpRdEncoder, { high: 'integers', low: 'counts' }, when(is.not(is.digitsSave(6)), is.stillCosts(16))),
];

/** `fast` uses only encodings that can decode a few rows without the others, and pays much for time. */
function fastPolicy(): Policy {
  const sparse = sparseFrom(0.75);
  const runs = runsFrom(2.2);
  const delta = deltaWith({ canSeek: true });
  // Phrases and rare repeats lie too far apart for a sample to show them.
  const phrases = candidate(
    use.bytesEncoder,
    { bytes: 'narrowIntegers' },
    when(is.hasValues(256), is.stillCosts(1), is.hasPhrases(0.4)),
  );
  const numberDictionaries = (order: DictionaryOrder, entries: Kind): Candidate[] => [
    candidate(use.dictionaryEncoder(order), { codes: 'dense', entries }, when(is.valuesRepeat(1.7))),
    byFrequency(entries),
    candidate(
      use.dictionaryEncoder(order),
      { codes: 'dense', entries },
      { ...when(is.stillCosts(12), is.valuesRepeat(2.5)), needsWhole: true },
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
  // A short array is left to `lz-huffman`. There `lz4` and `tokens` save too little time, and it finds most prefixes itself.
  const isLong = is.hasBytes(2 ** 15);
  const prefixes = [
    { ...prefix, when: [isLong, ...prefix.when] },
    { ...prefix, when: [is.not(isLong), is.prefixesShare(0.5)] },
  ];
  const lz4 = candidate(use.lz4Encoder, {}, { ...BASELINE, ...when(isLong) });
  const lzHuffman = candidate(use.lzHuffmanEncoder, {}, BASELINE);
  // On prose, `lz-huffman` decodes at a third of the speed of `tokens`. So it is kept for repetitive text and short
  // arrays, where it loses little time, and for text so random that nothing else has shrunk it much.
  const suitsHuffman = is.anyOf(is.not(is.stillCosts(2.5)), is.not(isLong), is.stillCosts(5.5));
  const counts = [sparse, runs, frame, halves('counts'), bitpack, zigzag];
  const dense = [frame, halves('series'), bitpack, delta('differences'), phrases];
  return {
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
}

/** `small` and `smallest` add entropy coding, prediction and relations, and search on whole arrays. */
function compactPolicy(level: 'small' | 'smallest'): Policy {
  const only = (at: typeof level, ...candidates: Candidate[]): Candidate[] => (level === at ? candidates : []);
  const sparse = sparseFrom(0.7);
  const runs = runsFrom(1.5);
  const delta = deltaWith({ canSeek: false });
  const lag = (differences: Kind): Candidate =>
    candidate(
      use.lagEncoder,
      { differences, head: 'series' },
      when(is.anyOf(is.hasValues(2048), is.fillsLists(4)), is.stillCosts(0.3)),
    );
  const linear = only(
    'smallest',
    candidate(use.linearEncoder, { residuals: 'residuals' }, when(is.hasValues(2048), is.stillCosts(2))),
  );
  const regimes = candidate(use.regimesEncoder, { labels: 'counts', regime: 'counts' }, when(is.hasValues(8192)));
  // Where new entries are rare, the next unused code barely moves, and ages are no better than codes.
  const recency = candidate(use.recencyEncoder, { ages: 'residuals' }, when(is.newCodeEvery(200)));
  const phrases = candidate(
    use.bytesEncoder,
    { bytes: 'bytes' },
    { ...BASELINE, ...when(is.hasValues(256), is.hasPhrases(0.08)) },
  );
  const partition = candidate(
    use.partitionEncoder,
    { sides: 'counts', short: 'uniformFloats', rest: 'uniformFloats' },
    when(is.hasValues(256)),
  );
  const numberDictionaries = (order: DictionaryOrder, entries: Kind): Candidate[] => [
    candidate(use.dictionaryEncoder(order), { codes: 'dense', entries }, when(is.valuesRepeat(1.25))),
    candidate(
      use.dictionaryEncoder('as found'),
      { codes: 'codes', entries },
      when(is.valuesRepeat(1.25), is.not(is.valuesRepeat(8))),
    ),
    byFrequency(entries),
  ];
  const retraced = candidate(
    use.retracedEncoder,
    { moves: 'series', distances: 'series', points: SAME },
    when(is.isInLists, is.hasValues(256)),
  );
  // Once whole lists that repeat have had their turn, positions that differ as x does from y are best kept apart.
  const lists = [retraced, { ...positions, settles: is.positionsCloserBy(2) }];
  const radix = candidate(use.radixEncoder, { numbers: 'integers' });
  const stringsEncoder = use.stringsEncoder({ canSeek: false });
  const strings = candidate(stringsEncoder, { lengths: 'counts', bytes: 'bareBytes' }, BASELINE);
  const terminated = candidate(use.terminatedEncoder, { bytes: 'bytes' }, BASELINE);
  const text = [
    byFrequency('pieces'),
    candidate(
      use.dictionaryEncoder('as found'),
      { codes: 'codes', entries: SAME },
      { ...BASELINE, ...when(is.valuesRepeat(1.25)), settles: is.valuesRepeat(16) },
    ),
    wkb,
    hex,
    terminated,
    candidate(stringsEncoder, { lengths: 'counts', bytes: 'bytes' }, { ...BASELINE, ...when(is.oneLength) }),
    { ...strings, when: [is.not(is.oneLength)] },
  ];
  // In a long line, an address or a decimal is likely to come again whole. In a short name, each number counts apart.
  const lineTemplate = candidate(
    use.templateEncoder({ joinsPoints: true }),
    { templates: 'series', rest: 'pieces', field: 'fields' },
    when(is.hasValues(64), is.meanLength(32)),
  );
  const nameTemplate = candidate(
    use.templateEncoder({ joinsPoints: false }),
    { templates: 'series', rest: 'pieces', field: 'pieces' },
    when(is.hasValues(64), is.not(is.meanLength(32))),
  );
  const words = only(
    'small',
    candidate(
      use.wordsEncoder,
      { counts: 'counts', words: 'words' },
      when(is.hasBytes(2 ** 17), is.stillCostsPerByte(1.2)),
    ),
  );
  const zstd = candidate(
    use.zstdEncoder({ levels: level === 'small' ? [9] : [9, 19] }),
    {},
    { ...BASELINE, ...when(is.hasBytes(48)) },
  );
  const blockSortFrom = (bytes: number): Candidate =>
    candidate(use.blockSortEncoder, {}, { ...BASELINE, ...when(is.hasBytes(bytes)) });
  const coders = [bitpack, zigzag, candidate(use.binsEncoder, {}, BASELINE)];
  const counts = [sparse, runs, frame, halves('counts'), ...coders];
  const dense = [frame, halves('series'), ...coders, delta('differences'), lag('secondDifferences'), phrases, regimes];
  const uniformFloats = [sparse, runs, ...floatForms, ...numberDictionaries('ascending floats', 'distinctFloats')];
  return {
    prices: { decoding: level === 'small' ? 4 : 0.01, encoding: 0 },
    bytesPerDraft: 4,
    toleratedMiss: 1.08,
    first: [plain, constant, sequence, digits, radix],
    kinds: {
      sized: [resize, limbs],
      blobs: [fixedStrings],
      integers: [
        { ...retraced, when: [is.fillsLists(16)] },
        positions,
        sparse,
        runs,
        ...dense,
        ...numberDictionaries('ascending integers', 'dense'),
      ],
      series: [sparse, runs, ...dense],
      dense,
      codes: [sparse, runs, ...dense, recency],
      differences: [
        sparse,
        runs,
        frame,
        halves('differences'),
        ...coders,
        regimes,
        delta('secondDifferences'),
        lag('secondDifferences'),
        byFrequency('counts'),
        phrases,
        ...linear,
      ],
      secondDifferences: [...counts, regimes, delta('residuals'), lag('residuals'), ...linear],
      residuals: [...counts, regimes],
      counts,
      floats: [...lists, ...uniformFloats, partition],
      uniformFloats,
      distinctFloats: [...floatForms, partition],
      strings: [...text, prefix, lineTemplate, nameTemplate, ...words],
      ...(words.length > 0 && {
        vocabulary: [terminated, prefix],
        words: [
          candidate(
            use.dictionaryEncoder('by frequency, then text'),
            { codes: 'residuals', entries: 'vocabulary' },
            BASELINE,
          ),
        ],
      }),
      fields: [...text, prefix, nameTemplate],
      pieces: [...text, ...words],
      // Judging `block-sort` is slow. So short arrays and bare bytes are judged by zstd, and offered to it only once they win.
      bytes: [zstd, ...only('smallest', blockSortFrom(1024))],
      bareBytes: [zstd],
    },
    lastResorts: [plain, strings],
    refinements: only(
      'smallest',
      blockSortFrom(64),
      candidate(use.textModelEncoder, {}, when(is.hasBytes(64))),
      candidate(use.modelledEncoder('MAGNITUDES'), {}, when(is.hasValues(64))),
      candidate(use.modelledEncoder('SYMBOLS'), {}, when(is.hasValues(64))),
    ),
    relations: {
      candidates: [
        relation(keyedEncoder, { exceptions: 'residuals', values: SAME }),
        relation(sumEncoder, { residuals: 'integers', corrections: 'integers' }),
        relation(groupedEncoder, { sorted: SAME }),
        relation(splicedEncoder, { rests: SAME }),
        relation(quotedEncoder, { rests: SAME, jumps: 'counts', lengths: 'counts' }),
        relation(maskedEncoder, { values: SAME }),
        level === 'small'
          ? relation(contextualEncoder, { frequencies: 'counts', entries: SAME })
          : relation(mixedEncoder, { entries: SAME, low: 'counts' }),
      ],
      ...(level === 'small'
        ? {
            sampleRows: 4096,
            leastSavedShare: 0.12,
            triedCount: 1,
            maxLinks: 4,
            maxFieldReadFactor: 2,
            stacks: false,
            countsFrequencies: false,
          }
        : {
            sampleRows: 16_384,
            leastSavedShare: 0.005,
            triedCount: 3,
            maxLinks: 16,
            maxFieldReadFactor: 8,
            stacks: true,
            countsFrequencies: true,
          }),
    },
  };
}

export const POLICIES: Record<AdaptiveLevel, Policy> = {
  fast: fastPolicy(),
  small: compactPolicy('small'),
  smallest: compactPolicy('smallest'),
};
