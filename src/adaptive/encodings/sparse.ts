// Stores the commonest value once, and the other values with the gaps between their rows.

import { corrupt } from '../../common/errors.js';
import { kernels, readU32, type Span, span } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { countAtMost, repeated } from '../arrays.js';
import { bodyOfSize, decodeAll, decodeRows, mapRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, type Node } from '../encoding.js';
import { majorityOf } from '../sampling.js';

/** The other values that lie in some range of rows, from index `first` up to `stop`. */
interface Others {
  readonly first: number;
  readonly stop: number;
  /** Points to the row of each, counted from 1. */
  readonly rows: number;
}

function othersIn({ count, children: [, gaps] }: Node, start: number, end: number): Others {
  const rows = toOffsets(decodeAll(gaps), count) + 4;
  if (gaps.count > 0 && readU32(rows) === 0) throw corrupt('a sparse value lies before the first row');
  const first = countAtMost(rows, gaps.count, start);
  return { first, stop: countAtMost(rows, gaps.count, end), rows: rows + 4 * first };
}

function usualOf(node: Node): Span {
  return span(bodyOfSize(node, node.width), node.width);
}

function expand(usual: Span, others: Values, { rows }: Others, start: number, end: number): Values {
  const output = repeated(usual, end - start);
  kernels().scatter(others.pointer, rows, others.count, others.width, start + 1, output.pointer);
  return output;
}

export const sparse: Encoding = {
  name: 'sparse',
  fits: isWord,

  limits: ({ count }) => [count],
  children: ({ width }, [otherCount]) => ({ values: fixedShape(otherCount, width), gaps: fixedShape(otherCount, 4) }),

  decode(node, start, end) {
    const others = othersIn(node, start, end);
    return expand(usualOf(node), decodeRows(node.children[0], others.first, others.stop), others, start, end);
  },

  // Most corrections of floats are 0, and then only the other rows need to be touched.
  addTo(node, start, values) {
    const usual = usualOf(node).pointer;
    if (readU32(usual) !== 0 || (node.width === 8 && readU32(usual, 1) !== 0)) return false;
    const { first, stop, rows } = othersIn(node, start, start + values.count);
    const others = decodeRows(node.children[0], first, stop);
    kernels().addScattered(others.pointer, rows, others.count, others.width, start + 1, values.pointer);
    return true;
  },

  map(node, mapping) {
    const usual = mapping(repeated(usualOf(node), 1));
    return expand(usual, mapRows(node.children[0], mapping), othersIn(node, 0, node.count), 0, node.count);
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
