// Stores each integer as its difference from the previous one, with a full value at intervals. Applied twice, it is
// delta-of-delta.

import { corrupt } from '../../common/errors.js';
import { kernels, view } from '../../kernels/heap.js';
import { allocateValues, sliceValues } from '../../kernels/values.js';
import { strided } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, roundDown, SEEK_ROWS } from '../encoding.js';

const MAX_INTERVAL_BITS = 30;

export const delta: Encoding = {
  name: 'delta',
  fits: isWord,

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

/** With `canSeek`, a full value is stored every `SEEK_ROWS` rows. Otherwise only the first one is. */
export function deltaEncoder({ canSeek }: { canSeek: boolean }): Encoder<'starts' | 'differences'> {
  const intervalBits = canSeek ? Math.log2(SEEK_ROWS) : MAX_INTERVAL_BITS;
  const interval = 2 ** intervalBits;
  return {
    encoding: delta,
    draft({ values: { pointer, count, width } }) {
      if (count < 2) return undefined;
      const differences = allocateValues(count, width);
      kernels().subtract(pointer + width, pointer, count - 1, width, differences.pointer + width);
      // The first difference is never read. It is set to the second, so that it does not widen the range.
      view(differences).copyWithin(0, width, 2 * width);
      const starts = strided(pointer, count > interval ? interval : 1, Math.ceil(count / interval), width);
      return { parameters: [intervalBits], children: { starts, differences } };
    },
  };
}
