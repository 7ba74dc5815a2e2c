// Recovers the decimal digits of floats that were parsed from decimals.
import { kernels, scoped } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { SCATTERED, sampleOf } from './sampling.js';

/** 10^22 is the last power of ten that a double holds exactly. */
export const MAX_EXPONENT = 22;
/** The powers are parsed from text, because `10 ** n` may differ between engines. */
export const POWERS_OF_TEN: readonly number[] = Array.from({ length: MAX_EXPONENT + 1 }, (_, exponent) =>
  Number(`1e${exponent}`),
);

/** Recording which row has a correction, and how large it is, takes about this many bits. */
const CORRECTION_BITS = 8;

export interface Decimals {
  readonly digits: Values;
  /** Adding a correction to the bits of `digits / 10^exponent` gives the bits of the value. */
  readonly corrections: Values;
  readonly inexactCount: number;
}

export function toDecimals({ pointer, count, width }: Values, exponent: number): Decimals {
  const digits = allocateValues(count, width);
  const corrections = allocateValues(count, width);
  const inexactCount = kernels().alpEncode(
    pointer,
    count,
    width,
    POWERS_OF_TEN[exponent],
    digits.pointer,
    corrections.pointer,
  );
  return { digits, corrections, inexactCount };
}

/** The result of trying one exponent on a sample. */
export interface Trial {
  readonly exponent: number;
  readonly inexactShare: number;
  readonly digitBits: number;
  /** The cost of digits and corrections together. */
  readonly bits: number;
}

/**
 * Tries the exponents from 0 up, until one needs no corrections, or its digits alone cost more than an earlier one in
 * all.
 */
export function tryExponents(values: Values): Trial[] {
  return scoped(() => {
    const sample = sampleOf(values, SCATTERED);
    const meanBits = ({ pointer, count, width }: Values): number => kernels().meanMagnitudeBits(pointer, count, width);
    const trials: Trial[] = [];
    for (let exponent = 0; exponent <= MAX_EXPONENT; exponent++) {
      const { digits, corrections, inexactCount } = toDecimals(sample, exponent);
      const inexactShare = inexactCount / sample.count;
      const digitBits = meanBits(digits);
      trials.push({
        exponent,
        inexactShare,
        digitBits,
        bits: digitBits + meanBits(corrections) + CORRECTION_BITS * inexactShare,
      });
      if (inexactCount === 0 || digitBits >= bestTrial(trials).bits) break;
    }
    return trials;
  });
}

export function bestTrial(trials: readonly Trial[]): Trial {
  return trials.reduce((leader, trial) => (trial.bits < leader.bits ? trial : leader));
}
