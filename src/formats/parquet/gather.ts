// Picks values by their numbers, for dictionaries in both directions.

import { gather } from '../../adaptive/arrays.js';
import { dataViewOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { VARIABLE_WIDTH } from '../../common/leaf.js';
import { enforceLimit } from '../../common/limits.js';
import { kernels, span, view } from '../../kernels/heap.js';
import { allocateValues, extremes, gatherStrings, type Values } from '../../kernels/values.js';

const MAX_GATHERED_BYTES = 2 ** 30;

function u32sAt(pointer: number, count: number): Uint32Array {
  const bytes = view(span(pointer, 4 * count));
  return new Uint32Array(bytes.buffer, bytes.byteOffset, count);
}

/** The entries that u32 `codes` name. */
export function pick(entries: Values, codes: Values): Values {
  if (entries.width === 4 || entries.width === 8) return gather(entries, codes);
  if (codes.count > 0 && dataViewOf(view(extremes(codes, 'unsigned')[1])).getUint32(0, true) >= entries.count)
    throw corrupt('a code has no entry in its dictionary');
  let size = codes.count * entries.width;
  if (entries.width === VARIABLE_WIDTH) {
    const offsets = u32sAt(entries.offsets, entries.count + 1);
    const wanted = u32sAt(codes.pointer, codes.count);
    for (let index = 0; index < wanted.length; index++) size += offsets[wanted[index] + 1] - offsets[wanted[index]];
  }
  enforceLimit('the size of a batch of values', size, 'working memory', MAX_GATHERED_BYTES);
  if (entries.width === VARIABLE_WIDTH) return gatherStrings(entries, codes, size);
  const picked = allocateValues(codes.count, entries.width);
  kernels().pickValues(entries.pointer, entries.width, codes.pointer, codes.count, picked.pointer);
  return picked;
}
