// Splits floats of mixed precision into two arrays, the short decimals and the rest, and records which array each row
// is in.

import { corrupt } from '../../common/errors.js';
import { allocate, allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues } from '../../kernels/values.js';
import { entropyOf } from '../bits.js';
import { toDecimals } from '../decimals.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';
import type { Input } from '../input.js';

/** A value within this many units in the last place of a short decimal counts as that decimal with a rounding error. */
const TOLERANCE = 4;
const LEAST_GAIN_BITS = 0.8;

/** Finds the exponent whose exact values save the most by being stored separately, if any do. */
function bestExponent({ exponentTrials }: Input): number | undefined {
  const jointBits = Math.min(...exponentTrials.map((trial) => trial.bits));
  let best: number | undefined;
  let mostGain: number = LEAST_GAIN_BITS;
  for (const { exponent, inexactShare, digitBits } of exponentTrials) {
    const gain = (1 - inexactShare) * (jointBits - digitBits) - entropyOf(inexactShare);
    if (gain > mostGain) {
      best = exponent;
      mostGain = gain;
    }
  }
  return best;
}

export const partition: Encoding = {
  name: 'partition',
  fits: isWord,
  isSequential: true,

  limits: ({ count }) => [count],
  children: ({ count, width }, [secondCount]) => ({
    sides: fixedShape(count, 4),
    short: fixedShape(count - secondCount, width),
    rest: fixedShape(secondCount, width),
  }),

  decode({ children, count, width }) {
    const [sides, first, second] = children.map(decodeAll);
    if (kernels().countValue(sides.pointer, count, 4, allocateZeroed(4)) !== first.count)
      throw corrupt('the sides do not match their arrays');
    const output = allocateValues(count, width);
    kernels().mergeValues(sides.pointer, count, width, first.pointer, second.pointer, output.pointer);
    return output;
  },
};

export const partitionEncoder: Encoder<'sides' | 'short' | 'rest'> = {
  encoding: partition,
  draft(input) {
    const { pointer, count, width } = input.values;
    const exponent = bestExponent(input);
    if (exponent === undefined) return undefined;
    const { corrections } = toDecimals(input.values, exponent);
    const sides = allocateValues(count, 4);
    const short = allocate(count * width);
    const rest = allocate(count * width);
    const restCount = kernels().partitionValues({
      values: pointer,
      corrections: corrections.pointer,
      count,
      width,
      tolerance: TOLERANCE,
      sides: sides.pointer,
      first: short,
      second: rest,
    });
    if (restCount === 0 || restCount === count) return undefined;
    return {
      parameters: [restCount],
      children: {
        sides,
        short: fixedValues(short, count - restCount, width),
        rest: fixedValues(rest, restCount, width),
      },
    };
  },
};
