// Splits values of 16 or 32 bytes into two or four arrays of 8-byte integers.

import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { strided } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

function eachLimb<Result>(width: number, work: (limb: number) => Result): Result[] {
  return Array.from({ length: width / 8 }, (_, limb) => work(limb));
}

export const limbs: Encoding = {
  name: 'limbs',
  fits: (width) => width === 16 || width === 32,

  children: ({ count, width }) => Object.fromEntries(eachLimb(width, (limb) => [`limb${limb}`, fixedShape(count, 8)])),

  decode({ children, width }, start, end) {
    const output = allocateValues(end - start, width);
    for (const [limb, child] of children.entries()) {
      kernels().copyStrided(
        decodeRows(child, start, end).pointer,
        8,
        output.pointer + 8 * limb,
        width,
        output.count,
        8,
      );
    }
    return output;
  },
};

export const limbsEncoder: Encoder<'limb'> = {
  encoding: limbs,
  draft: ({ values: { pointer, count, width } }) => ({
    children: { limb: eachLimb(width, (limb) => strided(pointer + 8 * limb, width / 8, count, 8)) },
  }),
};
