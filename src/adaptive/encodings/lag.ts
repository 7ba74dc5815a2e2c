// Stores each integer as its difference from the one a fixed distance back. That suits seasons, grids and interleaved
// series.

import { join, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues } from '../../kernels/values.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';
import { likeliestPeriod } from '../seasons.js';

const LEAST_GAIN_BITS = 0.3;

export const lag: Encoding = {
  name: 'lag',
  fits: (width) => width === 4,
  isSequential: true,

  limits: ({ count }) => [Math.max(0, count - 1)],
  children: ({ count }, [gap]) => ({
    differences: fixedShape(Math.max(0, count - gap - 1), 4),
    head: fixedShape(gap + 1, 4),
  }),

  decode({ children: [differences, head], count }) {
    const { pointer } = join([decodeAll(head), decodeAll(differences)]);
    kernels().addInPlace(pointer + head.byteLength, pointer, differences.count, 4);
    return fixedValues(pointer, count, 4);
  },
};

export const lagEncoder: Encoder<'differences' | 'head'> = {
  encoding: lag,
  draft(input) {
    const { pointer, count } = input.values;
    // The same position in the previous list is a likely predictor, and a short array has no other period to find.
    const periods = [likeliestPeriod(input.values) ?? 0, input.listSize].filter(
      (period) => period > 1 && period < count,
    );
    const [distance] = periods.sort((one, other) => input.differenceBits(one) - input.differenceBits(other));
    const rivalBits = Math.min(input.differenceBits(1), input.spreadBits);
    if (!distance || input.differenceBits(distance) > rivalBits - LEAST_GAIN_BITS) return undefined;
    const differences = allocateValues(count - distance, 4);
    kernels().subtract(pointer + 4 * distance, pointer, differences.count, 4, differences.pointer);
    return { parameters: [distance - 1], children: { differences, head: fixedValues(pointer, distance, 4) } };
  },
};
