// Reads single rows by their numbers.

import { type Data, Table } from 'apache-arrow';
import { assembleFrom } from '../../arrow/assemble.js';
import { withCommonDictionaries } from '../../arrow/common-dictionaries.js';
import { dictionaryVectorsOf, flatten } from '../../arrow/flatten.js';
import { type Piece, weigh } from '../../arrow/pieces.js';
import { checkInteger } from '../../common/arguments.js';
import { sum } from '../../common/bytes.js';
import { invalid } from '../../common/errors.js';
import { enforceLimit } from '../../common/limits.js';
import { type Footer, MAX_LEAF_SIZE, type RowGroup } from '../format/footer.js';
import type { PickedRows } from './chunk-decoder.js';
import type { Projection } from './projection.js';
import type { Steps } from './steps.js';

/** A few row groups are read at once, so that waiting for one overlaps with decoding another. */
const PARALLEL_GROUPS = 4;

/** Rows that have been read, as the data of each column. */
interface Rows {
  readonly rowCount: number;
  readonly columns: readonly Data[];
}

/** A range of adjacent rows within one `Rows`. */
interface Run {
  readonly source: Rows;
  readonly start: number;
  length: number;
}

function haveSameDictionaries(left: Rows, right: Rows): boolean {
  return left.columns.every((column, index) => {
    const others = dictionaryVectorsOf(right.columns[index]);
    return dictionaryVectorsOf(column).every((vector, place) => vector === others[place]);
  });
}

function piecesOf(runs: readonly Run[], column: number): Piece[] {
  return runs.map(({ source, start, length }) => ({ data: source.columns[column], start, length }));
}

/** Joins runs that share their dictionaries. */
function joinRuns(runs: readonly Run[]): Rows {
  const columns = runs[0].source.columns.map((model, index) => {
    const pieces = piecesOf(runs, index);
    enforceLimit('the size of a column', sum(pieces, weigh), "Arrow's 32-bit offsets", MAX_LEAF_SIZE);
    return assembleFrom(model.type, flatten(model.type, pieces), dictionaryVectorsOf(model));
  });
  return { rowCount: sum(runs, (run) => run.length), columns };
}

/** Cuts the wanted rows, in their order, into lists of runs. A list ends only where the dictionaries change. */
function runsInOrder(wanted: readonly number[], distinct: Float64Array, parts: readonly Rows[]): Run[][] {
  const places = new Map<number, [source: Rows, row: number]>();
  for (const part of parts)
    for (let row = 0; row < part.rowCount; row++) places.set(distinct[places.size], [part, row]);
  const isUniform = parts.every((part) => haveSameDictionaries(part, parts[0]));
  const lists: Run[][] = [];
  let last: Run | undefined;
  for (const number of wanted) {
    const [source, row] = places.get(number) as [Rows, number];
    if (last?.source === source && last.start + last.length === row) {
      last.length++;
      continue;
    }
    if (!last || !(isUniform || haveSameDictionaries(last.source, source))) lists.push([]);
    last = { source, start: row, length: 1 };
    lists[lists.length - 1].push(last);
  }
  return lists;
}

/** Puts the rows that were read in the order that was asked for. */
function reorder(
  wanted: readonly number[],
  distinct: Float64Array,
  read: readonly Rows[],
  maxOutputBytes: number,
): Rows[] {
  const merged = withCommonDictionaries(read.map((part) => part.columns));
  const parts = read.map(({ rowCount }, index) => ({ rowCount, columns: merged[index] }));
  const lists = runsInOrder(wanted, distinct, parts);
  if (wanted.length > distinct.length) {
    const runs = lists.flat();
    const size = sum([...parts[0].columns.keys()], (column) => sum(piecesOf(runs, column), weigh));
    enforceLimit('the decoded size', size, 'maxOutputBytes', maxOutputBytes);
  }
  return lists.map(joinRuns);
}

/** Lists the row groups that hold some of the rows. Each group's rows are counted from its own start. */
function splitByGroup({ groups }: Footer, distinct: Float64Array): { group: RowGroup; rows: Uint32Array }[] {
  let next = 0;
  return groups.flatMap((group) => {
    const first = next;
    while (next < distinct.length && distinct[next] < group.firstRow + group.rowCount) next++;
    if (next === first) return [];
    return { group, rows: Uint32Array.from(distinct.subarray(first, next), (row) => row - group.firstRow) };
  });
}

export async function takeRows(
  footer: Footer,
  projection: Projection,
  given: ArrayLike<number>,
  run: <Result>(steps: Steps<Result>) => Promise<Result>,
): Promise<Table> {
  if (typeof given !== 'object' || typeof given?.length !== 'number')
    throw invalid('rows must be an array of row numbers');
  const wanted = Array.from(given, (row) => checkInteger('a row number', row, 0, footer.rowCount - 1));
  const distinct = Float64Array.from(new Set(wanted)).sort();
  const reads = splitByGroup(footer, distinct);
  for (const { group } of reads) projection.admit([group]);
  const picked: PickedRows[][] = [];
  for (let first = 0; first < reads.length; first += PARALLEL_GROUPS) {
    const some = reads.slice(first, first + PARALLEL_GROUPS);
    picked.push(...(await Promise.all(some.map(({ group, rows }) => run(projection.pickRows(group, rows))))));
  }
  const columns = await run(projection.decoder.finish(picked.flat()));
  const width = projection.schema.fields.length;
  const parts = reads.map(({ rows }, index) => ({
    rowCount: rows.length,
    columns: columns.slice(index * width, (index + 1) * width),
  }));
  const isInOrder = wanted.every((row, index) => row === distinct[index]);
  const batches = isInOrder
    ? parts.map((part, index) => projection.batchOf(part.rowCount, part.columns, reads[index].group.metadata))
    : reorder(wanted, distinct, parts, projection.maxOutputBytes).map((part) =>
        projection.batchOf(part.rowCount, part.columns),
      );
  return new Table(projection.schema, batches);
}
