// Each integer less a weighted sum of earlier ones: the last few, and those about one and two seasons or grid rows back.
import { ByteWriter, bytesOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { copyIn, copyOut, kernels, scoped } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { bodyReader, decodeAll } from '../decode.js';
import { type Encoding, fixedShape } from '../encoding.js';
import { fitWeights, plainBits } from '../least-squares.js';
import { likeliestLag } from './lag.js';

const LEAST_COUNT = 2048;
const LEAST_BITS = 2;
const LEAST_GAIN_BITS = 0.1;
const MAX_TAPS = 32;
const WEIGHT_UNIT = 4096;
const MAX_WEIGHT = 2 ** 24;
const NEAR_DISTANCES: readonly number[] = [1, 2, 3, 4];
const AROUND_LAG: readonly number[] = [-2, -1, 0, 1, 2];

type Tap = readonly [distance: number, weight: number];

function loadTaps(taps: readonly Tap[]): number {
  return copyIn(bytesOf(Int32Array.from(taps.flat()))).pointer;
}

function distancesFor(lag: number): number[] {
  const far = [lag, 2 * lag, 3 * lag].flatMap((middle) => AROUND_LAG.map((shift) => middle + shift));
  return [...new Set([...NEAR_DISTANCES, ...far.filter((distance) => distance > 0)])].sort((one, other) => one - other);
}

export const linear: Encoding<'linear'> = {
  name: 'linear',
  candidateFor: ['differences'],
  turn: 166,
  isCostly: true,
  levels: ['smallest'],
  fits: (width) => width === 4,
  effort: 15,
  isSequential: true,

  *propose({ values, bitsToBeat }) {
    if (values.count < LEAST_COUNT || bitsToBeat < LEAST_BITS) return;
    const numbers = new Int32Array(copyOut(values).buffer);
    const distances = distancesFor(scoped(() => likeliestLag(values)));
    const { weights, bits } = fitWeights(numbers, distances);
    if (!(bits < plainBits(numbers) - LEAST_GAIN_BITS && bits < bitsToBeat)) return;
    const taps = distances
      .map((distance, tap): Tap => [distance, Math.round(WEIGHT_UNIT * weights[tap])])
      .filter(([, weight]) => weight !== 0 && Math.abs(weight) <= MAX_WEIGHT);
    const residuals = allocateValues(values.count, 4);
    kernels().subtractPredictions(values.pointer, values.count, loadTaps(taps), taps.length, residuals.pointer);
    const writer = new ByteWriter();
    yield {
      body: [writer.list(taps, ([distance, weight]) => writer.varint(distance - 1).signedVarint(weight)).finish()],
      children: [{ values: residuals, kind: 'differences', without: ['costly', 'delta', 'bytes'] }],
    };
  },

  children: ({ count }) => ({ residuals: fixedShape(count, 4) }),

  decode(node) {
    const reader = bodyReader(node);
    const taps = reader.list((): Tap => [reader.varint(node.count) + 1, reader.signedVarint()]);
    if (taps.length > MAX_TAPS || taps.some(([, weight]) => Math.abs(weight) > MAX_WEIGHT))
      throw corrupt('the prediction has too many terms, or too large a weight');
    const values = decodeAll(node.children[0]);
    kernels().addPredictions(values.pointer, values.count, loadTaps(taps), taps.length);
    return values;
  },
};
