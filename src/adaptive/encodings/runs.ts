// Run-length encoding stores the value and the length of each run of equal values.

import { dataViewOf } from '../../common/bytes.js';
import { corrupt } from '../../common/errors.js';
import { kernels, readU32, span, view } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { countAtMost } from '../arrays.js';
import { codesOf, decodeAll, decodeRows, mapRows, toOffsets } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, type Node } from '../encoding.js';

/** Returns a pointer to the start of each run, followed by the end of the last. */
function runStarts({ count, children: [, lengths] }: Node): number {
  const starts = toOffsets(decodeAll(lengths), count);
  if (readU32(starts, lengths.count) !== count) throw corrupt('the runs do not cover their rows');
  return starts;
}

function expand(runValues: Values, starts: number, rowCount: number): Values {
  const output = allocateValues(rowCount, runValues.width);
  kernels().expandRuns(runValues.pointer, starts, runValues.count, runValues.width, output.pointer);
  return output;
}

export const runs: Encoding = {
  name: 'runs',
  fits: isWord,

  limits: ({ count }) => [count],
  children: ({ width }, [runCount]) => ({ values: fixedShape(runCount, width), lengths: fixedShape(runCount, 4) }),

  decode(node, start, end) {
    const [runValues] = node.children;
    const starts = runStarts(node);
    const first = countAtMost(starts, runValues.count, start) - 1;
    const stop = countAtMost(starts, runValues.count, end - 1);
    // Trimming the outer runs leaves exactly the rows that are wanted.
    const bounds = dataViewOf(view(span(starts, 4 * (stop + 1))));
    bounds.setUint32(4 * first, start, true);
    bounds.setUint32(4 * stop, end, true);
    return expand(decodeRows(runValues, first, stop), starts + 4 * first, end - start);
  },

  codes(node) {
    const inner = codesOf(node.children[0]);
    return inner && { entries: inner.entries, codes: expand(inner.codes, runStarts(node), node.count) };
  },

  runs(node) {
    runStarts(node);
    return { values: decodeAll(node.children[0]), lengths: decodeAll(node.children[1]) };
  },

  map: (node, mapping) => expand(mapRows(node.children[0], mapping), runStarts(node), node.count),
};

export const runsEncoder: Encoder<'values' | 'lengths'> = {
  encoding: runs,
  draft({ values: { pointer, count, width }, runCount }) {
    const runValues = allocateValues(runCount, width);
    const lengths = allocateValues(runCount, 4);
    kernels().splitRuns(pointer, count, width, runValues.pointer, lengths.pointer);
    return { parameters: [runCount], children: { values: runValues, lengths } };
  },
};
