// Quick tests of an array, by which a policy spares itself trying encodings that cannot help.
import { lz4Codec } from '../codecs/lz4.js';
import { buildDictionary } from '../kernels/dictionaries.js';
import { allocate, kernels } from '../kernels/heap.js';
import { asBytes } from './arrays.js';
import { bestTrial } from './decimals.js';
import type { Input } from './input.js';
import { extrapolatedEntries, majorityOf, sampleOf } from './sampling.js';
import { correctionBitsOfSingles } from './singles.js';

export type Condition = (input: Input) => boolean;

export const always: Condition = () => true;

export function not(condition: Condition): Condition {
  return (input) => !condition(input);
}

export function allOf(...conditions: Condition[]): Condition {
  return (input) => conditions.every((condition) => condition(input));
}

export function anyOf(...conditions: Condition[]): Condition {
  return (input) => conditions.some((condition) => condition(input));
}

export function hasValues(least: number): Condition {
  return ({ values, scale }) => values.count * scale >= least;
}

export function hasBytes(least: number): Condition {
  return ({ values, scale }) => values.byteLength * scale >= least;
}

export function meanLength(least: number): Condition {
  return ({ values }) => values.byteLength >= least * values.count;
}

export const oneLength: Condition = ({ values }) => kernels().commonStringLength(values.offsets, values.count) >= 0;

export function meanRun(least: number): Condition {
  return ({ values, runCount }) => values.count >= least * runCount;
}

export function oneValueFills(share: number): Condition {
  // Each other value adds two runs at most, and runs are quicker to count.
  return ({ values, runCount }) => runCount <= 2 * (1 - share) * values.count + 1 && majorityOf(values).share >= share;
}

/** Holds where the best plan so far takes at least this many bits for each value. */
export function stillCosts(bits: number): Condition {
  return ({ bitsToBeat }) => bitsToBeat >= bits;
}

export function stillCostsPerByte(bits: number): Condition {
  return ({ values, scale, budget }) => 8 * budget >= bits * scale * values.byteLength;
}

export const hasBothSigns: Condition = ({ range }) => range.minimum < 0n && range.maximum > 0n;

/** Holds where neighbours differ by this many bits less than values far apart do. */
export function neighboursCloserBy(bits: number): Condition {
  return (input) => input.differenceBits(1) <= input.spreadBits - bits;
}

/** Holds for a dictionary's codes where a new entry comes at least once in so many rows. */
export function newCodeEvery(rows: number): Condition {
  return ({ values, range }) => values.count <= rows * Number(range.maximum);
}

/** Holds where the three values before it give away at least this share of the values. */
export function hasPhrases(share: number): Condition {
  return ({ values }) => {
    const { pointer, count } = sampleOf(values, [1, 8192]);
    return kernels().repetitiveness(pointer, count) >= share;
  };
}

/** Holds for strings where this share of their bytes repeats the start of the string before. */
export function prefixesShare(share: number): Condition {
  return ({ values }) => {
    const { offsets, pointer, count, byteLength } = sampleOf(values, [32, 32]);
    return kernels().measurePrefixes(offsets, pointer, count, count, allocate(4 * count)) > share * byteLength;
  };
}

/** Holds where LZ4, judged by one stretch of the array's bytes, would take less than the best plan so far costs. */
export const lz4MayWin: Condition = ({ values, budget }) => {
  const stretch = sampleOf(asBytes(values), [1, 2 ** 16]);
  return lz4Codec.compress(stretch, 0).byteLength * values.byteLength < budget * stretch.byteLength;
};

/** Holds for floats whose decimal digits take at least this many bits fewer than their mantissas. */
export function digitsSave(bits: number): Condition {
  return ({ values, exponentTrials }) => bestTrial(exponentTrials).bits <= (values.width === 4 ? 24 : 53) - bits;
}

/** Holds for doubles that differ from the nearest 4-byte floats by at most this many bits on average. */
export function singlesMissBy(bits: number): Condition {
  return ({ values }) => correctionBitsOfSingles(values) <= bits;
}

/** Codes for more entries than this many bits beyond the budget could not come under it, however skewed. */
const SPARE_CODE_BITS = 5;

/** Holds where each distinct value comes this often on average. It leaves their dictionary with the input. */
export function valuesRepeat(times: number): Condition {
  return (input) => {
    const { values, scale, bitsToBeat } = input;
    // A sample may be nearly all distinct although the whole array is not.
    const mostByRepeats = scale > 1 ? values.count : values.count / times;
    const maxEntries = Math.ceil(Math.min(mostByRepeats, 2 ** (bitsToBeat + SPARE_CODE_BITS)));
    // A look at a sample spares hashing all of an array whose values are nearly all distinct.
    if (!input.dictionary && maxEntries > input.knownEntries && input.likelyRepeats >= 0.7 * (times - 1)) {
      input.dictionary = buildDictionary(values, maxEntries);
      input.knownEntries = maxEntries;
    }
    return (
      input.dictionary !== undefined && values.count * scale >= times * extrapolatedEntries(input.dictionary, scale)
    );
  };
}

/** Holds where `valuesRepeat` has found codes whose mean run is this long. */
export function codesRun(least: number): Condition {
  return ({ dictionary }) => {
    const codes = dictionary?.codes;
    return codes !== undefined && codes.count >= least * kernels().countRuns(codes.pointer, codes.count, 4);
  };
}

/** Holds for the items of lists. */
export const isInLists: Condition = ({ listSize }) => listSize > 0;

/** Holds for the items of at least so many lists of one size. */
export function fillsLists(least: number): Condition {
  return ({ values, scale, listSize }) => listSize > 1 && values.count * scale >= least * listSize;
}

/** Holds where an item differs from the one at its position in the list before by this many bits less than from its neighbour. */
export function positionsCloserBy(bits: number): Condition {
  return (input) => input.differenceBits(input.listSize) <= input.differenceBits(1) - bits;
}
