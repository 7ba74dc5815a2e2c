// Stores vectors that were computed in half precision and then normalised, as many embeddings are. Each value is a
// short float divided by its row's divisor. Corrections to the bits make any value exact.

import { allocateZeroed, kernels, scoped } from '../../kernels/heap.js';
import { allocateValues, sliceValues, type Values } from '../../kernels/values.js';
import { addRows, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, roundDown } from '../encoding.js';

/** The numbers of a 4-byte float's mantissa bits that bfloat16 lacks, and that IEEE half precision lacks. */
const DROPPED_BITS: readonly number[] = [16, 13];
const PROBED_ROWS = 4;
/** A shorter row has too few values to reveal its divisor, or to be worth storing it. */
const LEAST_ROW_SIZE = 16;

export const scaled: Encoding = {
  name: 'scaled',
  fits: (width) => width === 4,

  limits: ({ count }) => [Math.max(0, count - 1), DROPPED_BITS.length - 1, 1],
  children: ({ count }, [extraValues, , isCorrected]) => ({
    divisors: fixedShape(Math.ceil(count / (extraValues + 1)), 4),
    codes: fixedShape(count, 4),
    ...(isCorrected ? { corrections: fixedShape(count, 4) } : {}),
  }),

  decode({ children: [divisors, codes, corrections], parameters: [extraValues, precision] }, start, end) {
    const rowSize = extraValues + 1;
    const first = roundDown(start, rowSize);
    const rows = allocateValues(end - first, 4);
    scoped(() =>
      kernels().scaledDecode(
        decodeRows(codes, first, end).pointer,
        rows.count,
        rowSize,
        DROPPED_BITS[precision],
        decodeRows(divisors, first / rowSize, Math.ceil(end / rowSize)).pointer,
        rows.pointer,
      ),
    );
    const output = sliceValues(rows, start - first, rows.count);
    if (corrections) addRows(corrections, start, output);
    return output;
  },
};

/** Trying a few rows takes microseconds, so vectors that do not fit cost next to no time. */
function someRowFits({ pointer, count }: Values, rowSize: number, droppedBits: number): boolean {
  const rowCount = Math.floor(count / rowSize);
  for (let probe = 0; probe < PROBED_ROWS; probe++) {
    const row = Math.floor((probe * rowCount) / PROBED_ROWS);
    if (kernels().findDivisor(pointer + 4 * row * rowSize, rowSize, droppedBits) !== 0) return true;
  }
  return false;
}

export const scaledEncoder: Encoder<'divisors' | 'codes' | 'corrections'> = {
  encoding: scaled,
  draft({ values, listSize: rowSize }) {
    const { pointer, count } = values;
    if (rowSize < LEAST_ROW_SIZE || rowSize > count) return undefined;
    const precision = DROPPED_BITS.findIndex((droppedBits) => someRowFits(values, rowSize, droppedBits));
    if (precision < 0) return undefined;
    const divisors = allocateValues(Math.ceil(count / rowSize), 4);
    const codes = allocateValues(count, 4);
    const corrections = allocateValues(count, 4);
    kernels().scaledEncode({
      values: pointer,
      count,
      rowSize,
      droppedBits: DROPPED_BITS[precision],
      rowDivisors: divisors.pointer,
      codes: codes.pointer,
      corrections: corrections.pointer,
    });
    const isCorrected = kernels().countValue(corrections.pointer, count, 4, allocateZeroed(4)) < count;
    return {
      parameters: [rowSize - 1, precision, Number(isCorrected)],
      children: { divisors, codes, corrections: isCorrected ? corrections : [] },
      listSizes: { codes: 0, corrections: 0 },
    };
  },
};
