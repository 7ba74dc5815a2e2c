// Delimited text as rows of cells, one by one, with all that is known of each.
import Papa from 'papaparse';
import { countOf } from '../text/decoding.js';
import { escapedForm, type Marks } from './marks.js';

export interface Dialect {
  readonly delimiter: string;
  readonly newline: '\n' | '\r';
  /** Tab-separated files often have no quoting, and then a quote is just a character. */
  readonly isQuoted: boolean;
  /** Lines that start with this are passed over. */
  readonly comment?: string;
  readonly marks?: Marks;
}

export interface Row {
  readonly cells: string[];
  /** For each cell, whether it stands in quotes. */
  readonly quoted: readonly boolean[];
  readonly line: number;
  /** Its text, with the line end. */
  readonly source: string;
  readonly fault?: string;
}

/** No text holds a lone surrogate, so as the quote it switches quoting off. */
const NO_QUOTE = '\udbff\udbff';
export const QUOTE = 0x22;
const CARRIAGE_RETURN = 0x0d;

export function parserFor(dialect: Dialect, step?: (result: Papa.ParseResult<string[]>) => void): Papa.Parser {
  const { delimiter, newline, isQuoted, comment } = dialect;
  const quoteChar = isQuoted ? '"' : NO_QUOTE;
  return new Papa.Parser({ delimiter, newline, quoteChar, comments: comment, fastMode: false, step: step as never });
}

/** Lines are split at "\n" alone, so that a file may mix its line ends. */
export function withoutCarriageReturns(cell: string): string {
  let end = cell.length;
  while (end > 0 && cell.charCodeAt(end - 1) === CARRIAGE_RETURN) end--;
  return cell.slice(0, end);
}

/** Where the separator stands that follows a cell. Papa Parse does not say which cells had quotes, so they are found again. */
export function endOfCell(text: string, start: number, cell: string, separator: string): number {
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

export function lineEndsIn(text: string, { newline, marks }: Dialect): number {
  return countOf(text, newline) + (marks ? countOf(text, escapedForm(newline)) : 0);
}

export const ESCAPE_ADVICE = "if a backslash is an escape here, use --escape '\\'";

function quoteFault({ code }: Papa.ParseError, source: string): string {
  const fault = code === 'MissingQuotes' ? 'a quote is never closed' : 'text follows a closing quote';
  return `${fault}; ${source.includes('\\"') ? ESCAPE_ADVICE : 'if quotes are plain text here, use --quote none'}`;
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
    rows.push({ cells, quoted, line, source, fault: errors[0] && quoteFault(errors[0], source) });
    line += lineEndsIn(source, dialect);
    start = meta.cursor;
  };
  parserFor(dialect, step).parse(text, 0, false);
  return rows;
}
