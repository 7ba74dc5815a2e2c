// How much a column's values cost once another column's are known, judged by how often each pair of them comes.
import { gather, talliesOf } from '../../kernels/dictionaries.js';
import { kernels, scoped, viewOfInt32s } from '../../kernels/heap.js';
import { allocateValues, copyInValues, type Values } from '../../kernels/values.js';
import type { Keys } from '../relation.js';
import type { ColumnSample } from './sample.js';

/** About what it takes to store how often one value comes in one context. */
const CELL_BITS = 5;

/** Numbers of more values are judged by this many ranges that are equally likely. */
const MAX_CLASSES = 24;

/** Keys that tell the rows of a sample apart by few classes. Text of many values has none. */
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

/** How often each of `own` comes in each context, negated, with a context's tallies side by side. */
export function talliesInContexts(own: Keys, contexts: Keys, rows?: Values): Values {
  const cells = allocateValues(own.codes.count, 4);
  kernels().pairKeys(contexts.codes.pointer, own.codes.pointer, cells.count, own.keyCount, cells.pointer);
  return talliesOf(rows && rows.count < cells.count ? gather(cells, rows) : cells, contexts.keyCount * own.keyCount);
}

/** The bits that `own` takes for a value of `target` with a table of frequencies for each context, and the tables. */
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
        // Frequencies fit the sample that they are taken from too well, by about 0.7 bits for each.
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

/** What two columns say about each other is the same both ways. Taking only earlier ones as contexts avoids circles. */
export function isEarlier({ link }: ColumnSample, target: ColumnSample): boolean {
  return link.leaf < target.link.leaf;
}
