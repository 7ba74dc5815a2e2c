// Single rows by number.
import { type RecordBatch, Table } from 'apache-arrow';
import { assembleFrom } from '../../arrow/assemble.js';
import { dictionaryVectorsOf, flatten } from '../../arrow/flatten.js';
import { makeBatch } from '../../arrow/make-batch.js';
import { appendPiece, type Piece, weigh } from '../../arrow/pieces.js';
import { checkInteger } from '../../common/arguments.js';
import { sum } from '../../common/bytes.js';
import { invalid } from '../../common/errors.js';
import { enforceLimit } from '../../common/limits.js';
import { type Footer, MAX_LEAF_SIZE } from '../format/footer.js';
import type { Projection } from './projection.js';
import type { Steps } from './steps.js';

/** A few row groups are read at once, so that waiting for one overlaps with decoding another. */
const PARALLEL_GROUPS = 4;

function haveSameDictionaries(left: RecordBatch, right: RecordBatch): boolean {
  if (left === right || left.schema.dictionaries.size === 0) return true;
  const [ones, others] = [left, right].map(({ data }) => dictionaryVectorsOf(data));
  return ones.every((vector, index) => vector === others[index]);
}

/** Joins pieces of batches that share their dictionaries. */
function joinPieces(model: RecordBatch, pieces: readonly Piece[]): RecordBatch {
  const rowCount = sum(pieces, (piece) => piece.length);
  const children = model.data.children.map((child, index) => {
    const own = pieces.map((piece) => ({ ...piece, data: piece.data.children[index] }));
    enforceLimit('the size of a column', sum(own, weigh), "Arrow's 32-bit offsets", MAX_LEAF_SIZE);
    return assembleFrom(child.type, flatten(child.type, own), dictionaryVectorsOf(child));
  });
  return makeBatch(model.schema, rowCount, children);
}

/** Puts the rows that were read in the order that was asked for. */
function reorder(
  wanted: readonly number[],
  distinct: Float64Array,
  batches: readonly RecordBatch[],
  maxOutputBytes: number,
): RecordBatch[] {
  const places = new Map<number, [batch: RecordBatch, row: number]>();
  for (const batch of batches)
    for (let row = 0; row < batch.numRows; row++) places.set(distinct[places.size], [batch, row]);
  const stretches: { model: RecordBatch; pieces: Piece[] }[] = [];
  for (const number of wanted) {
    const [batch, row] = places.get(number) as [RecordBatch, number];
    if (stretches.length === 0 || !haveSameDictionaries(stretches[stretches.length - 1].model, batch))
      stretches.push({ model: batch, pieces: [] });
    appendPiece(stretches[stretches.length - 1].pieces, batch.data, row, 1);
  }
  if (wanted.length > distinct.length) {
    enforceLimit(
      'the decoded size',
      sum(stretches, ({ pieces }) => sum(pieces, weigh)),
      'maxOutputBytes',
      maxOutputBytes,
    );
  }
  return stretches.map(({ model, pieces }) => joinPieces(model, pieces));
}

export async function takeRows(
  footer: Footer,
  projection: Projection,
  rows: ArrayLike<number>,
  run: (steps: Steps<RecordBatch>) => Promise<RecordBatch>,
): Promise<Table> {
  if (typeof rows !== 'object' || typeof rows?.length !== 'number')
    throw invalid('rows must be an array of row numbers');
  const wanted = Array.from(rows, (row) => checkInteger('a row number', row, 0, footer.rowCount - 1));
  const distinct = Float64Array.from(new Set(wanted)).sort();
  const reads: Steps<RecordBatch>[] = [];
  let next = 0;
  for (const group of footer.groups) {
    const first = next;
    while (next < distinct.length && distinct[next] < group.firstRow + group.rowCount) next++;
    if (next === first) continue;
    projection.admit([group]);
    reads.push(
      projection.readRows(
        group,
        Uint32Array.from(distinct.subarray(first, next), (row) => row - group.firstRow),
      ),
    );
  }
  // A dictionary is fetched only if an earlier row group has not decoded it, so with dictionaries they are read in turn.
  const width = projection.schema.dictionaries.size > 0 ? 1 : PARALLEL_GROUPS;
  const batches: RecordBatch[] = [];
  for (let first = 0; first < reads.length; first += width)
    batches.push(...(await Promise.all(reads.slice(first, first + width).map(run))));
  const isInOrder = wanted.every((row, index) => row === distinct[index]);
  return new Table(
    projection.schema,
    isInOrder ? batches : reorder(wanted, distinct, batches, projection.maxOutputBytes),
  );
}
