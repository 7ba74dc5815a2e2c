// How much a column's values cost once another column's are known, judged by how often each pair of them comes.
import { bytesOf } from '../../common/bytes.js';
import { allocateZeroed, copyIn, kernels, type Span, viewOfInt32s } from '../../kernels/heap.js';
import { fixedValues } from '../../kernels/values.js';
import type { Keys } from '../relation.js';
import { pairedKeys } from './keys.js';
import type { ColumnSample } from './sample.js';

/** About what it takes to store how often one value comes in one context. */
const CELL_BITS = 5;

/** Numbers of more values are judged by this many ranges that are equally likely. */
const MAX_CLASSES = 24;

/** The rows of a sample, told apart by few numbers. */
export interface Classes {
  /** A u32 for each row, in kernel memory. */
  readonly ofRow: Span;
  readonly count: number;
}

export function classesOfKeys({ keyCount, keys }: ColumnSample): Classes {
  return { ofRow: keys, count: keyCount };
}

/** Gives nothing for text of many values. */
export function coarseClassesOf(column: ColumnSample): Classes | undefined {
  const { numbers } = column.data;
  if (column.keyCount <= MAX_CLASSES) return classesOfKeys(column);
  if (!numbers) return undefined;
  const sorted = numbers.slice().sort();
  const ofRow = new Uint32Array(numbers.length);
  for (let range = 1; range < MAX_CLASSES; range++) {
    const limit = sorted[Math.floor((range * sorted.length) / MAX_CLASSES)];
    for (let row = 0; row < ofRow.length; row++) ofRow[row] += Number(numbers[row] >= limit);
  }
  return { ofRow: copyIn(bytesOf(ofRow)), count: MAX_CLASSES };
}

export function pairedClasses(first: Classes, second: Classes): Classes {
  const keysOf = ({ ofRow, count }: Classes): Keys => ({
    codes: fixedValues(ofRow.pointer, ofRow.byteLength / 4, 4),
    keyCount: count,
  });
  const { codes, keyCount } = pairedKeys(keysOf(first), keysOf(second));
  return { ofRow: codes, count: keyCount };
}

/** The bits that the class of a value of `target` takes with a table of frequencies for each context, and the tables. */
export function bitsInContexts(target: ColumnSample, own: Classes, contexts: Classes): number {
  const { rows } = target.data;
  const cells = allocateZeroed(4 * contexts.count * own.count);
  kernels().tallyClasses(target.rows.pointer, rows.length, own.ofRow.pointer, own.count, contexts.ofRow.pointer, cells);
  const tallies = viewOfInt32s(cells, contexts.count * own.count);
  let bits = 0;
  let tableBits = 0;
  for (let first = 0; first < tallies.length; first += own.count) {
    let total = 0;
    for (let cell = first; cell < first + own.count; cell++) {
      if (tallies[cell] === 0) continue;
      total += tallies[cell];
      // Frequencies fit the sample that they are taken from too well, by about 0.7 bits for each.
      bits += 0.7 * (1 - 1 / target.scale) - tallies[cell] * Math.log2(tallies[cell]);
      tableBits += CELL_BITS - 1;
    }
    if (total === 0) continue;
    bits += total * Math.log2(total);
    tableBits += own.count;
  }
  return (bits + tableBits / target.scale) / rows.length;
}

/** What two columns say about each other is the same both ways. Taking only earlier ones as contexts avoids circles. */
export function isEarlier({ link }: ColumnSample, target: ColumnSample): boolean {
  return link.leaf < target.link.leaf;
}
