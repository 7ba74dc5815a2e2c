// A table's rows, a passage of text at a time. Regular text takes a quick way, and any other that of checked-rows.ts.
import type Papa from 'papaparse';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { QUOTED_EMPTY } from '../text/column.js';
import { hasBadBytes } from '../text/decoding.js';
import { byColumn, checkedRows, type RowRules, type Rows } from './checked-rows.js';
import { type Dialect, endOfCell, lineEndsIn, parserFor, QUOTE, withoutCarriageReturns } from './parser.js';

const SPACE = 0x20;
/** An old DOS file ends with this. */
const CONTROL_Z = '\x1a';

/** A wide table waits for more text, or its batches would have few rows. */
const CHARACTERS_PER_COLUMN = 2048;
const MAX_BATCH_CHARACTERS = 2 ** 22;

/** The whole rows at the start of a text. There are no cells where some row needs the careful parser. */
interface QuickParse {
  readonly end: number;
  readonly cellsByColumn?: string[][];
}

/**
 * Text without quotes is cut straight into columns. That spares an array for each row, which V8 now and then
 * takes for long-lived, and from then on parses at half the speed.
 */
function splitUnquoted(text: string, { delimiter, newline }: Dialect, width: number): QuickParse {
  const end = text.lastIndexOf(newline) + 1;
  const cellsByColumn = Array.from({ length: width }, (): string[] => []);
  for (let start = 0, next = text.indexOf(delimiter); start < end; ) {
    const lineEnd = text.indexOf(newline, start);
    for (let index = 0; index < width - 1; index++) {
      if (next < 0 || next > lineEnd) return { end };
      cellsByColumn[index].push(text.slice(start, next));
      start = next + delimiter.length;
      next = text.indexOf(delimiter, start);
    }
    if (next >= 0 && next < lineEnd) return { end };
    cellsByColumn[width - 1].push(text.slice(start, lineEnd));
    start = lineEnd + 1;
  }
  return { end, cellsByColumn };
}

function markEmptyStrings(text: string, rows: readonly string[][], { delimiter, newline }: Dialect): void {
  let start = 0;
  for (const cells of rows) {
    for (let index = 0; index < cells.length; index++) {
      const cell = cells[index];
      const separator = index + 1 < cells.length ? delimiter : newline;
      if (cell === '' && text.charCodeAt(start) === QUOTE) cells[index] = QUOTED_EMPTY;
      start = endOfCell(text, start, cell, separator) + separator.length;
    }
  }
}

function parseQuoted(text: string, parser: Papa.Parser, { dialect, width, hasEmptyStrings }: RowRules): QuickParse {
  const { data: rows, errors, meta }: Papa.ParseResult<string[]> = parser.parse(text, 0, true);
  const isRegular =
    errors.every(({ row = 0 }) => row >= rows.length) &&
    rows.every((cells) => cells.length === width) &&
    // A carriage return inside quotes is part of the cell.
    !text.includes('\r"');
  if (!isRegular) return { end: meta.cursor };
  if (hasEmptyStrings && text.includes('""')) markEmptyStrings(text, rows, dialect);
  return { end: meta.cursor, cellsByColumn: byColumn(rows, width) };
}

function hasBlankRow(cellsByColumn: readonly string[][]): boolean {
  const isBlank = (row: number): boolean => cellsByColumn.every((cells) => cells[row].trim() === '');
  return cellsByColumn[0].some((cell, row) => !(cell.length > 0 && cell.charCodeAt(0) > SPACE) && isBlank(row));
}

function hasComment(text: string, { comment, newline }: Dialect): boolean {
  return comment !== undefined && (text.startsWith(comment) || text.includes(newline + comment));
}

/** Whether the cells that the quick way has found are all that there is to know. */
function isPlain(cellsByColumn: readonly string[][], text: string, { dialect, check, listsFaults }: RowRules): boolean {
  if (check || dialect.marks || (listsFaults && hasBadBytes(text))) return false;
  return !hasBlankRow(cellsByColumn) && !hasComment(text, dialect);
}

/** The table's rows. Each has `rules.width` cells, or is an error. `passages` begin at line `startLine`. */
export async function* parseRows(
  passages: AsyncIterable<string>,
  startLine: number,
  rules: RowRules,
): AsyncGenerator<Rows> {
  const { dialect, width } = rules;
  const parser = parserFor(dialect);
  let text = '';
  let line = startLine;
  let wanted = 0;
  for await (const passage of passages) {
    text += passage;
    // A row that spans many passages is tried again only when its text has doubled.
    if (text.length < wanted) continue;
    const hasQuotes = dialect.isQuoted && text.includes('"');
    const { end, cellsByColumn } = hasQuotes ? parseQuoted(text, parser, rules) : splitUnquoted(text, dialect, width);
    const whole = text.slice(0, end);
    const firstLine = line;
    const slowly = (): Rows => checkedRows(whole, firstLine, rules);
    // Only quotes and escapes let a row span lines.
    const lineCount =
      cellsByColumn && !hasQuotes && !dialect.marks ? cellsByColumn[0].length : lineEndsIn(whole, dialect);
    if (cellsByColumn && line >= rules.firstLine && isPlain(cellsByColumn, whole, rules)) {
      if (whole.includes('\r')) cellsByColumn[width - 1] = cellsByColumn[width - 1].map(withoutCarriageReturns);
      yield {
        cellsByColumn,
        skippedLines: [],
        unreadable: [],
        spanningLine: () => (lineCount > cellsByColumn[0].length ? slowly().spanningLine() : undefined),
        lineOf: (index) => slowly().lineOf(index),
      };
    } else {
      yield slowly();
    }
    line += lineCount;
    text = text.slice(end);
    const firstEnd =
      rules.listsFaults && text.length > DEFAULT_LIMITS.maxValueBytes ? text.indexOf(dialect.newline) + 1 : 0;
    if (firstEnd > 0) {
      // A quote that stays open for so long is a stray one, and its line is set aside.
      yield checkedRows(text.slice(0, firstEnd), line++, rules);
      text = text.slice(firstEnd);
      wanted = 0;
      continue;
    }
    wanted = Math.max(2 * text.length, Math.min(CHARACTERS_PER_COLUMN * width, MAX_BATCH_CHARACTERS));
    const subject = `the length of the row at line ${line}`;
    enforceLimit(subject, text.length, 'an unclosed quote, perhaps', DEFAULT_LIMITS.maxValueBytes);
  }
  yield checkedRows(text.endsWith(CONTROL_Z) ? text.slice(0, -1) : text, line, rules);
}
