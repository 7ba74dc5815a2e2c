// What a leaf can know of the lists around it.
import { type DataType, type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { codesIn, type Leaf } from '../common/leaf.js';
import { childFields, isList } from './layout.js';

/** The innermost lists that a leaf's values are the items of. */
export interface EnclosingLists {
  /** The size that they all have, apart from empty ones. It is 1 where their sizes vary, and 0 outside any list. */
  readonly listSize: number;
  /** For lists that are short, and not all of one item: which of the column's leaves has their lengths. */
  readonly lengthsLeaf?: number;
}

const NO_LISTS: EnclosingLists = { listSize: 0 };
/** In a longer list, an item's position seldom says anything about it. */
const MAX_SHORT_LIST_SIZE = 16;

function listsOf(lengths: Leaf, lengthsLeaf: number): EnclosingLists {
  let shortest = Number.POSITIVE_INFINITY;
  let longest = 0;
  const sizes = codesIn(lengths);
  for (let row = 0; row < sizes.length; row++) {
    if (sizes[row] > 0 && sizes[row] < shortest) shortest = sizes[row];
    if (sizes[row] > longest) longest = sizes[row];
  }
  const isShort = longest > 1 && longest <= MAX_SHORT_LIST_SIZE;
  return { listSize: shortest === longest ? longest : 1, lengthsLeaf: isShort ? lengthsLeaf : undefined };
}

/** `leaves` are those that `flatten` gives for the type. */
export function enclosingListsOf(type: DataType, leaves: readonly Leaf[]): EnclosingLists[] {
  const all: EnclosingLists[] = [];
  function visit(own: DataType, around: EnclosingLists): void {
    const number = all.push(around) - 1;
    let inner = around;
    if (isList(own)) inner = listsOf(leaves[number], number);
    if (own.typeId === Type.FixedSizeList) inner = { listSize: (own as FixedSizeList).listSize };
    // Each child of a dense union has only some of its rows.
    if (own.typeId === Type.Union && (own as Union).mode === UnionMode.Dense) inner = NO_LISTS;
    for (const field of childFields(own)) visit(field.type, inner);
  }
  visit(type, NO_LISTS);
  return all;
}
