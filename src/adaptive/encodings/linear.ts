// Stores each integer as its difference from a linear prediction. The predictors are the last few values, and those
// about one and two seasons or grid rows back.

import { ByteWriter } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { copyInWords, copyOut, kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { bodyReader, decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';
import { fitWeights, plainBits } from '../least-squares.js';
import { likeliestPeriod } from '../seasons.js';

const LEAST_GAIN_BITS = 0.1;
const MAX_TAPS = 32;
const WEIGHT_UNIT = 4096;
const MAX_WEIGHT = 2 ** 24;
const NEAR_DISTANCES: readonly number[] = [1, 2, 3, 4];
const AROUND_LAG: readonly number[] = [-2, -1, 0, 1, 2];

type Tap = readonly [distance: number, weight: number];

function distancesFor(lag: number): number[] {
  const far = [lag, 2 * lag, 3 * lag].flatMap((middle) => AROUND_LAG.map((shift) => middle + shift));
  return [...new Set([...NEAR_DISTANCES, ...far.filter((distance) => distance > 0)])].sort((one, other) => one - other);
}

export const linear: Encoding = {
  name: 'linear',
  fits: (width) => width === 4,
  isSequential: true,

  children: ({ count }) => ({ residuals: fixedShape(count, 4) }),

  decode(node) {
    const reader = bodyReader(node);
    const taps = reader.list((): Tap => [reader.varint(node.count) + 1, reader.signedVarint()]);
    if (taps.length > MAX_TAPS || taps.some(([, weight]) => Math.abs(weight) > MAX_WEIGHT))
      throw corrupt('the prediction has too many terms, or too large a weight');
    const values = decodeAll(node.children[0]);
    kernels().addPredictions(values.pointer, values.count, copyInWords(taps.flat()), taps.length);
    return values;
  },
};

export const linearEncoder: Encoder<'residuals'> = {
  encoding: linear,
  draft({ values, bitsToBeat }) {
    const period = likeliestPeriod(values);
    if (!period) return undefined;
    const numbers = new Int32Array(copyOut(values).buffer);
    const distances = distancesFor(period);
    const { weights, bits } = fitWeights(numbers, distances);
    if (!(bits < plainBits(numbers) - LEAST_GAIN_BITS && bits < bitsToBeat)) return undefined;
    const taps = distances
      .map((distance, tap): Tap => [distance, Math.round(WEIGHT_UNIT * weights[tap])])
      .filter(([, weight]) => weight !== 0 && Math.abs(weight) <= MAX_WEIGHT);
    const residuals = allocateValues(values.count, 4);
    kernels().subtractPredictions(
      values.pointer,
      values.count,
      copyInWords(taps.flat()),
      taps.length,
      residuals.pointer,
    );
    const writer = new ByteWriter();
    return {
      body: [writer.list(taps, ([distance, weight]) => writer.varint(distance - 1).signedVarint(weight)).finish()],
      children: { residuals },
    };
  },
};
