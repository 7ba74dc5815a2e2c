// Stores doubles that were widened from 4-byte floats. Corrections to the bits make any value exact, such as one that
// was printed with 15 or 16 digits and then parsed again.

import { corrupt } from '../../common/errors.js';
import { kernels, scoped, view } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { addRows, decodeRows } from '../decode.js';
import type { Draft, Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';
import type { Input } from '../input.js';
import { toSingles } from '../singles.js';

/** Format version 2 gave this encoding no parameters, so this flag is kept in its body. */
const HAS_CORRECTIONS = 1;

type Role = 'singles' | 'corrections';

export const widened: Encoding = {
  name: 'widened',
  fits: (width) => width === 8,

  children: ({ count }, _, body) => ({
    singles: fixedShape(count, 4),
    ...(body.byteLength > 0 ? { corrections: fixedShape(count, 8) } : {}),
  }),

  decode({ children: [singles, corrections], body }, start, end) {
    if (corrections && (body.byteLength > 1 || view(body)[0] !== HAS_CORRECTIONS)) throw corrupt('a body is malformed');
    const output = allocateValues(end - start, 8);
    scoped(() => kernels().widenSingles(decodeRows(singles, start, end).pointer, output.count, output.pointer));
    if (corrections) addRows(corrections, start, output);
    return output;
  },
};

function draft({ values }: Input): Draft<Role> {
  const { singles, corrections, inexactCount } = toSingles(values);
  if (inexactCount === 0) return { children: { singles, corrections: [] } };
  return { body: [Uint8Array.of(HAS_CORRECTIONS)], children: { singles, corrections } };
}

export const widenedEncoder: Encoder<Role> = {
  encoding: widened,
  draft,
  forVersion2: {
    encoding: widened,
    draft(input) {
      const offered = draft(input);
      return offered.body ? undefined : offered;
    },
  },
};
