// Estimates the conditional entropy of one column given another, from how often each pair of their values occurs.
import { gather, talliesOf } from '../../kernels/dictionaries.js';
import { kernels, scoped, viewOfInt32s } from '../../kernels/heap.js';
import { allocateValues, copyInValues, type Values } from '../../kernels/values.js';
import type { Keys } from '../relation.js';
import type { ColumnSample } from './sample.js';

/** Storing how often one value occurs in one context takes about this many bits. */
const CELL_BITS = 5;

/** Numbers with more distinct values than this are divided into this many equally likely ranges. */
const MAX_CLASSES = 24;

/** Divides the rows of a sample into a few classes. Text with many distinct values gets none. */
export function coarseClassesOf(column: ColumnSample): Keys | undefined {
  const { numbers } = column.data;
  if (column.keyCount <= MAX_CLASSES) return column;
  if (!numbers) return undefined;
  const sorted = numbers.slice().sort();
  const ofRow = new Uint32Array(numbers.length);
  for (let range = 1; range < MAX_CLASSES; range++) {
    const limit = sorted[Math.floor((range * sorted.length) / MAX_CLASSES)];
    for (let row = 0; row < ofRow.length; row++) ofRow[row] += Number(numbers[row] >= limit);
  }
  return { codes: copyInValues(ofRow), keyCount: MAX_CLASSES };
}

/**
 * Counts how often each key of `own` occurs in each context. The counts are negated, and those of one context are
 * adjacent.
 */
export function talliesInContexts(own: Keys, contexts: Keys, rows?: Values): Values {
  const cells = allocateValues(own.codes.count, 4);
  kernels().pairKeys(contexts.codes.pointer, own.codes.pointer, cells.count, own.keyCount, cells.pointer);
  return talliesOf(rows && rows.count < cells.count ? gather(cells, rows) : cells, contexts.keyCount * own.keyCount);
}

/**
 * Estimates the bits that `own` takes for each value of `target`, with a frequency table for each context. The tables
 * are included.
 */
export function bitsInContexts({ rows, scale }: ColumnSample, own: Keys, contexts: Keys): number {
  return scoped(() => {
    const { pointer, count } = talliesInContexts(own, contexts, rows);
    const negated = viewOfInt32s(pointer, count);
    let bits = 0;
    let tableBits = 0;
    for (let first = 0; first < count; first += own.keyCount) {
      let total = 0;
      for (let cell = first; cell < first + own.keyCount; cell++) {
        const tally = -negated[cell];
        if (tally === 0) continue;
        total += tally;
        // Frequencies overfit the sample that they are taken from, by about 0.7 bits each.
        bits += 0.7 * (1 - 1 / scale) - tally * Math.log2(tally);
        tableBits += CELL_BITS - 1;
      }
      if (total === 0) continue;
      bits += total * Math.log2(total);
      tableBits += own.keyCount;
    }
    return (bits + tableBits / scale) / rows.count;
  });
}

/**
 * Mutual information is symmetric, so little is lost by taking only earlier columns as contexts, and that avoids
 * cycles.
 */
export function isEarlier({ link }: ColumnSample, target: ColumnSample): boolean {
  return link.leaf < target.link.leaf;
}
