// Finds keys that determine a column, even far beyond its neighbours. Rows that agree in a key must agree in the
// column, so a few such pairs of rows quickly rule out nearly all other columns.
import type { ColumnSample } from './sample.js';

/** A column is screened against this many on each side, which keeps the search linear in the number of columns. */
const SCREENED_PER_SIDE = 512;
const WITNESS_PAIRS = 24;
const MAX_MISSES = 2;
const KEPT_KEYS = 3;

/** Lists pairs of rows that have the same key. Each pair is for a different key, as long as there are enough keys. */
function witnessesOf({ keyCount, data: { rows, keys } }: ColumnSample): Uint32Array {
  const firstRows = new Int32Array(keyCount).fill(-1);
  const pairCounts = new Uint8Array(keyCount);
  const pairsPerKey = Math.ceil(WITNESS_PAIRS / Math.max(1, keyCount - 1));
  for (const row of rows) if (firstRows[keys[row]] < 0) firstRows[keys[row]] = row;
  const pairs: number[] = [];
  // Rows that lie far apart are the least likely to agree by chance.
  for (let index = rows.length - 1; index >= 0 && pairs.length < 2 * WITNESS_PAIRS; index--) {
    const row = rows[index];
    if (firstRows[keys[row]] === row || pairCounts[keys[row]] === pairsPerKey) continue;
    pairCounts[keys[row]]++;
    pairs.push(firstRows[keys[row]], row);
  }
  return Uint32Array.from(pairs);
}

function missesOf({ data: { keys } }: ColumnSample, witnesses: Uint32Array): number {
  let missCount = 0;
  for (let at = 0; at < witnesses.length && missCount <= MAX_MISSES; at += 2)
    if (keys[witnesses[at]] !== keys[witnesses[at + 1]]) missCount++;
  return missCount;
}

/** Finds a few likely keys for each column, among the columns that are more than `nearCount` away from it. */
export function farKeysOf(columns: readonly ColumnSample[], nearCount: number): ColumnSample[][] {
  if (columns.length <= nearCount + 1) return columns.map(() => []);
  const witnesses = columns.map(witnessesOf);
  return columns.map((target, place) => {
    const found: { key: ColumnSample; missCount: number }[] = [];
    const end = Math.min(columns.length, place + SCREENED_PER_SIDE + 1);
    for (let other = Math.max(0, place - SCREENED_PER_SIDE); other < end; other++) {
      if (Math.abs(other - place) <= nearCount || witnesses[other].length < WITNESS_PAIRS) continue;
      const missCount = missesOf(target, witnesses[other]);
      if (missCount <= MAX_MISSES) found.push({ key: columns[other], missCount });
    }
    // Ties go to the earliest column, so that all the columns of a joined table choose the same keys.
    found.sort((one, two) => one.missCount - two.missCount);
    return found.slice(0, KEPT_KEYS).map(({ key }) => key);
  });
}
