// Splits the items of equally long lists into one array for each position, which separates x from y, for example.

import { kernels, scoped } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { strided } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, numberedShapes } from '../encoding.js';

const MAX_POSITIONS = 64;

/** Counts how many of the first `count` values have this position. */
function countAt(position: number, count: number, listSize: number): number {
  return Math.max(0, Math.ceil((count - position) / listSize));
}

function eachPosition<Result>(listSize: number, work: (position: number) => Result): Result[] {
  const results: Result[] = [];
  for (let position = 0; position < listSize; position++) results.push(work(position));
  return results;
}

export const positions: Encoding = {
  name: 'positions',
  fits: isWord,

  limits: () => [MAX_POSITIONS - 2],
  children: ({ count, width }, [extraPositions]) =>
    numberedShapes(
      'position',
      eachPosition(extraPositions + 2, (position) => fixedShape(countAt(position, count, extraPositions + 2), width)),
    ),

  decode({ children, width }, start, end) {
    const listSize = children.length;
    const output = allocateValues(end - start, width);
    const rowsAt = (position: number): Values =>
      decodeRows(children[position], countAt(position, start, listSize), countAt(position, end, listSize));
    scoped(() => {
      // Most points are pairs, and those can be interleaved with SIMD.
      if (listSize === 2) {
        const first = rowsAt(start % 2);
        kernels().interleave(first.pointer, rowsAt(1 - (start % 2)).pointer, first.count, width, output.pointer);
        return;
      }
      for (const position of children.keys()) {
        const { pointer, count } = rowsAt(position);
        const firstRow = countAt(position, start, listSize) * listSize + position - start;
        kernels().copyStrided(pointer, width, output.pointer + firstRow * width, listSize * width, count, width);
      }
    });
    return output;
  },
};

export const positionsEncoder: Encoder<'position'> = {
  encoding: positions,
  draft({ values: { pointer, count, width }, listSize }) {
    if (listSize < 2 || listSize > Math.min(MAX_POSITIONS, count)) return undefined;
    const position = eachPosition(listSize, (own) =>
      strided(pointer + own * width, listSize, countAt(own, count, listSize), width),
    );
    return { parameters: [listSize - 2], children: { position }, listSizes: { position: 0 } };
  },
};
