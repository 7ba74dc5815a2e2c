// The slow way to a table's rows, which deals with odd ones: empty, ragged or broken.
import type { ColpressError } from '../../common/errors.js';
import { type Unreadable, withWayPast } from '../reading.js';
import { QUOTED_EMPTY } from '../text/column.js';
import { badBytesError, countOf, hasBadBytes, lineError } from '../text/decoding.js';
import { type Dialect, ESCAPE_ADVICE, isEmptyRow, lineEndsIn, parseCarefully, type Row } from './parser.js';

/** Which rows make the table, and what becomes of odd ones. */
export interface RowRules {
  readonly dialect: Dialect;
  readonly firstLine: number;
  readonly width: number;
  readonly padsRows: boolean;
  readonly keepsEmptyRows: boolean;
  /** False in a file that quotes every cell, where `""` is how null looks. */
  readonly hasEmptyStrings: boolean;
  /** Whether a row that cannot be read is listed, rather than thrown. */
  readonly listsFaults?: boolean;
  /** A further test of each row's cells. It takes the slow parser. */
  check?(cells: readonly string[], line: number): ColpressError | undefined;
}

/** The whole rows of one passage of text. */
export interface Rows {
  /** For each column, its cell in every row. */
  readonly cellsByColumn: string[][];
  /** The lines of the empty rows that were passed over. */
  readonly skippedLines: readonly number[];
  readonly unreadable: readonly Unreadable[];
  /** The first line of the first row that spans several. It is slow where there is one. */
  spanningLine(): number | undefined;
  /** Slow, and meant for errors. */
  lineOf(index: number): number;
}

export function byColumn(rows: readonly string[][], width: number): string[][] {
  return Array.from({ length: width }, (_, index) => rows.map((cells) => cells[index]));
}

function widthFault({ cells }: Row, width: number): string {
  const fault = `the row has ${cells.length} fields, but the table has ${width} columns`;
  const mark = /^\s*(#|\/\/|%|;|--)/.exec(cells[0])?.[1];
  if (mark) return `${fault}; if it is a comment, use --comment '${mark}'`;
  if (cells.slice(0, -1).some((cell) => cell.endsWith('\\'))) return `${fault}; ${ESCAPE_ADVICE}`;
  if (cells.length > width && cells.some((cell) => /^'.*[^']$/.test(cell)))
    return `${fault}; if its cells stand in single quotes, use --quote "'"`;
  if (cells.length < width) return `${fault}; --pad-rows fills it with nulls`;
  return `${fault}; if a title stands above the header, use --skip-rows`;
}

function cellsOrFault(row: Row, rules: RowRules): string[] | ColpressError {
  const { width, padsRows, hasEmptyStrings, dialect } = rules;
  const { cells, quoted, line, fault } = row;
  if (fault) return lineError(line, fault);
  if (rules.listsFaults && hasBadBytes(row.source)) return badBytesError(line);
  if (isEmptyRow(row)) return Array(width).fill('');
  // A delimiter at the end of the line adds nothing.
  while (cells.length > width && cells[cells.length - 1] === '') cells.pop();
  while (padsRows && cells.length < width) cells.push('');
  if (cells.length !== width) return lineError(line, widthFault(row, width));
  const values = cells.map((cell, index) => {
    if (hasEmptyStrings && cell === '' && quoted[index]) return QUOTED_EMPTY;
    return dialect.marks?.cell(cell, dialect.delimiter) ?? cell;
  });
  return rules.check?.(values, line) ?? values;
}

function spansLines({ source }: Row, dialect: Dialect): boolean {
  return lineEndsIn(source.slice(0, -1), dialect) > 0;
}

function hasOddQuotes(text: string): boolean {
  return countOf(text, '"') % 2 === 1;
}

/** Cuts lines into rows by their quotes alone. A line whose quote no later line closes is a row by itself. */
function* rowTextsOf(lines: readonly string[]): Generator<string> {
  const lastOdd = lines.findLastIndex(hasOddQuotes);
  let open = '';
  for (const [index, line] of lines.entries()) {
    const isOpen: boolean = (open !== '') !== hasOddQuotes(line);
    open += line;
    if (isOpen && index < lastOdd) continue;
    yield open;
    open = '';
  }
}

/**
 * A stray quote swallows the rows after it, which are then given a chance of their own. But where the first line opens
 * a quote and the row's quotes pair up, it is one cell with unescaped quotes in it, and its lines are no rows.
 */
function withoutSwallowing(row: Row, dialect: Dialect): Row[] {
  if (!row.fault || !spansLines(row, dialect)) return [row];
  const [first, ...others] = row.source.split(dialect.newline === '\n' ? /(?<=\n)/ : /(?<=\r)/);
  if (hasOddQuotes(first) && !hasOddQuotes(row.source)) return [row];
  let { line } = row;
  return [first, ...rowTextsOf(others)].flatMap((text) => {
    const rows = parseCarefully(text, dialect, line);
    line += lineEndsIn(text, dialect);
    return rows;
  });
}

export function checkedRows(text: string, firstLine: number, rules: RowRules): Rows {
  const { dialect, listsFaults } = rules;
  const parsed = parseCarefully(text, dialect, firstLine);
  const rows: Row[] = [];
  const cellsByRow: string[][] = [];
  const skippedLines: number[] = [];
  const unreadable: Unreadable[] = [];
  for (const row of listsFaults ? parsed.flatMap((own) => withoutSwallowing(own, dialect)) : parsed) {
    if (row.line < rules.firstLine) continue;
    const isEmpty = isEmptyRow(row);
    // A blank line is a row only in a table of one column.
    if (isEmpty && row.cells.length === 1 && rules.width > 1) continue;
    if (isEmpty && !rules.keepsEmptyRows) {
      skippedLines.push(row.line);
      continue;
    }
    const found = cellsOrFault(row, rules);
    if (Array.isArray(found)) {
      rows.push(row);
      cellsByRow.push(found);
    } else if (listsFaults) {
      unreadable.push({ text: dialect.marks?.source(row.source) ?? row.source, error: found });
    } else {
      throw withWayPast(found);
    }
  }
  return {
    cellsByColumn: byColumn(cellsByRow, rules.width),
    skippedLines,
    unreadable,
    spanningLine: () => rows.find((row) => spansLines(row, dialect))?.line,
    lineOf: (index) => rows[index].line,
  };
}
