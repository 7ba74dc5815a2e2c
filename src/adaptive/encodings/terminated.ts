// Joins strings with a byte that none of them contains. A byte codec then learns their lengths together with their
// text.

import { allocate, checked, kernels } from '../../kernels/heap.js';
import { allocateOffsets, allocateValues, stringValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeAll } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

const TERMINATORS: readonly number[] = [0x0a, 0x00, 0xff];

export const terminated: Encoding = {
  name: 'terminated',
  fits: isVariable,
  isSequential: true,

  limits: () => [0xff],
  children: ({ count, byteLength }) => ({ bytes: fixedShape(byteLength + count, 1) }),

  decode({ children: [bytes], parameters: [terminator], count }) {
    const joined = decodeAll(bytes);
    const offsets = allocateOffsets(count);
    const output = allocate(joined.byteLength);
    const size = kernels().splitTerminated(joined.pointer, joined.byteLength, count, terminator, offsets, output);
    return stringValues(output, checked(size, 'the list of terminated strings'), count, offsets);
  },
};

export const terminatedEncoder: Encoder<'bytes'> = {
  encoding: terminated,
  draft({ values: { pointer, byteLength, count, offsets } }) {
    const terminator = TERMINATORS.find((byte) => !kernels().containsByte(pointer, byteLength, byte));
    if (terminator === undefined) return undefined;
    const joined = allocateValues(byteLength + count, 1);
    kernels().terminateStrings(offsets, pointer, count, terminator, joined.pointer);
    return { parameters: [terminator], children: { bytes: joined } };
  },
};
