// Finds the columns whose values occur in the text of another column. `spliced` cuts those values out of it.
import { sum } from '../../common/bytes.js';
import type { ColumnSample } from './sample.js';

const TRIED_ROWS = 48;
/** A column's value must occur in this share of the rows that are being searched. */
const LEAST_SHARE = 0.3;
/** Fewer occurrences than this may be chance, whatever their share. */
const LEAST_OCCURRENCES = 4;
const PLACEHOLDER = '\0';
/** A character of text costs about this many bits. */
const CHARACTER_BITS = 2.5;

type TextAt = (row: number) => string;

/** What remains of a row's text, now that the inserts found so far are replaced by placeholders. */
interface Rest {
  readonly row: number;
  readonly text: string;
}

export interface Insert {
  readonly column: ColumnSample;
  /** The bits that cutting this column's values out saves for each value of the target. */
  readonly savedBits: number;
}

/** An insert of one character would save nothing. */
function contains(text: string, insert: string): boolean {
  return insert.length >= 2 && text.includes(insert);
}

function leastOccurrencesIn(rests: readonly Rest[]): number {
  return Math.max(LEAST_OCCURRENCES, LEAST_SHARE * rests.length);
}

/** Tells whether enough of the rests contain the value of their own row. Most columns are soon ruled out. */
function occursOften(textAt: TextAt, rests: readonly Rest[]): boolean {
  let missesLeft = rests.length - leastOccurrencesIn(rests);
  for (let index = 0; index < rests.length && missesLeft >= 0; index++)
    if (!contains(rests[index].text, textAt(rests[index].row))) missesLeft--;
  return missesLeft >= 0;
}

/** Lists the columns that occur often in the rests. The longest come first, so that a short one cannot break them up. */
function candidatesFor(rests: readonly Rest[], columns: readonly ColumnSample[]): ColumnSample[] {
  return columns
    .filter(({ keyCount, data: { textAt } }) => textAt && keyCount > 1 && occursOften(textAt, rests))
    .map((column) => ({ column, length: sum(rests, ({ row }) => (column.data.textAt as TextAt)(row).length) }))
    .sort((one, other) => other.length - one.length)
    .map(({ column }) => column);
}

/** Counts the rests that contain the value of the row `shift` places further on. */
function countOccurrences(textAt: TextAt, rests: readonly Rest[], shift: number): number {
  return sum([...rests.keys()], (index) => {
    const { row } = rests[(index + shift) % rests.length];
    return Number(contains(rests[index].text, textAt(row)));
  });
}

function cutOut(textAt: TextAt, rests: readonly Rest[]): Rest[] {
  return rests.map(({ row, text }) => {
    const insert = textAt(row);
    return { row, text: contains(text, insert) ? text.replaceAll(insert, PLACEHOLDER) : text };
  });
}

function lengthOf(rests: readonly Rest[]): number {
  return sum(rests, ({ text }) => text.length);
}

/** Returns at most `maxCount` inserts for a target of strings, in the order in which they should be cut out. */
export function findInserts(target: ColumnSample, neighbours: readonly ColumnSample[], maxCount: number): Insert[] {
  const { rows } = target.data;
  const stride = Math.ceil(rows.length / TRIED_ROWS);
  const tried = [...rows.filter((_, index) => index % stride === 0)];
  const isMostlyNew = 2 * target.keyCount > rows.length;
  const inserts: Insert[] = [];
  let rests: Rest[] = tried.map((row) => ({ row, text: (target.data.textAt as TextAt)(row) }));
  let unused = neighbours;
  for (;;) {
    for (const column of candidatesFor(rests, unused)) {
      const textAt = column.data.textAt as TextAt;
      const occurrences = countOccurrences(textAt, rests, 0);
      // A filler value that is common in both columns occurs in any row, and costs little anyway.
      const byChance = countOccurrences(textAt, rests, rests.length >> 1);
      if (occurrences - byChance < leastOccurrencesIn(rests)) continue;
      const shorter = cutOut(textAt, rests);
      // An insert cannot save more than the whole value would have cost.
      const valueBits = occurrences * Math.min(column.valueBits, target.valueBits);
      const textBits = isMostlyNew ? CHARACTER_BITS * (lengthOf(rests) - lengthOf(shorter)) : 0;
      inserts.push({ column, savedBits: Math.max(valueBits, textBits) / tried.length });
      if (inserts.length === maxCount) return inserts;
      rests = shorter;
    }
    // A value may be a copy of one of several columns, as a winner is one of two teams. A column that is copied less
    // often stands out once the rows that wholly copy another have been set aside. One that is copied in under a tenth
    // of the rows occurs too seldom in those tried, and is often missed; it would save little.
    const uncopied = rests.filter(({ text }) => text !== PLACEHOLDER);
    if (uncopied.length === rests.length) return inserts;
    rests = uncopied;
    unused = unused.filter((column) => !inserts.some((insert) => insert.column === column));
  }
}
