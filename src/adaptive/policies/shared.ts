// The candidates that all levels have in common. index.ts explains how to read them.
import { type Candidate, candidate, type Kind, type Rules, SAME } from '../candidate.js';
import * as is from '../conditions.js';
import * as use from '../encodings/index.js';

export const BASELINE: Rules = { isBaseline: true };
/** If a candidate with these rules fits at all, the later ones have nothing better to offer. */
const DECISIVE: Rules = { isBaseline: true, settles: is.always };
export const when = (...conditions: is.Condition[]): Rules => ({ when: conditions });

export const plain = candidate(use.plainEncoder, {}, { ...BASELINE, needsWhole: true });
export const constant = candidate(use.constantEncoder, {}, { ...DECISIVE, needsWhole: true });
export const sequence = candidate(use.sequenceEncoder, {}, { ...DECISIVE, needsWhole: true });
export const resize = candidate(use.resizeEncoder, { words: 'integers' }, DECISIVE);
export const limbs = candidate(use.limbsEncoder, { limb: 'integers' });
export const fixedStrings = candidate(use.fixedStringsEncoder, { strings: 'strings' }, BASELINE);
export const frame = candidate(use.frameEncoder, { quotients: SAME }, DECISIVE);
export const halves = (high: Kind): Candidate => candidate(use.halvesEncoder, { low: 'counts', high });
export const bitpack = candidate(use.bitpackEncoder({ zigzag: false }), {}, BASELINE);
export const zigzag = candidate(use.bitpackEncoder({ zigzag: true }), {}, when(is.hasBothSigns));
export const sparseFrom = (share: number): Candidate =>
  candidate(use.sparseEncoder, { values: SAME, gaps: 'counts' }, when(is.oneValueFills(share)));
export const runsFrom = (length: number): Candidate =>
  candidate(
    use.runsEncoder,
    { values: SAME, lengths: 'counts' },
    { ...when(is.meanRun(length)), settles: is.meanRun(8) },
  );
export const deltaWith =
  (settings: { canSeek: boolean }) =>
  (differences: Kind): Candidate =>
    candidate(use.deltaEncoder(settings), { starts: 'counts', differences }, when(is.neighboursCloserBy(0.25)));
export const digits = candidate(use.digitsEncoder, { numbers: 'integers', lengths: 'counts' });
// If strings as long as a UUID fit `hex`, a byte codec does better only if they repeat, which a quick trial of LZ4
// shows.
export const hex = candidate(
  use.hexEncoder,
  { lengths: 'counts', field: 'integers' },
  { settles: is.allOf(is.meanLength(32), is.not(is.lz4MayWin)) },
);
export const prefix = candidate(
  use.prefixEncoder,
  { prefixes: 'series', rests: 'pieces' },
  when(is.prefixesShare(0.17)),
);
// This template makes a field of each run of digits, so it takes an address or a decimal apart at its points.
export const template = candidate(
  use.templateEncoder({ joinsPoints: false }),
  { templates: 'series', rest: 'pieces', field: 'pieces' },
  when(is.hasValues(64)),
);
// Giving common values small codes suits bit packing. Codes in long runs are equally cheap in any order.
export const byFrequency = (entries: Kind | typeof SAME): Candidate =>
  candidate(
    use.dictionaryEncoder('commonest first'),
    { codes: 'residuals', entries },
    when(is.valuesRepeat(8), is.not(is.codesRun(32))),
  );
export const positions = candidate(
  use.positionsEncoder,
  { position: SAME },
  { ...BASELINE, ...when(is.fillsLists(16)) },
);
export const wkb = candidate(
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

/**
 * Floats that were parsed from short decimals are best left to `alp`. Otherwise only their bits can be used. The search
 * for a lattice takes a fixed time, so it is made only on arrays of at least `leastOnLattice` values.
 */
export const floatFormsWith = (leastOnLattice: number): Candidate[] => [
  // A 4-byte float saves 29 bits of a double's mantissa, so it is tried unless digits save clearly more. If the values
  // need corrections, the search goes on, since a dictionary would store those only once for each distinct value.
  candidate(
    use.widenedEncoder,
    { singles: SAME, corrections: 'integers' },
    { ...when(is.not(is.digitsSave(33)), is.singlesMissBy(14)), settles: is.singlesMissBy(0) },
  ),
  candidate(use.scaledEncoder, { divisors: 'counts', codes: 'counts', corrections: 'counts' }, when(is.fillsLists(1))),
  candidate(
    use.latticeEncoder,
    { indexes: 'dense', corrections: 'integers' },
    when(is.hasValues(leastOnLattice), is.not(is.digitsSave(6))),
  ),
  // Digits are still worth a try where they take two bits more than the mantissa, since they need no exponent.
  candidate(use.alpEncoder, { digits: 'dense', corrections: 'integers' }, when(is.digitsSave(-2))),
  candidate(use.floatBitsEncoder, { bits: 'dense' }, when(is.not(is.digitsSave(6)))),
  candidate(use.alpRdEncoder, { high: 'integers', low: 'counts' }, when(is.not(is.digitsSave(6)), is.stillCosts(16))),
];
