// Delimited text as rows of cells, with the line of each.
import Papa from 'papaparse';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { QUOTED_EMPTY } from '../text/column.js';
import { countOf, lineError } from '../text/decoding.js';

export interface Dialect {
  readonly delimiter: string;
  readonly newline: '\n' | '\r';
  /** Tab-separated files often have no quoting, and then a quote is just a character. */
  readonly isQuoted: boolean;
  /** Lines that start with this are passed over. */
  readonly comment?: string;
}

/** Which rows make the table, and what becomes of odd ones. */
export interface RowRules {
  readonly dialect: Dialect;
  readonly firstLine: number;
  readonly width: number;
  readonly padsRows: boolean;
  readonly keepsEmptyRows: boolean;
  /** False in a file that quotes every cell, where `""` is how null looks. */
  readonly hasEmptyStrings: boolean;
}

export interface Row {
  readonly cells: string[];
  /** For each cell, whether it stands in quotes. */
  readonly quoted: readonly boolean[];
  readonly line: number;
  readonly fault?: string;
}

/** The whole rows of one passage of text. */
export interface Rows {
  /** For each column, its cell in every row. */
  readonly cellsByColumn: string[][];
  /** The lines of the empty rows that were passed over. */
  readonly skippedLines: readonly number[];
  /** Slow, and meant for errors. */
  lineOf(index: number): number;
}

/** No text holds a lone surrogate, so as the quote it switches quoting off. */
const NO_QUOTE = '\udbff\udbff';
const QUOTE = 0x22;
const CARRIAGE_RETURN = 0x0d;
const SPACE = 0x20;
/** An old DOS file ends with this. */
const CONTROL_Z = '\x1a';

/** A wide table waits for more text, or its batches would have few rows. */
const CHARACTERS_PER_COLUMN = 2048;
const MAX_BATCH_CHARACTERS = 2 ** 22;

function parserFor(dialect: Dialect, step?: (result: Papa.ParseResult<string[]>) => void): Papa.Parser {
  const { delimiter, newline, isQuoted, comment } = dialect;
  const quoteChar = isQuoted ? '"' : NO_QUOTE;
  return new Papa.Parser({ delimiter, newline, quoteChar, comments: comment, fastMode: false, step: step as never });
}

/** Lines are split at "\n" alone, so that a file may mix its line ends. */
function withoutCarriageReturns(cell: string): string {
  let end = cell.length;
  while (end > 0 && cell.charCodeAt(end - 1) === CARRIAGE_RETURN) end--;
  return cell.slice(0, end);
}

/** Where the separator stands that follows a cell. Papa Parse does not say which cells had quotes, so they are found again. */
function endOfCell(text: string, start: number, cell: string, separator: string): number {
  if (text.charCodeAt(start) !== QUOTE) return start + cell.length;
  return text.indexOf(separator, start + cell.length + countOf(cell, '"') + 2);
}

function quotedCellsOf(source: string, cells: readonly string[], { delimiter, isQuoted }: Dialect): boolean[] {
  let start = 0;
  return cells.map((cell) => {
    const hasQuotes = isQuoted && source.charCodeAt(start) === QUOTE;
    if (isQuoted) start = endOfCell(source, start, cell, delimiter) + delimiter.length;
    return hasQuotes;
  });
}

/** Whether a row has nothing but delimiters and spaces. */
export function isEmptyRow({ cells, quoted, fault }: Row): boolean {
  return !fault && !quoted.includes(true) && cells.every((cell) => cell.trim() === '');
}

/** Row by row, with the text of each at hand. */
export function parseCarefully(text: string, dialect: Dialect, firstLine: number): Row[] {
  const { comment, newline } = dialect;
  const rows: Row[] = [];
  let start = 0;
  let line = firstLine;
  const step = ({ data: [cells], errors, meta }: Papa.ParseResult<string[]>): void => {
    for (; comment && text.startsWith(comment, start); line++) start = text.indexOf(newline, start) + 1 || text.length;
    // After the last line end, Papa Parse sees one more row.
    if (!cells || start === text.length) return;
    const source = text.slice(start, meta.cursor);
    const quoted = quotedCellsOf(source, cells, dialect);
    if (!quoted.at(-1)) cells[cells.length - 1] = withoutCarriageReturns(cells[cells.length - 1]);
    const fault =
      errors[0] && (errors[0].code === 'MissingQuotes' ? 'a quote is never closed' : 'text follows a closing quote');
    rows.push({ cells, quoted, line, fault });
    line += countOf(source, newline);
    start = meta.cursor;
  };
  parserFor(dialect, step).parse(text, 0, false);
  return rows;
}

function byColumn(rows: readonly string[][], width: number): string[][] {
  return Array.from({ length: width }, (_, index) => rows.map((cells) => cells[index]));
}

function widthFault({ cells }: Row, width: number): string {
  const fault = `the row has ${cells.length} fields, but the table has ${width} columns`;
  const mark = /^\s*(#|\/\/|%|;|--)/.exec(cells[0])?.[1];
  if (mark) return `${fault}; if it is a comment, use --comment '${mark}'`;
  if (cells.length < width) return `${fault}; --pad-rows fills it with nulls`;
  return `${fault}; if a title stands above the header, use --skip-rows`;
}

function checkedCells(row: Row, { width, padsRows, hasEmptyStrings }: RowRules): string[] {
  const { cells, quoted, line, fault } = row;
  if (fault) throw lineError(line, fault);
  if (isEmptyRow(row)) return Array(width).fill('');
  // A delimiter at the end of the line adds nothing.
  while (cells.length > width && cells[cells.length - 1] === '') cells.pop();
  while (padsRows && cells.length < width) cells.push('');
  if (cells.length !== width) throw lineError(line, widthFault(row, width));
  return hasEmptyStrings ? cells.map((cell, index) => (cell === '' && quoted[index] ? QUOTED_EMPTY : cell)) : cells;
}

function checkedRows(text: string, firstLine: number, rules: RowRules): Rows {
  const rows: Row[] = [];
  const skippedLines: number[] = [];
  for (const row of parseCarefully(text, rules.dialect, firstLine)) {
    if (row.line < rules.firstLine) continue;
    const isEmpty = isEmptyRow(row);
    // A blank line is a row only in a table of one column.
    if (isEmpty && row.cells.length === 1 && rules.width > 1) continue;
    if (isEmpty && !rules.keepsEmptyRows) skippedLines.push(row.line);
    else rows.push(row);
  }
  const cellsByRow = rows.map((row) => checkedCells(row, rules));
  return { cellsByColumn: byColumn(cellsByRow, rules.width), skippedLines, lineOf: (index) => rows[index].line };
}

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
    if (cellsByColumn && line >= rules.firstLine && !hasBlankRow(cellsByColumn) && !hasComment(whole, dialect)) {
      if (whole.includes('\r')) cellsByColumn[width - 1] = cellsByColumn[width - 1].map(withoutCarriageReturns);
      yield { cellsByColumn, skippedLines: [], lineOf: (index) => slowly().lineOf(index) };
    } else {
      yield slowly();
    }
    // Only quotes let a row span lines.
    line += cellsByColumn && !hasQuotes ? cellsByColumn[0].length : countOf(whole, dialect.newline);
    text = text.slice(end);
    wanted = Math.max(2 * text.length, Math.min(CHARACTERS_PER_COLUMN * width, MAX_BATCH_CHARACTERS));
    const subject = `the length of the row at line ${line}`;
    enforceLimit(subject, text.length, 'an unclosed quote, perhaps', DEFAULT_LIMITS.maxValueBytes);
  }
  yield checkedRows(text.endsWith(CONTROL_Z) ? text.slice(0, -1) : text, line, rules);
}
