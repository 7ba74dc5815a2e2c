// ALP stores floats that were parsed from decimals as their digits. Corrections to the bits make any value exact.

import { kernels, scoped } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { bestTrial, MAX_EXPONENT, POWERS_OF_TEN, toDecimals } from '../decimals.js';
import { addRows, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord } from '../encoding.js';

/** Digits are narrowed to 4 bytes if they fit, since those are converted to floats two at a time. */
function narrowed(digits: Values): Values {
  if (digits.width === 4) return digits;
  const narrow = allocateValues(digits.count, 4);
  return kernels().narrowTo32(digits.pointer, digits.count, narrow.pointer) ? narrow : digits;
}

export const alp: Encoding = {
  name: 'alp',
  fits: isWord,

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
    if (corrections) addRows(corrections, start, output);
    return output;
  },
};

export const alpEncoder: Encoder<'digits' | 'corrections'> = {
  encoding: alp,
  draft({ values, exponentTrials }) {
    const { exponent } = bestTrial(exponentTrials);
    const { digits, corrections, inexactCount } = toDecimals(values, exponent);
    const stored = narrowed(digits);
    const isCorrected = inexactCount > 0;
    return {
      parameters: [exponent, Number(stored.width === 8), Number(isCorrected)],
      children: { digits: stored, corrections: isCorrected ? corrections : [] },
    };
  },
};
