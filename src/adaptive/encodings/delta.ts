// Each integer less the one before, with a whole value at intervals. Applied twice, it is the second delta.

import { corrupt } from '../../common/errors.js';
import { kernels, view } from '../../kernels/heap.js';
import { allocateValues, sliceValues } from '../../kernels/values.js';
import { strided } from '../arrays.js';
import { decodeRows } from '../decode.js';
import { type Encoding, fixedShape, isWord, roundDown, SEEK_ROWS } from '../encoding.js';
import type { Input } from '../input.js';

const MAX_INTERVAL_BITS = 30;
/** Neighbouring values must differ by this many bits less than values far apart do. */
const LEAST_GAIN_BITS = 0.25;
const FLAT_BITS = 0.05;

function areNeighboursClose(input: Input): boolean {
  const far = input.differenceBits(Math.ceil(input.values.count / 3));
  return far >= FLAT_BITS && input.differenceBits(1) <= far - LEAST_GAIN_BITS;
}

export const delta: Encoding<'delta'> = {
  name: 'delta',
  candidateFor: ['integers', 'differences', 'codes'],
  turn: 180,
  fits: isWord,
  effort: 0.25,

  *propose(input) {
    const { pointer, count, width } = input.values;
    if (!input.guide && !areNeighboursClose(input)) return;
    const intervalBits = input.level === 'fast' ? Math.log2(SEEK_ROWS) : MAX_INTERVAL_BITS;
    const interval = 2 ** intervalBits;
    const differences = allocateValues(count, width);
    kernels().subtract(pointer + width, pointer, count - 1, width, differences.pointer + width);
    // The first difference is never read. It is set to the second, so that it widens no range.
    view(differences).copyWithin(0, width, 2 * width);
    const starts = strided(pointer, count > interval ? interval : 1, Math.ceil(count / interval), width);
    yield {
      parameters: [intervalBits],
      children: [
        { values: starts, kind: 'integers', without: ['delta', 'costly'] },
        { values: differences, kind: 'differences', without: input.kind === 'differences' ? ['delta'] : [] },
      ],
    };
  },

  limits: () => [MAX_INTERVAL_BITS],
  children({ count, width }, [intervalBits]) {
    if (intervalBits < 2) throw corrupt('deltas restart too often');
    return { starts: fixedShape(Math.ceil(count / 2 ** intervalBits), width), differences: fixedShape(count, width) };
  },

  decode({ children: [starts, differences], parameters: [intervalBits], width }, start, end) {
    const interval = 2 ** intervalBits;
    const first = roundDown(start, interval);
    const values = decodeRows(differences, first, end);
    kernels().runningSum(
      values.pointer,
      values.count,
      width,
      decodeRows(starts, first / interval, Math.ceil(end / interval)).pointer,
      interval,
    );
    return sliceValues(values, start - first, values.count);
  },
};
