// Where the rows of a nested column begin in each of its leaves.
import { type DataType, type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { codesIn, type Leaf } from '../common/leaf.js';
import { childFields, isList } from './layout.js';

/** For each row of the column, the number of the leaf's values before it. Absent where each value is a row. */
export type RowStarts = Uint32Array | undefined;

/** How many of a child's values each value of its parent holds. Gives nothing where that is always one. */
function childCountsOf(type: DataType, parent: Leaf, child: number): Uint32Array | undefined {
  if (isList(type)) return codesIn(parent);
  if (type.typeId === Type.FixedSizeList)
    return new Uint32Array(parent.rowCount).fill((type as FixedSizeList).listSize);
  if (type.typeId !== Type.Union || (type as Union).mode !== UnionMode.Dense) return undefined;
  return Uint32Array.from(parent.values, (tag) => Number(tag === (type as Union).typeIds[child]));
}

function startsInChild(startsInParent: RowStarts, counts: Uint32Array): Uint32Array {
  const totals = new Uint32Array(counts.length + 1);
  for (let index = 0, total = 0; index < counts.length; index++) {
    total += counts[index];
    totals[index + 1] = total;
  }
  return startsInParent?.map((start) => totals[start]) ?? totals;
}

/** `leaves` are those that `flatten` gives for the type. */
export function rowStartsOf(type: DataType, leaves: readonly Leaf[]): RowStarts[] {
  const all: RowStarts[] = [];
  function visit(own: DataType, starts: RowStarts): void {
    const leaf = leaves[all.length];
    all.push(starts);
    for (const [index, field] of childFields(own).entries()) {
      const counts = childCountsOf(own, leaf, index);
      visit(field.type, counts ? startsInChild(starts, counts) : starts);
    }
  }
  visit(type, undefined);
  return all;
}
