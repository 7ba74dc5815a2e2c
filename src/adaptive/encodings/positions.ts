// The items of lists of one size, as an array for each position: x apart from y, say.

import { kernels, scoped } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import { strided } from '../arrays.js';
import { decodeRows } from '../decode.js';
import type { Encoder } from '../encoder.js';
import { type Encoding, fixedShape, isWord, numberedShapes } from '../encoding.js';

const MAX_POSITIONS = 64;

/** How many of the first `count` values have this position. */
function countAt(position: number, count: number, listSize: number): number {
  return Math.max(0, Math.ceil((count - position) / listSize));
}

function eachPosition<Result>(listSize: number, work: (position: number) => Result): Result[] {
  return Array.from({ length: listSize }, (_, position) => work(position));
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
    for (const [position, child] of children.entries()) {
      const first = countAt(position, start, listSize);
      const target = output.pointer + (first * listSize + position - start) * width;
      scoped(() => {
        const { pointer, count } = decodeRows(child, first, countAt(position, end, listSize));
        kernels().copyStrided(pointer, width, target, listSize * width, count, width);
      });
    }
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
