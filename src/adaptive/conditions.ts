// Quick tests on an array, with which a policy avoids trying encodings that cannot help.
import { lz4Compressor } from '../codecs/lz4.js';
import { buildDictionary } from '../kernels/dictionaries.js';
import { allocate, kernels, scoped, view } from '../kernels/heap.js';
import { asBytes } from './arrays.js';
import { entropyOfBytes } from './bits.js';
import { bestTrial } from './decimals.js';
import { type Draft, type Encoder, isEstimated, sizeOfBody } from './encoder.js';
import { Input } from './input.js';
import { extrapolatedEntries, majorityOf, sampleOf } from './sampling.js';
import { correctionBitsOfSingles } from './singles.js';

export type Condition = (input: Input) => boolean;
export type DraftCondition = (draft: Draft) => boolean;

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

/** Holds for strings without the byte 0xff, which UTF-8 never contains. `terminated` can hold any such strings. */
export const mayBeText: Condition = ({ values }) => !kernels().containsByte(values.pointer, values.byteLength, 0xff);

export function meanRun(least: number): Condition {
  return ({ values, runCount }) => values.count >= least * runCount;
}

export function oneValueFills(share: number): Condition {
  // Each value other than the commonest adds at most two runs, and runs are quicker to count.
  return ({ values, runCount }) => runCount <= 2 * (1 - share) * values.count + 1 && majorityOf(values).share >= share;
}

/** Holds if the best plan so far takes at least this many bits for each value. */
export function stillCosts(bits: number): Condition {
  return ({ bitsToBeat }) => bitsToBeat >= bits;
}

export function stillCostsPerByte(bits: number): Condition {
  return ({ values, scale, budget }) => 8 * budget >= bits * scale * values.byteLength;
}

/**
 * Holds if the best plan so far is smaller than coding each byte by its frequency would be. It then owes its size to
 * matches, and not just to a small alphabet.
 */
export const matchesPay: Condition = (input) => {
  const sample = sampleOf(asBytes(input.values), [16, 256]);
  return !stillCostsPerByte(entropyOfBytes(view(sample)))(input);
};

export const hasBothSigns: Condition = ({ range }) => range.minimum < 0n && range.maximum > 0n;

/** Holds if the differences between neighbours are this many bits shorter than those between distant values. */
export function neighboursCloserBy(bits: number): Condition {
  return (input) => input.differenceBits(1) <= input.spreadBits - bits;
}

/** Holds for a dictionary's codes if a new entry appears at least once in so many rows. */
export function newCodeEvery(rows: number): Condition {
  return ({ values, range }) => values.count <= rows * Number(range.maximum);
}

/** Holds if at least this share of the values can be predicted from the three values before them. */
export function hasPhrases(share: number): Condition {
  return ({ values }) => {
    const { pointer, count } = sampleOf(values, [1, 8192]);
    return kernels().repetitiveness(pointer, count) >= share;
  };
}

/** Holds for strings if this share of their bytes repeats the start of the previous string. */
export function prefixesShare(share: number): Condition {
  return ({ values }) => {
    const { offsets, pointer, count, byteLength } = sampleOf(values, [32, 32]);
    return kernels().measurePrefixes(offsets, pointer, count, count, allocate(4 * count)) > share * byteLength;
  };
}

/** Holds if LZ4, judged by one slice of the array's bytes, would be smaller than the cost of the best plan so far. */
export const lz4MayWin: Condition = ({ values, budget }) => {
  const stretch = sampleOf(asBytes(values), [1, 2 ** 16]);
  return lz4Compressor.compress(stretch, 0).byteLength * values.byteLength < budget * stretch.byteLength;
};

/**
 * Holds for a draft that made its sample at least this share smaller than the rival makes it. The two coders' ratio on
 * one sample is much closer to that on the whole array than the ratio of their estimates is. A draft that has seen the
 * whole array needs no such check.
 */
export function outdoes(rival: Encoder, share: number): DraftCondition {
  return ({ body }) => {
    const trial = isEstimated(body) ? body.trial : undefined;
    if (!trial) return true;
    const rivalSize = scoped(() => sizeOfBody(rival.draft(new Input(trial.sample))?.body));
    return trial.size <= (1 - share) * rivalSize;
  };
}

/** Holds for floats whose decimal digits take at least this many bits fewer than their mantissas. */
export function digitsSave(bits: number): Condition {
  return ({ values, exponentTrials }) => bestTrial(exponentTrials).bits <= (values.width === 4 ? 24 : 53) - bits;
}

/** Holds for doubles that differ from the nearest 4-byte floats by at most this many bits on average. */
export function singlesMissBy(bits: number): Condition {
  return ({ values }) => correctionBitsOfSingles(values) <= bits;
}

/** If codes are this many bits wider than the budget allows, they cannot come under it, however skewed they are. */
const SPARE_CODE_BITS = 5;

/** Holds if each distinct value occurs this often on average. It stores the dictionary that it builds in the input. */
export function valuesRepeat(times: number): Condition {
  return (input) => {
    const { values, scale, bitsToBeat } = input;
    // A sample may be nearly all distinct although the whole array is not.
    const mostByRepeats = scale > 1 ? values.count : values.count / times;
    const maxEntries = Math.ceil(Math.min(mostByRepeats, 2 ** (bitsToBeat + SPARE_CODE_BITS)));
    // Looking at a sample first spares hashing a whole array whose values are nearly all distinct.
    if (!input.dictionary && maxEntries > input.knownEntries && input.likelyRepeats >= 0.7 * (times - 1)) {
      input.dictionary = buildDictionary(values, maxEntries);
      input.knownEntries = maxEntries;
    }
    return (
      input.dictionary !== undefined && values.count * scale >= times * extrapolatedEntries(input.dictionary, scale)
    );
  };
}

/** Holds if `valuesRepeat` has found codes whose mean run is at least this long. */
export function codesRun(least: number): Condition {
  return ({ dictionary }) => {
    const codes = dictionary?.codes;
    return codes !== undefined && codes.count >= least * kernels().countRuns(codes.pointer, codes.count, 4);
  };
}

/** Holds for the items of lists. */
export const isInLists: Condition = ({ listSize }) => listSize > 0;

/** Holds for the items of at least this many lists that all have one size. */
export function fillsLists(least: number): Condition {
  return ({ values, scale, listSize }) => listSize > 1 && values.count * scale >= least * listSize;
}

/**
 * Holds if an item is this many bits closer to the item at the same position in the previous list than to its
 * neighbour.
 */
export function positionsCloserBy(bits: number): Condition {
  return (input) => input.differenceBits(input.listSize) <= input.differenceBits(1) - bits;
}
