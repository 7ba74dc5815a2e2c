// Stores integers in the fewest bytes that hold them, so that a byte codec can find patterns that repeat.

import { ByteWriter } from '../../common/bytes.js';
import { copyIn, kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { asBytes } from '../arrays.js';
import { bitLength } from '../bits.js';
import { bodyOfSize, decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape } from '../encoding.js';

export const bytes: Encoding = {
  name: 'bytes',
  fits: (width) => width === 4,

  limits: () => [3],
  children: ({ count }, [extraBytes]) => ({ bytes: fixedShape(count * (extraBytes + 1), 1) }),

  decode(node, start, end) {
    const width = node.parameters[0] + 1;
    const narrowed = decodeRows(node.children[0], start * width, end * width);
    const output = allocateValues(end - start, 4);
    kernels().addBase(narrowed.pointer, output.count, width, bodyOfSize(node, 4), 4, output.pointer);
    return output;
  },
};

export const bytesEncoder: Encoder<'bytes'> = {
  encoding: bytes,
  draft({ values: { pointer, count }, range: { minimum, maximum } }) {
    const width = Math.max(1, Math.ceil(bitLength(Number(maximum - minimum)) / 8));
    const base = copyIn(new ByteWriter().u32(Number(minimum)).finish());
    const narrowed = allocateValues(count, width);
    kernels().subtractBase(pointer, count, 4, base.pointer, width, narrowed.pointer);
    return { parameters: [width - 1], body: [base], children: { bytes: asBytes(narrowed) } };
  },
};
