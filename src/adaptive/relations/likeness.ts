// Finds leaves that are so similar that they may be smaller when stacked, such as a column for each sample or each day.
import { sum } from '../../common/bytes.js';
import type { ColumnSample } from './sample.js';

const BIN_COUNT = 256;
const JUDGED_TEXTS = 128;
/** The histograms of two leaves' bytes, or of the magnitudes of their numbers, must overlap by this share. */
const LEAST_OVERLAP = 0.7;
/** A leaf is compared with the latest member of this many groups, which keeps the search linear. */
const OPEN_GROUPS = 8;
/** A few columns of numbers have more to gain from relations. */
const LEAST_NUMERIC_MEMBERS = 8;

/**
 * Makes a histogram, which adds up to 1, of the bytes of a column's text, or of the signs and exponents of its numbers.
 */
function histogramOf({ data: { rows, numbers, textAt } }: ColumnSample): Float64Array {
  const bins = new Float64Array(BIN_COUNT);
  if (numbers) {
    const bits = new Uint32Array(Float32Array.from(numbers).buffer);
    for (const row of rows) bins[bits[row] >>> 24]++;
  } else if (textAt) {
    for (let index = 0; index < rows.length; index += Math.ceil(rows.length / JUDGED_TEXTS))
      for (const character of textAt(rows[index])) bins[character.charCodeAt(0)]++;
  }
  const total = sum(bins, (tally) => tally) || 1;
  return bins.map((tally) => tally / total);
}

function overlapOf(one: Float64Array, other: Float64Array): number {
  return one.reduce((total, share, bin) => total + Math.min(share, other[bin]), 0);
}

interface Group {
  readonly members: ColumnSample[];
  latest: Float64Array;
}

/** Returns lists of similar columns, each in the columns' order. The columns must share their rows. */
export function likeColumnsAmong(columns: readonly ColumnSample[]): ColumnSample[][] {
  const groups: Group[] = [];
  for (const column of columns) {
    const { kind, width, isLengths } = column.data.type;
    if (!column.policy?.stacks || isLengths) continue;
    const histogram = histogramOf(column);
    const group = groups.slice(-OPEN_GROUPS).find(({ members: [{ data }], latest }) => {
      return data.type.kind === kind && data.type.width === width && overlapOf(latest, histogram) >= LEAST_OVERLAP;
    });
    if (group) {
      group.members.push(column);
      group.latest = histogram;
    } else {
      groups.push({ members: [column], latest: histogram });
    }
  }
  return groups
    .map(({ members }) => members)
    .filter((members) => members.length >= (members[0].data.numbers ? LEAST_NUMERIC_MEMBERS : 2));
}
