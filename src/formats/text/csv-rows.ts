// Delimited text as rows of cells, with the line of each.
import Papa from 'papaparse';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import { countOf, lineError } from './decoding.js';

export interface Dialect {
  readonly delimiter: string;
  readonly newline: '\n' | '\r';
  /** Tab-separated files often have no quoting, and then a quote is just a character. */
  readonly isQuoted: boolean;
}

export interface Row {
  readonly cells: string[];
  readonly line: number;
  readonly fault?: string;
}

/** The whole rows of one piece of text. */
export interface Rows {
  /** For each column, its cell in every row. */
  readonly cellsByColumn: string[][];
  /** Slow, and meant for errors. */
  lineOf(index: number): number;
}

/** No text holds a lone surrogate, so as the quote it switches quoting off. */
const NO_QUOTE = '\udbff\udbff';

/** A wide table waits for more text, or its batches would have few rows. */
const CHARACTERS_PER_COLUMN = 2048;
const MAX_BATCH_CHARACTERS = 2 ** 22;

function parserFor(
  { delimiter, newline, isQuoted }: Dialect,
  step?: (result: Papa.ParseResult<string[]>) => void,
): Papa.Parser {
  return new Papa.Parser({
    delimiter,
    newline,
    quoteChar: isQuoted ? '"' : NO_QUOTE,
    fastMode: false,
    step: step as never,
  });
}

const [CARRIAGE_RETURN, SPACE] = [0x0d, 0x20];

/** Lines are split at "\n" alone, so that a file may mix its line ends. */
function withoutCarriageReturns(cell: string): string {
  let end = cell.length;
  while (end > 0 && cell.charCodeAt(end - 1) === CARRIAGE_RETURN) end--;
  return cell.slice(0, end);
}

/** Row by row, with the text of each at hand. Blank rows are left out; a row with quotes is not blank. */
export function parseCarefully(text: string, dialect: Dialect, firstLine: number): Row[] {
  const rows: Row[] = [];
  let [start, line] = [0, firstLine];
  const step = ({ data: [cells], errors, meta }: Papa.ParseResult<string[]>): void => {
    const source = text.slice(start, meta.cursor);
    if (!/\r"[\r\n]*$/.test(source)) cells[cells.length - 1] = withoutCarriageReturns(cells[cells.length - 1]);
    const isBlank = cells.every((cell) => cell.trim() === '') && !source.includes('"');
    const fault =
      errors[0] && (errors[0].code === 'MissingQuotes' ? 'a quote is never closed' : 'text follows a closing quote');
    if (!isBlank || fault) rows.push({ cells, line, fault });
    line += countOf(source, dialect.newline);
    start = meta.cursor;
  };
  parserFor(dialect, step).parse(text, 0, false);
  return rows;
}

function byColumn(rows: readonly string[][], width: number): string[][] {
  return Array.from({ length: width }, (_, index) => rows.map((cells) => cells[index]));
}

function checkedRows(text: string, dialect: Dialect, firstLine: number, fromLine: number, width: number): Rows {
  const rows = parseCarefully(text, dialect, firstLine).filter((row) => row.line >= fromLine);
  for (const { cells, line, fault } of rows) {
    // A delimiter at the end of the line adds nothing.
    while (cells.length > width && cells[cells.length - 1] === '') cells.pop();
    if (fault || cells.length !== width)
      throw lineError(line, fault ?? `the row has ${cells.length} fields, but the table has ${width} columns`);
  }
  return {
    cellsByColumn: byColumn(
      rows.map((row) => row.cells),
      width,
    ),
    lineOf: (index) => rows[index].line,
  };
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

function parseQuoted(text: string, parser: Papa.Parser, width: number): QuickParse {
  const { data: rows, errors, meta }: Papa.ParseResult<string[]> = parser.parse(text, 0, true);
  const isRegular =
    errors.every(({ row = 0 }) => row >= rows.length) &&
    rows.every((cells) => cells.length === width) &&
    // A carriage return inside quotes is part of the cell.
    !text.includes('\r"');
  return { end: meta.cursor, cellsByColumn: isRegular ? byColumn(rows, width) : undefined };
}

function hasBlankRow(cellsByColumn: readonly string[][]): boolean {
  const isBlank = (row: number): boolean => cellsByColumn.every((cells) => cells[row].trim() === '');
  return cellsByColumn[0].some((cell, row) => !(cell.length > 0 && cell.charCodeAt(0) > SPACE) && isBlank(row));
}

/** The rows from line `fromLine` on. Each has `width` cells, or is an error. */
export async function* parseRows(
  pieces: AsyncIterable<string>,
  dialect: Dialect,
  fromLine: number,
  width: number,
): AsyncGenerator<Rows> {
  const parser = parserFor(dialect);
  let [text, line, wanted] = ['', 1, 0];
  for await (const piece of pieces) {
    text += piece;
    // A row that spans many pieces is tried again only when its text has doubled.
    if (text.length < wanted) continue;
    const hasQuotes = dialect.isQuoted && text.includes('"');
    const { end, cellsByColumn } = hasQuotes ? parseQuoted(text, parser, width) : splitUnquoted(text, dialect, width);
    const [whole, firstLine] = [text.slice(0, end), line];
    const slowly = (): Rows => checkedRows(whole, dialect, firstLine, fromLine, width);
    if (cellsByColumn && line >= fromLine && !hasBlankRow(cellsByColumn)) {
      if (whole.includes('\r')) cellsByColumn[width - 1] = cellsByColumn[width - 1].map(withoutCarriageReturns);
      yield { cellsByColumn, lineOf: (index) => slowly().lineOf(index) };
    } else {
      yield slowly();
    }
    // Only quotes let a row span lines.
    line += cellsByColumn && !hasQuotes ? cellsByColumn[0].length : countOf(whole, dialect.newline);
    text = text.slice(end);
    wanted = Math.max(2 * text.length, Math.min(CHARACTERS_PER_COLUMN * width, MAX_BATCH_CHARACTERS));
    enforceLimit(
      `the length of the row at line ${line}`,
      text.length,
      'an unclosed quote, perhaps',
      DEFAULT_LIMITS.maxValueBytes,
    );
  }
  // An old DOS file ends with Ctrl-Z.
  yield checkedRows(text.endsWith('\x1a') ? text.slice(0, -1) : text, dialect, line, fromLine, width);
}
