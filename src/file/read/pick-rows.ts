// Reads some rows of a chunk of any type, from only the units that hold them.

import { type FixedSizeList, Type, type Union, UnionMode } from 'apache-arrow';
import { childFields, isList } from '../../arrow/layout.js';
import { sum } from '../../common/bytes.js';
import { corrupt, located } from '../../common/errors.js';
import { codesIn, concatLeaves, type Leaf, type LeafType } from '../../common/leaf.js';
import { decodeUnit } from '../../unit/decode.js';
import { childChunk } from '../format/fields.js';
import { type Chunk, MAX_LEAF_SIZE, type Unit } from '../format/footer.js';
import { integerOf } from '../format/statistics.js';
import { type Steps, together } from './steps.js';

/** Row numbers, which are distinct and ascending. */
type Rows = Uint32Array;

/** Lists the parts that hold some of the rows. Each part's rows are counted from its own start. */
export function splitRows<Part extends { readonly rowCount: number }>(
  parts: readonly Part[],
  rows: Rows,
): Map<Part, Rows> {
  const split = new Map<Part, Rows>();
  let start = 0;
  let next = 0;
  for (const part of parts) {
    const first = next;
    const end = start + part.rowCount;
    if (rows[rows.length - 1] < end) next = rows.length;
    while (next < rows.length && rows[next] < end) next++;
    const own = rows.subarray(first, next);
    if (own.length > 0) split.set(part, start === 0 ? own : own.map((row) => row - start));
    start = end;
  }
  if (next < rows.length) throw corrupt('a leaf has fewer rows than its parent needs');
  return split;
}

export function* pickLeaf(units: readonly Unit[], type: LeafType, rows: Rows): Steps<Leaf> {
  const split = splitRows(units, rows);
  const reader = yield [...split.keys()];
  return concatLeaves(
    type,
    [...split].map(([unit, own]) => reader.pick(unit, own)),
  );
}

/** Returns the sum of a unit of list lengths, if the footer shows it. */
function knownTotal({ storage, bounds, rowCount, total, leaf }: Unit): number | undefined {
  if (storage === 'stored') return total;
  return bounds ? rowCount * Number(integerOf(bounds.minimum, leaf.type)) : 0;
}

function rowsInRanges(starts: readonly number[], lengths: readonly number[], chunk: Chunk): Rows {
  const available = sum(chunk.leaves[1], (unit) => unit.rowCount);
  if (starts.some((start, index) => start < 0 || start + lengths[index] > Math.min(available, MAX_LEAF_SIZE)))
    throw corrupt(`${chunk.name} has a list of an impossible length`);
  const rows = new Uint32Array(sum(lengths, (length) => length));
  let next = 0;
  for (const [index, start] of starts.entries())
    for (let row = start; row < start + lengths[index]; row++) rows[next++] = row;
  return rows;
}

function* elementRows(chunk: Chunk, rows: Rows): Steps<Rows> {
  const split = splitRows(chunk.leaves[0], rows);
  const last = [...split.keys()].at(-1);
  const units = last ? chunk.leaves[0].slice(0, chunk.leaves[0].indexOf(last) + 1) : [];
  const needed = new Set(units.filter((unit) => split.has(unit) || knownTotal(unit) === undefined));
  const reader = yield [...needed];
  const starts: number[] = [];
  const lengths: number[] = [];
  let start = 0;
  for (const unit of units) {
    if (!needed.has(unit)) {
      start += knownTotal(unit) ?? 0;
      continue;
    }
    const own = split.get(unit) ?? [];
    const all = codesIn(reader.withUnit(unit, decodeUnit));
    for (let row = 0, next = 0; row < all.length; start += all[row++]) {
      if (row !== own[next]) continue;
      starts.push(start);
      lengths.push(all[row]);
      next++;
    }
  }
  return rowsInRanges(starts, lengths, chunk);
}

/** In a dense union, a row's index in its child is the number of earlier rows with the same tag. */
function* memberRows(chunk: Chunk, rows: Rows): Steps<Rows[]> {
  const { typeIdToChildIndex, children } = chunk.type as Union;
  const reader = yield chunk.leaves[0];
  const tags = reader.leaf(chunk.leaves[0], chunk.layout.leaves[0].type).values;
  const counts = children.map(() => 0);
  const picked: number[][] = children.map(() => []);
  for (let row = 0, next = 0; next < rows.length; row++) {
    const child = typeIdToChildIndex[tags[row]];
    if (child === undefined) throw corrupt(`${tags[row]} is not a type id of the union`);
    if (row === rows[next]) {
      picked[child].push(counts[child]);
      next++;
    }
    counts[child]++;
  }
  return picked.map((own) => Uint32Array.from(own));
}

function* childRows(chunk: Chunk, rows: Rows): Steps<Rows[]> {
  const { type } = chunk;
  if (isList(type)) return [yield* elementRows(chunk, rows)];
  if (type.typeId === Type.Union && (type as Union).mode === UnionMode.Dense) return yield* memberRows(chunk, rows);
  if (type.typeId !== Type.FixedSizeList) return childFields(type).map(() => rows);
  const { listSize } = type as FixedSizeList;
  const starts = Array.from(rows, (row) => row * listSize);
  return located({ column: chunk.name }, () => [
    rowsInRanges(
      starts,
      starts.map(() => listSize),
      chunk,
    ),
  ]);
}

/** Reads the chunk's leaves for these rows alone, in the order of its layout. */
export function* pickLeaves(chunk: Chunk, rows: Rows): Steps<Leaf[]> {
  function* own(): Steps<Leaf[]> {
    return [yield* pickLeaf(chunk.leaves[0], chunk.layout.leaves[0].type, rows)];
  }
  function* children(): Steps<Leaf[]> {
    const byChild = yield* childRows(chunk, rows);
    return (yield* together(byChild.map((wanted, place) => pickLeaves(childChunk(chunk, place), wanted)))).flat();
  }
  return chunk.leaves.length === 1 ? yield* own() : (yield* together([own(), children()])).flat();
}
