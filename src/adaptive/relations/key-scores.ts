// How well the keys of other columns foretell a column. The keyed and the grouped relation share this.

import { bitLength, entropyOf } from '../bits.js';
import { extrapolatedDistinct } from '../sampling.js';
import type { ColumnSample } from './sample.js';

/** Pairs are made of the few best single keys, which keeps the search linear. */
const PAIRED_KEYS = 3;
const PAIR_SLOT_BITS = 16;
/** How many rows of a group it takes until they count as much as the column's own frequencies. */
const PRIOR_ROWS = 8;
const UNSEEN = -1;

export interface KeyScore {
  readonly columns: readonly number[];
  /** The bits that it saves a value to repeat the last one with the same key. */
  readonly keyedGain: number;
  /** The bits that it saves to sort the rows by key. */
  readonly groupedGain: number;
}

/** A column, the columns near it, and how well the keys of those foretell it. */
export interface Neighbourhood {
  readonly target: ColumnSample;
  readonly neighbours: readonly ColumnSample[];
  readonly keyScores: readonly KeyScore[];
}

interface Tally {
  /** The share of the whole column's rows whose key has come before. */
  readonly seenShare: number;
  /** Of those rows: the share that repeat their key's last value, and what the step from it costs the others. */
  readonly hitShare: number;
  readonly stepBits: number;
}

function tally(target: ColumnSample, keys: Uint32Array, keyCount: number): Tally {
  const {
    steps,
    data: { rows, keys: codes },
  } = target;
  const latest = new Int32Array(keyCount).fill(UNSEEN);
  let newKeys = 0;
  let newKeysInHalf = 0;
  let hits = 0;
  let stepBits = 0;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    const before = latest[keys[row]];
    latest[keys[row]] = row;
    if (before === UNSEEN) newKeys++;
    else if (codes[before] === codes[row]) hits++;
    else if (steps) stepBits += bitLength(Math.abs(steps[row] - steps[before]));
    if (index === rows.length >> 1) newKeysInHalf = newKeys;
  }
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

/** What a coder gains that learns each group's own frequencies, judged on the second half of the sample. */
function frequencyGain({ keyCount: codeCount, data: { rows, keys: codes } }: ColumnSample, key: ColumnSample): number {
  const { keys } = key.data;
  const pairs = new Uint16Array(2 ** PAIR_SLOT_BITS);
  const groupSizes = new Uint32Array(key.keyCount);
  const tallies = new Uint32Array(codeCount);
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

function pairedKeys(first: ColumnSample, second: ColumnSample): Uint32Array {
  const paired = first.data.keys.slice();
  for (let row = 0; row < paired.length; row++) paired[row] = slotOf(paired[row], second.data.keys[row]);
  return paired;
}

/** With `countsFrequencies`, a key also gains where it only makes some values likelier, which few coders can use. */
export function scoreKeys(
  target: ColumnSample,
  neighbours: readonly ColumnSample[],
  { countsFrequencies }: { countsFrequencies: boolean },
): KeyScore[] {
  const scores: KeyScore[] = [];
  const alone = tally(target, new Uint32Array(target.data.keys.length), 1);
  const missBits = Math.min(target.valueBits, alone.stepBits);
  const aloneBits = Math.min(bitsWith(alone, missBits), target.valueBits);
  const scoreOf = (columns: readonly ColumnSample[], found: Tally): KeyScore => ({
    columns: columns.map((column) => column.index),
    keyedGain: aloneBits - found.seenShare * bitsWith(found, missBits) - (1 - found.seenShare) * missBits,
    groupedGain: aloneBits - found.seenShare * bitsWith(found, found.stepBits) - (1 - found.seenShare) * missBits || 0,
  });

  const singles = neighbours
    .filter((key) => key.keyCount > 1)
    .map((key) => ({ key, found: tally(target, key.data.keys, key.keyCount) }));
  for (const { key, found } of singles) {
    const score = scoreOf([key], found);
    const learns = countsFrequencies && found.seenShare > 0.9 && target.keyCount < target.data.rows.length / 4;
    const learntGain = learns ? frequencyGain(target, key) - (target.valueBits - aloneBits) : 0;
    scores.push({ ...score, groupedGain: Math.max(score.groupedGain, learntGain) });
  }
  const partial = singles.filter(({ found }) => found.seenShare > 0.9 && found.hitShare < 0.98);
  const best = partial.sort((one, other) => other.found.hitShare - one.found.hitShare).slice(0, PAIRED_KEYS);
  for (const [index, { key: first }] of best.entries()) {
    for (const { key: second } of best.slice(index + 1))
      scores.push(scoreOf([first, second], tally(target, pairedKeys(first, second), 2 ** PAIR_SLOT_BITS)));
  }
  return scores;
}
