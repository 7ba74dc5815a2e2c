// Stores strings of 1 to 19 decimal digits as numbers. Their lengths are kept if there are leading zeros to restore.

import { checked, kernels } from '../../kernels/heap.js';
import { allocateOffsets, parseDigits, printDigits } from '../../kernels/values.js';
import { isVariable, lengthsOf } from '../arrays.js';
import { decodeRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

export const digits: Encoding = {
  name: 'digits',
  fits: isVariable,

  limits: () => [1],
  children: ({ count }, [isPadded]) => ({
    numbers: fixedShape(count, 8),
    ...(isPadded ? { lengths: fixedShape(count, 4) } : {}),
  }),

  decode({ children: [stored, lengths], byteLength }, start, end) {
    const numbers = decodeRows(stored, start, end);
    if (lengths) return printDigits(numbers, toOffsets(decodeRows(lengths, start, end), byteLength));
    const offsets = allocateOffsets(numbers.count);
    checked(kernels().measureDigits(numbers.pointer, numbers.count, offsets), 'a number');
    return printDigits(numbers, offsets);
  },
};

export const digitsEncoder: Encoder<'numbers' | 'lengths'> = {
  encoding: digits,
  draft({ values }) {
    const unpadded = parseDigits(values, { allowLeadingZero: false });
    const numbers = unpadded ?? parseDigits(values, { allowLeadingZero: true });
    if (!numbers) return undefined;
    return { parameters: [Number(!unpadded)], children: { numbers, lengths: unpadded ? [] : lengthsOf(values) } };
  },
};
