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
  readonly cells: string[][];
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

function isFilled(cell: string): boolean {
  return cell.trim() !== '';
}

/** The parser splits at "\n" alone, so that a file may mix its line ends. */
function dropCarriageReturns(cells: string[]): void {
  const last = cells.length - 1;
  while (cells[last].charCodeAt(cells[last].length - 1) === CARRIAGE_RETURN) cells[last] = cells[last].slice(0, -1);
}

/** Row by row, with the text of each at hand. Blank rows are left out; a row with quotes is not blank. */
export function parseCarefully(text: string, dialect: Dialect, firstLine: number): Row[] {
  const rows: Row[] = [];
  let [start, line] = [0, firstLine];
  const step = ({ data: [cells], errors, meta }: Papa.ParseResult<string[]>): void => {
    const source = text.slice(start, meta.cursor);
    if (!/\r"[\r\n]*$/.test(source)) dropCarriageReturns(cells);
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

function checkedRows(text: string, dialect: Dialect, firstLine: number, fromLine: number, width: number): Rows {
  const rows = parseCarefully(text, dialect, firstLine).filter((row) => row.line >= fromLine);
  for (const { cells, line, fault } of rows) {
    // A delimiter at the end of the line adds nothing.
    while (cells.length > width && cells[cells.length - 1] === '') cells.pop();
    if (fault || cells.length !== width)
      throw lineError(line, fault ?? `the row has ${cells.length} fields, but the table has ${width} columns`);
  }
  return { cells: rows.map((row) => row.cells), lineOf: (index) => rows[index].line };
}

/** Drops carriage returns. Gives false for rows that need the careful parser: blank, ragged, or with a quoted one. */
function tidyRegularRows(rows: string[][], text: string, width: number): boolean {
  const hasReturns = text.includes('\r');
  if (hasReturns && text.includes('\r"')) return false;
  for (const cells of rows) {
    if (hasReturns) dropCarriageReturns(cells);
    const startsFilled = cells[0].length > 0 && cells[0].charCodeAt(0) > SPACE;
    if (cells.length !== width || !(startsFilled || cells.some(isFilled))) return false;
  }
  return true;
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
    const { data: cells, errors, meta }: Papa.ParseResult<string[]> = parser.parse(text, 0, true);
    const [whole, firstLine] = [text.slice(0, meta.cursor), line];
    const slowly = (): Rows => checkedRows(whole, dialect, firstLine, fromLine, width);
    const isRegular =
      line >= fromLine && errors.every(({ row = 0 }) => row >= cells.length) && tidyRegularRows(cells, whole, width);
    yield isRegular ? { cells, lineOf: (index) => slowly().lineOf(index) } : slowly();
    // Only quotes let a row span lines.
    line += whole.includes('"') ? countOf(whole, dialect.newline) : cells.length;
    text = text.slice(meta.cursor);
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
