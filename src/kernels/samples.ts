// Small parts of an array that stand for the whole.
import { VARIABLE_WIDTH } from '../common/leaf.js';
import { gather } from './dictionaries.js';
import { join, kernels, span } from './heap.js';
import { allocateValues, fixedValues, type Values } from './values.js';

/** Up to `most` values of 4 or 8 bytes, from all over the array. */
export function sampleOf(values: Values, most: number): Values {
  if (values.count <= most) return values;
  const sample = allocateValues(most, values.width);
  kernels().sampleValues(values.pointer, values.count, values.width, most, sample.pointer);
  return sample;
}

/** `stretchCount` stretches of neighbouring values from all over the array, or the array if those would be most of it. */
export function stretchesOf(values: Values, stretchCount: number, stretchLength: number): Values {
  const { pointer, count, width } = values;
  if (count <= stretchCount * stretchLength) return values;
  const gap = (count - stretchCount * stretchLength) / stretchCount;
  const starts = Array.from(
    { length: stretchCount },
    (_, index) => index * stretchLength + Math.floor((index + 0.5) * gap),
  );
  if (width !== VARIABLE_WIDTH) {
    const joined = join(starts.map((start) => span(pointer + start * width, stretchLength * width)));
    return fixedValues(joined.pointer, stretchCount * stretchLength, width);
  }
  const rows = allocateValues(stretchCount * stretchLength, 4);
  for (const [index, start] of starts.entries()) {
    kernels().evenOffsets(stretchLength, 1, rows.pointer + 4 * index * stretchLength);
    kernels().shiftOffsets(rows.pointer + 4 * index * stretchLength, stretchLength, start);
  }
  return gather(values, rows);
}
