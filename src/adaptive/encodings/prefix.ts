// Front coding stores each string as the length of the prefix that it shares with the previous one, and the rest. Every
// 1024th string is stored whole.

import { allocate, checked, kernels } from '../../kernels/heap.js';
import { allocateOffsets, allocateValues, sliceValues, stringValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, roundDown, SEEK_ROWS, stringShape } from '../encoding.js';

export const prefix: Encoding = {
  name: 'prefix',
  fits: isVariable,

  limits: ({ byteLength }) => [byteLength],
  children: ({ count }, [restBytes]) => ({ prefixes: fixedShape(count, 4), rests: stringShape(count, restBytes) }),

  decode({ children, byteLength }, start, end) {
    const first = roundDown(start, SEEK_ROWS);
    const [prefixes, rests] = children.map((child) => decodeRows(child, first, end));
    const offsets = allocateOffsets(rests.count);
    const output = allocate(byteLength);
    const size = kernels().restorePrefixes({
      offsets: rests.offsets,
      bytes: rests.pointer,
      count: rests.count,
      prefixes: prefixes.pointer,
      outputOffsets: offsets,
      output,
      capacity: byteLength,
    });
    return sliceValues(
      stringValues(output, checked(size, 'the list of prefixes'), rests.count, offsets),
      start - first,
      rests.count,
    );
  },
};

export const prefixEncoder: Encoder<'prefixes' | 'rests'> = {
  encoding: prefix,
  draft({ values: { pointer, byteLength, count, offsets } }) {
    const prefixes = allocateValues(count, 4);
    const sharedBytes = kernels().measurePrefixes(offsets, pointer, count, SEEK_ROWS, prefixes.pointer);
    const restBytes = byteLength - sharedBytes;
    const rests = stringValues(allocate(restBytes), restBytes, count, allocateOffsets(count));
    kernels().dropPrefixes(offsets, pointer, count, prefixes.pointer, rests.offsets, rests.pointer);
    return { parameters: [restBytes], children: { prefixes, rests } };
  },
};
