// `small` and `smallest` add entropy coding, prediction and relations, and search on whole arrays. index.ts explains
// how to read a policy.
import { type Candidate, candidate, type Kind, type Policy, SAME } from '../candidate.js';
import * as is from '../conditions.js';
import * as use from '../encodings/index.js';
import type { DictionaryOrder } from '../entry-orders.js';
import { RELATIONS_AT_SMALL, RELATIONS_AT_SMALLEST } from './relations.js';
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

export function compactPolicy(level: 'small' | 'smallest'): Policy {
  const only = (at: typeof level, ...candidates: Candidate[]): Candidate[] => (level === at ? candidates : []);
  const sparse = sparseFrom(0.7);
  const runs = runsFrom(1.5);
  const delta = deltaWith({ canSeek: false });
  const floatForms = floatFormsWith(256);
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
  // At `smallest`, `modelled` follows the changes between calm and volatile stretches by itself.
  const regimes = only(
    'small',
    candidate(use.regimesEncoder, { labels: 'counts', regime: 'counts' }, when(is.hasValues(8192))),
  );
  // If new entries are rare, the next unused code barely moves, and ages are no better than codes.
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
  // Repeats of whole lists are tried first. After that, positions that differ as much as x does from y are best stored
  // separately.
  const lists = [retraced, { ...positions, settles: is.positionsCloserBy(2) }];
  const radix = candidate(use.radixEncoder, { numbers: 'integers' });
  const stringsEncoder = use.stringsEncoder({ canSeek: false });
  const strings = candidate(stringsEncoder, { lengths: 'counts', bytes: 'bareBytes' }, BASELINE);
  const terminated = candidate(use.terminatedEncoder, { bytes: 'bytes' }, BASELINE);
  // In text that is full of matches, a terminator is usually part of one, and so costs less than a stored length. A
  // second trial of such text, without terminators, would only take time.
  const suitsTerminators = is.allOf(
    is.hasBytes(2 ** 16),
    is.meanLength(16),
    is.not(is.stillCostsPerByte(4)),
    is.matchesPay,
    is.mayBeText,
  );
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
    { ...strings, when: [is.not(is.oneLength), is.not(suitsTerminators)] },
  ];
  // In a long line, an address or a decimal is likely to recur whole, so it is kept as one field.
  const lineTemplate = candidate(
    use.templateEncoder({ joinsPoints: true }),
    { templates: 'series', rest: 'pieces', field: 'fields' },
    when(is.hasValues(64), is.meanLength(32)),
  );
  const nameTemplate = { ...template, when: [...template.when, is.not(is.meanLength(32))] };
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
  // `text-model` takes seconds over a long array, which is wasted where it does no better than `block-sort`.
  const textModel = candidate(
    use.textModelEncoder,
    {},
    { ...when(is.hasBytes(64)), keptIf: is.outdoes(use.blockSortEncoder, 0.02) },
  );
  const coders = [bitpack, zigzag, candidate(use.binsEncoder, {}, BASELINE)];
  const counts = [sparse, runs, frame, halves('counts'), ...coders];
  const dense = [
    frame,
    halves('series'),
    ...coders,
    delta('differences'),
    lag('secondDifferences'),
    phrases,
    ...regimes,
  ];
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
        ...regimes,
        delta('secondDifferences'),
        lag('secondDifferences'),
        byFrequency('counts'),
        phrases,
        ...linear,
      ],
      secondDifferences: [...counts, ...regimes, delta('residuals'), lag('residuals'), ...linear],
      residuals: [...counts, ...regimes],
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
      // Estimating `block-sort` is slow. So short arrays and bare bytes are planned with zstd, and `block-sort` is
      // tried once they have won.
      bytes: [zstd, ...only('smallest', blockSortFrom(1024))],
      bareBytes: [zstd],
    },
    lastResorts: [plain, strings],
    refinements: only(
      'smallest',
      blockSortFrom(64),
      textModel,
      candidate(use.modelledEncoder('MAGNITUDES'), {}, when(is.hasValues(64))),
      candidate(use.modelledEncoder('SYMBOLS'), {}, when(is.hasValues(64))),
    ),
    relations: level === 'small' ? RELATIONS_AT_SMALL : RELATIONS_AT_SMALLEST,
  };
}
