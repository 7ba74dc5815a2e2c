// Joins tiny batches. Each holds several objects for every column, which outweigh a few rows many times over.
import type { RecordBatch, Schema } from 'apache-arrow';
import { sum } from '../common/bytes.js';
import { assembleFrom } from './assemble.js';
import { withCommonDictionaries } from './common-dictionaries.js';
import { dictionaryVectorsOf, flatten } from './flatten.js';
import { makeBatch } from './make-batch.js';
import { weigh, wholePiece } from './pieces.js';

const TINY_ROWS = 1024;
const TINY_BYTES = 2 ** 18;
const JOINED_BATCHES = 64;

function isTiny({ numRows, data, metadata }: RecordBatch): boolean {
  return numRows < TINY_ROWS && !(metadata?.size > 0) && weigh(wholePiece(data)) < TINY_BYTES;
}

/** The batches stay apart where their dictionaries cannot be merged. */
function joined(schema: Schema, batches: RecordBatch[]): RecordBatch[] {
  if (batches.length < 2) return batches;
  const parts = withCommonDictionaries(batches.map(({ data }) => data.children));
  const [firsts, ...others] = parts.map((columns) => columns.flatMap(dictionaryVectorsOf));
  if (!others.every((vectors) => vectors.every((vector, place) => vector === firsts[place]))) return batches;
  const children = schema.fields.map(({ type }, column) => {
    const leaves = flatten(
      type,
      parts.map((columns) => wholePiece(columns[column])),
    );
    return assembleFrom(type, leaves, dictionaryVectorsOf(parts[0][column]));
  });
  const rowCount = sum(batches, (batch) => batch.numRows);
  return [makeBatch(schema, rowCount, children)];
}

export async function* withoutTinyBatches(
  schema: Schema,
  batches: AsyncIterable<RecordBatch> | Iterable<RecordBatch>,
): AsyncGenerator<RecordBatch> {
  const held: RecordBatch[] = [];
  for await (const batch of batches) {
    const isHeld = isTiny(batch);
    if (isHeld) held.push(batch);
    if (!isHeld || held.length === JOINED_BATCHES) yield* joined(schema, held.splice(0));
    if (!isHeld) yield batch;
  }
  yield* joined(schema, held);
}
