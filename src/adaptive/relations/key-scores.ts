// Estimates how well the keys of other columns predict a column. Both the keyed and the grouped relation use this.

import { allocate, allocateZeroed, kernels, scoped, viewOfInt32s } from '../../kernels/heap.js';
import { entropyOf } from '../bits.js';
import type { Keys } from '../relation.js';
import { extrapolatedDistinct } from '../sampling.js';
import type { ColumnSample } from './sample.js';

/** Pairs are made of the few best single keys, which keeps the search linear. */
const PAIRED_KEYS = 3;
const PAIR_SLOT_BITS = 16;
/** After this many rows, a group's own frequencies count as much as those of the whole column. */
const PRIOR_ROWS = 8;
const KEY_HIT_SHARE = 0.98;

export interface KeyScore {
  readonly columns: readonly ColumnSample[];
  /** Whether this is a single column, and the target nearly always has the same value for the same key. */
  readonly isKey: boolean;
  /** The bits saved for each value by repeating the last value that had the same key. */
  readonly keyedGain: number;
  /** The bits saved by sorting the rows by key. */
  readonly groupedGain: number;
  /** The bits saved by learning the frequencies of values for each key, without using the previous value. */
  readonly learntGain: number;
}

/** A column, the columns near it, and how well their keys predict it. */
export interface Neighbourhood {
  readonly target: ColumnSample;
  readonly neighbours: readonly ColumnSample[];
  readonly keyScores: readonly KeyScore[];
  /** The bits that a value takes without other columns, given the previous value. */
  readonly aloneBits: number;
}

interface Tally {
  /** The share of the whole column's rows whose key has occurred before. */
  readonly seenShare: number;
  /**
   * Among those rows, the share that repeat their key's last value, and what the difference from that value costs the
   * others.
   */
  readonly hitShare: number;
  readonly stepBits: number;
}

/** `keys` points to a u32 for each row. */
function tally(target: ColumnSample, keys: number, keyCount: number): Tally {
  const { steps } = target;
  const { rows } = target.data;
  const result = allocate(16);
  scoped(() =>
    kernels().tallyByKey({
      rows: target.rows.pointer,
      count: rows.length,
      codes: target.codes.pointer,
      steps: steps?.pointer ?? 0,
      keys,
      latest: allocateZeroed(4 * keyCount),
      result,
    }),
  );
  const [newKeys, newKeysInHalf, hits, stepBits] = viewOfInt32s(result, 4);
  const seen = rows.length - newKeys;
  const wholeKeys = extrapolatedDistinct(newKeysInHalf, newKeys, rows.length, target.scale);
  return {
    seenShare: seen < 16 ? 0 : Math.max(0, 1 - wholeKeys / (rows.length * target.scale)),
    hitShare: hits / Math.max(1, seen),
    // A sign, and the bit length itself, cost about two bits more.
    stepBits: steps && seen > hits ? 2 + stepBits / (seen - hits) : Number.POSITIVE_INFINITY,
  };
}

function bitsWith({ hitShare }: Tally, missBits: number): number {
  return entropyOf(hitShare) + (1 - hitShare) * missBits;
}

function slotOf(first: number, second: number): number {
  return Math.imul(Math.imul(first, 0x2545f491) + second, 0x9e3779b1) >>> (32 - PAIR_SLOT_BITS);
}

/** Estimates the gain of a coder that learns each group's own frequencies, from the second half of the sample. */
function frequencyGain({ data: { rows } }: ColumnSample, own: Keys, key: ColumnSample): number {
  const codes = viewOfInt32s(own.codes.pointer, own.codes.count);
  const { keys } = key.data;
  const pairs = new Uint16Array(2 ** PAIR_SLOT_BITS);
  const groupSizes = new Uint32Array(key.keyCount);
  const tallies = new Uint32Array(own.keyCount);
  for (const row of rows) tallies[codes[row]]++;
  let gain = 0;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    const share = tallies[codes[row]] / rows.length;
    const inGroup =
      (pairs[slotOf(keys[row], codes[row])]++ + PRIOR_ROWS * share) / (groupSizes[keys[row]]++ + PRIOR_ROWS);
    if (2 * index >= rows.length) gain += Math.log2(Math.min(1, inGroup) / share);
  }
  return gain / (rows.length / 2);
}

function tallyByPair(target: ColumnSample, first: ColumnSample, second: ColumnSample): Tally {
  const { byteLength } = target.codes;
  const pairs = allocate(byteLength);
  kernels().hashPairs(first.codes.pointer, second.codes.pointer, byteLength / 4, PAIR_SLOT_BITS, pairs);
  return tally(target, pairs, 2 ** PAIR_SLOT_BITS);
}

/**
 * With `countsFrequencies`, a key also gains if it only makes some values likelier, which few coders can make use of.
 */
export function neighbourhoodOf(
  target: ColumnSample,
  neighbours: readonly ColumnSample[],
  { countsFrequencies }: { countsFrequencies: boolean },
): Neighbourhood {
  const scores: KeyScore[] = [];
  const alone = tally(target, allocateZeroed(target.codes.byteLength), 1);
  const missBits = Math.min(target.valueBits, alone.stepBits);
  const aloneBits = Math.min(bitsWith(alone, missBits), target.valueBits);
  const scoreOf = (columns: readonly ColumnSample[], found: Tally): KeyScore => ({
    columns,
    isKey: columns.length === 1 && found.hitShare >= KEY_HIT_SHARE,
    keyedGain: aloneBits - found.seenShare * bitsWith(found, missBits) - (1 - found.seenShare) * missBits,
    groupedGain: aloneBits - found.seenShare * bitsWith(found, found.stepBits) - (1 - found.seenShare) * missBits || 0,
    learntGain: 0,
  });

  const singles = neighbours.map((key) => ({ key, found: tally(target, key.codes.pointer, key.keyCount) }));
  const own = target.keyCount < target.data.rows.length / 4 ? target : target.classes;
  for (const { key, found } of singles) {
    const score = scoreOf([key], found);
    const learns = countsFrequencies && found.seenShare > 0.9 && own;
    const learntGain = learns ? frequencyGain(target, own, key) : 0;
    scores.push({
      ...score,
      learntGain,
      groupedGain: Math.max(score.groupedGain, learntGain - (target.valueBits - aloneBits)),
    });
  }
  const partial = singles.filter(({ found }) => found.seenShare > 0.9 && found.hitShare < KEY_HIT_SHARE);
  const best = partial.sort((one, other) => other.found.hitShare - one.found.hitShare).slice(0, PAIRED_KEYS);
  for (const [index, { key: first }] of best.entries()) {
    for (const { key: second } of best.slice(index + 1))
      scores.push(scoreOf([first, second], tallyByPair(target, first, second)));
  }
  return { target, neighbours, keyScores: scores, aloneBits };
}
