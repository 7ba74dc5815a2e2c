// Stores the commonest value once, and the other values with the gaps between their rows.

import { corrupt } from '../../common/errors.js';
import { kernels, readU32, type Span, span } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { countAtMost, repeated } from '../arrays.js';
import { bodyOfSize, decodeAll, decodeRows, mapRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, type Node } from '../encoding.js';
import { majorityOf } from '../sampling.js';

/** `othersIn` returns a range of the other values, in the same form as `usual`. */
function expand(
  node: Node,
  usual: Span,
  start: number,
  end: number,
  othersIn: (first: number, stop: number) => Values,
): Values {
  const [, gaps] = node.children;
  // The running totals of the gaps are the rows, counted from 1.
  const rows = toOffsets(decodeAll(gaps), node.count) + 4;
  if (gaps.count > 0 && readU32(rows) === 0) throw corrupt('a sparse value lies before the first row');
  const first = countAtMost(rows, gaps.count, start);
  const stop = countAtMost(rows, gaps.count, end);
  const others = othersIn(first, stop);
  const output = repeated(usual, end - start);
  kernels().scatter(others.pointer, rows + 4 * first, others.count, others.width, start + 1, output.pointer);
  return output;
}

export const sparse: Encoding = {
  name: 'sparse',
  fits: isWord,

  limits: ({ count }) => [count],
  children: ({ width }, [otherCount]) => ({ values: fixedShape(otherCount, width), gaps: fixedShape(otherCount, 4) }),

  decode(node, start, end) {
    const usual = span(bodyOfSize(node, node.width), node.width);
    return expand(node, usual, start, end, (first, stop) => decodeRows(node.children[0], first, stop));
  },

  map(node, mapping) {
    const usual = mapping(repeated(span(bodyOfSize(node, node.width), node.width), 1));
    return expand(node, usual, 0, node.count, () => mapRows(node.children[0], mapping));
  },
};

export const sparseEncoder: Encoder<'values' | 'gaps'> = {
  encoding: sparse,
  draft({ values }) {
    const { pointer, count, width } = values;
    const usual = majorityOf(values).value;
    const otherCount = count - kernels().countValue(pointer, count, width, usual.pointer);
    const others = allocateValues(otherCount, width);
    const gaps = allocateValues(otherCount, 4);
    kernels().splitSparse(pointer, count, width, usual.pointer, others.pointer, gaps.pointer);
    return { parameters: [otherCount], body: [usual], children: { values: others, gaps } };
  },
};
