// ALP: floats that began as decimals, as their digits. Corrections to the bits make any value exact.

import { kernels, scoped } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { MAX_EXPONENT, POWERS_OF_TEN, toDecimals } from '../decimals.js';
import { decodeRows } from '../decode.js';
import { type Child, type Encoding, fixedShape, isWord } from '../encoding.js';

/** Digits must take this many bits fewer than the mantissa to be worth trying, and `CLEAR_GAIN_BITS` to end the search. */
const LEAST_GAIN_BITS = -2;
const CLEAR_GAIN_BITS = 6;

/** Digits that fit 4 bytes convert to floats two at a time. */
function narrowed(digits: Values): Values {
  if (digits.width === 4) return digits;
  const narrow = allocateValues(digits.count, 4);
  return kernels().narrowTo32(digits.pointer, digits.count, narrow.pointer) ? narrow : digits;
}

export const alp: Encoding<'alp'> = {
  name: 'alp',
  candidateFor: ['floats'],
  turn: 90,
  fits: isWord,
  effort: 0.5,

  *propose({ values, exponentTrials }) {
    const mantissaBits = values.width === 4 ? 24 : 53;
    const best = exponentTrials.reduce((leader, trial) => (trial.bits < leader.bits ? trial : leader));
    if (best.bits > mantissaBits - LEAST_GAIN_BITS) return;
    const { digits, corrections, inexactCount } = toDecimals(values, best.exponent);
    const stored = narrowed(digits);
    const children: Child[] = [{ values: stored, kind: 'integers', skip: ['dictionary', 'runs', 'sparse'] }];
    if (inexactCount > 0)
      children.push({ values: corrections, kind: 'integers', without: ['delta', 'lag', 'bytes', 'regimes'] });
    const isClear = best.bits < mantissaBits - CLEAR_GAIN_BITS;
    yield {
      parameters: [best.exponent, Number(stored.width === 8), Number(inexactCount > 0)],
      children,
      supersedes: isClear ? ['float-bits', 'alp-rd', ...(best.bits < 20 ? (['widened'] as const) : [])] : [],
    };
  },

  limits: ({ width }) => [MAX_EXPONENT, Number(width === 8), 1],
  children: ({ count, width }, [, isWide, isCorrected]) => ({
    digits: fixedShape(count, isWide ? 8 : 4),
    ...(isCorrected ? { corrections: fixedShape(count, width) } : {}),
  }),

  decode({ children: [digits, corrections], parameters: [exponent], width }, start, end) {
    const output = allocateValues(end - start, width);
    scoped(() =>
      kernels().alpDecode(
        decodeRows(digits, start, end).pointer,
        output.count,
        digits.width,
        POWERS_OF_TEN[exponent],
        width,
        output.pointer,
      ),
    );
    if (corrections)
      kernels().addInPlace(output.pointer, decodeRows(corrections, start, end).pointer, output.count, width);
    return output;
  },
};
