// A stack interleaves the values of similar leaves: it holds the first row of each, then the second row of each, and so
// on. What the leaves share within a row then lies side by side, and one encoding learns from all of them at once.
import { bitAt, bitmapBytes } from '../common/bitmap.js';
import type { Leaf } from '../common/leaf.js';

/**
 * Builds a leaf of `rowCount` values, taking each from the leaf and row that `sourceOf` and `rowOf` give. Booleans are
 * never stacked.
 */
function collect(rowCount: number, sourceOf: (index: number) => Leaf, rowOf: (index: number) => number): Leaf {
  const { type } = sourceOf(0);
  const startOf = ({ offsets }: Leaf, row: number): number => (offsets ? offsets[row] - offsets[0] : row * type.width);
  const validity = new Uint8Array(bitmapBytes(rowCount));
  const offsets = new Int32Array(rowCount + 1);
  for (let index = 0; index < rowCount; index++) {
    const source = sourceOf(index);
    const row = rowOf(index);
    offsets[index + 1] = offsets[index] + startOf(source, row + 1) - startOf(source, row);
    if (!source.validity || bitAt(source.validity, row)) validity[index >> 3] |= 1 << (index & 7);
  }
  const values = new Uint8Array(offsets[rowCount]);
  for (let index = 0; index < rowCount; index++) {
    const source = sourceOf(index);
    let from = startOf(source, rowOf(index));
    for (let at = offsets[index]; at < offsets[index + 1]; at++) values[at] = source.values[from++];
  }
  return { type, rowCount, validity, values, offsets: sourceOf(0).offsets && offsets };
}

/** Interleaves the members, which must have the same type and the same number of rows. */
export function stackOf(members: readonly Leaf[]): Leaf {
  const { length } = members;
  return collect(
    length * members[0].rowCount,
    (cell) => members[cell % length],
    (cell) => Math.floor(cell / length),
  );
}

/** Extracts one member, which has `rowCount` rows, from a stack. */
export function memberOf(stack: Leaf, place: number, rowCount: number): Leaf {
  const memberCount = stack.rowCount / rowCount;
  return collect(
    rowCount,
    () => stack,
    (row) => row * memberCount + place,
  );
}
