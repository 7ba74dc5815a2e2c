// Cuts a table into stretches that are studied one at a time, and samples them.
import type { RecordBatch } from 'apache-arrow';
import { dictionaryVectorsOf } from '../arrow/flatten.js';
import { weigh, wholePiece } from '../arrow/pieces.js';
import { sliceBatch } from '../arrow/tables.js';
import type { Batches } from '../file/write/stream.js';

/** Four whole units at the openGauss levels, and nearly two at the adaptive ones. */
export const SLICE_ROWS = 240_000;
const SLICE_BYTES = 64 * 2 ** 20;
const MAX_SAMPLED_SLICES = 3;

export interface Slice {
  readonly start: number;
  end: number;
  readonly batches: RecordBatch[];
}

/** A slice ends where a dictionary is replaced, so that it has one of each. */
function continues(before: RecordBatch, batch: RecordBatch): boolean {
  const [ones, others] = [before, batch].map(({ data }) => dictionaryVectorsOf(data));
  return ones.every((vector, index) => vector.data[0] === others[index]?.data[0]);
}

export async function* slicesOf(batches: Batches, sliceRows: number): AsyncGenerator<Slice> {
  let slice: Slice = { start: 0, end: 0, batches: [] };
  let byteLength: number = 0;
  for await (const batch of batches) {
    const rowBytes = Math.max(1, weigh(wholePiece(batch.data)) / batch.numRows);
    for (let start = 0; start < batch.numRows; ) {
      const last = slice.batches.at(-1);
      if (last && (slice.end - slice.start === sliceRows || byteLength >= SLICE_BYTES || !continues(last, batch))) {
        yield slice;
        slice = { start: slice.end, end: slice.end, batches: [] };
        byteLength = 0;
      }
      const length = Math.min(
        batch.numRows - start,
        sliceRows - (slice.end - slice.start),
        Math.ceil((SLICE_BYTES - byteLength) / rowBytes),
      );
      slice.batches.push(length === batch.numRows ? batch : sliceBatch(batch, start, start + length));
      slice.end += length;
      byteLength += length * rowBytes;
      start += length;
    }
  }
  if (slice.batches.length > 0) yield slice;
}

/** Evenly spaced slices of a table whose length is not known ahead, and that length. */
export async function sampleSlices(slices: AsyncIterable<Slice>): Promise<[sample: Slice[], rowCount: number]> {
  let kept: Slice[] = [];
  let stride: number = 1;
  let index: number = 0;
  let rowCount: number = 0;
  for await (const slice of slices) {
    if (index++ % stride === 0) kept.push(slice);
    if (kept.length > MAX_SAMPLED_SLICES) {
      kept = kept.filter((_, place) => place % 2 === 0);
      stride = 2 * stride;
    }
    rowCount = slice.end;
  }
  return [kept, rowCount];
}
