// What the start of a CSV file shows: its dialect, its header, and any title above that.
import { invalid } from '../../common/errors.js';
import type { TextOptions } from '../table-source.js';
import { badBytesError, hasBadBytes, lineError } from '../text/decoding.js';
import type { RowRules } from './checked-rows.js';
import { hasRowNames, headerIndex, NUMERIC } from './header.js';
import { Marks, NO_QUOTE_OPTION } from './marks.js';
import { type Dialect, isEmptyRow, parseCarefully, type Row } from './parser.js';
import { isMarkedAsText, meansEmptyRows, quotesEveryCell, SAMPLE_ROWS } from './quotes.js';

export interface CsvLayout {
  readonly rules: RowRules;
  readonly names: readonly string[];
  /** For each column, whether its quotes say that it is text. */
  readonly markedAsText: readonly boolean[];
  readonly notes: string[];
}

/** The start of a file, after any lines that the user skips. */
export interface Head {
  readonly text: string;
  readonly firstLine: number;
  readonly isWhole: boolean;
  /** The delimiter that the file's name suggests. */
  readonly usualDelimiter: string;
}

/** A tie goes to the earlier one, since commas also turn up inside values. */
const DELIMITERS: readonly string[] = ['\t', ';', '|', ','];
/** Excel's way to name the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?\r?[\r\n]/i;

interface Attempt {
  readonly dialect: Dialect;
  /** From the header on. */
  readonly rows: readonly Row[];
  readonly titleCount: number;
  readonly hasRowNames: boolean;
  readonly width: number;
  /** How many of the rows have that width. */
  readonly score: number;
}

function usualWidthOf(rows: readonly Row[]): number {
  const tallies = new Map<number, number>();
  for (const { cells } of rows) tallies.set(cells.length, (tallies.get(cells.length) ?? 0) + 1);
  let usual = 1;
  let mostRows = 0;
  for (const [width, rowCount] of tallies) {
    if (rowCount < mostRows || (rowCount === mostRows && usual > 1)) continue;
    usual = width;
    mostRows = rowCount;
  }
  return usual;
}

function attempt(head: Head, dialect: Dialect, options: TextOptions): Attempt {
  const parsed = parseCarefully(head.text, dialect, head.firstLine).filter((row) => !isEmptyRow(row));
  // The last row of a part of the file may be cut.
  const sample = parsed.slice(0, Math.min(SAMPLE_ROWS, head.isWhole ? parsed.length : Math.max(1, parsed.length - 1)));
  const detectsHeader = sample.length > 0 && options.header !== false;
  const detectsTitle = detectsHeader && options.skipRows === undefined;
  const titleCount = detectsTitle
    ? headerIndex(sample, usualWidthOf(sample), dialect.delimiter === head.usualDelimiter)
    : 0;
  const rows = sample.slice(titleCount);
  const isNamed = detectsHeader && hasRowNames(rows, dialect.delimiter);
  const width = (rows[0]?.cells.length ?? 0) + Number(isNamed);
  const fits = ({ cells, fault }: Row): boolean =>
    !fault && (cells.length === width || (cells.length === width + 1 && cells[width] === ''));
  const score = width > 1 ? rows.filter(fits).length + Number(isNamed) : 0;
  return { dialect, rows, titleCount, hasRowNames: isNamed, width, score };
}

function checkDelimiter(given: string): string {
  const delimiter = given === '\\t' || given === 'tab' ? '\t' : given;
  if (typeof delimiter !== 'string' || delimiter === '' || /["\r\n\ufeff]/.test(delimiter))
    throw invalid(`${JSON.stringify(given)} cannot be a delimiter`);
  return delimiter;
}

function newlineOf(text: string, { quote }: TextOptions): Dialect['newline'] {
  const unquoted = quote === NO_QUOTE_OPTION ? text : text.replace(/"[^"]*"/g, '');
  const firstFeed = unquoted.indexOf('\n');
  if (firstFeed < 0) return unquoted.includes('\r') ? '\r' : '\n';
  return /\r[^\r\n]/.test(unquoted.slice(0, firstFeed)) ? '\r' : '\n';
}

function isBetter(one: Attempt, other: Attempt): boolean {
  if (one.score !== other.score || one.score === 0) return one.score > other.score;
  return one.titleCount === other.titleCount ? one.width > other.width : one.titleCount < other.titleCount;
}

function bestAttempt(head: Head, given: string | undefined, options: TextOptions): Attempt {
  const newline = newlineOf(head.text, options);
  const attemptWith = (delimiter: string): Attempt => {
    const dialect = { delimiter, newline, comment: options.comment, marks: Marks.of(options) };
    const quoted = attempt(head, { ...dialect, isQuoted: options.quote !== NO_QUOTE_OPTION }, options);
    const hasStrayQuotes = delimiter === '\t' && options.quote === undefined && quoted.rows.some((row) => row.fault);
    return hasStrayQuotes ? attempt(head, { ...dialect, isQuoted: false }, options) : quoted;
  };
  if (given) return attemptWith(given);
  const attempts = DELIMITERS.filter((delimiter) => delimiter !== options.comment).map(attemptWith);
  const best = attempts.reduce((leader, other) => (isBetter(other, leader) ? other : leader));
  if (best.score === 0) return attemptWith(head.usualDelimiter);
  // A space after every delimiter belongs to the delimiter.
  if (!best.rows[0].cells.slice(1).every((cell) => cell.startsWith(' '))) return best;
  const spaced = attemptWith(`${best.dialect.delimiter} `);
  // Some writers leave the space out before a quote. Taking it for part of the delimiter would split the quoted cell.
  const quotedCellStart = best.dialect.delimiter + (options.quote ?? '"');
  const hidesQuotedCell = ({ cells, quoted }: Row): boolean =>
    cells.some((cell, index) => !quoted[index] && cell.includes(quotedCellStart));
  return spaced.score === best.rows.length && !spaced.rows.some(hidesQuotedCell) ? spaced : best;
}

function namesOf({ dialect, rows, titleCount, hasRowNames }: Attempt, notes: string[]): string[] {
  const { cells, quoted, line } = rows[0];
  const names = cells
    .map((cell, index) => (quoted[index] ? cell : cell.trim()))
    .map((name) => dialect.marks?.cell(name, dialect.delimiter) ?? name);
  // A delimiter at the end of every line does not make a column.
  const isUnused = (index: number): boolean => !quoted[index] && rows.every((row) => !row.cells[index]);
  while (names.length > 1 && rows.length > 1 && isUnused(names.length - 1)) names.pop();
  if (titleCount > 0)
    notes.push(
      `The header is taken from line ${line}, and what stands above it for a title. --skip-rows overrides this.`,
    );
  if (names.every((name) => NUMERIC.test(name)))
    notes.push('The header holds only numbers. If it is a row of data, use --no-header.');
  if (names.slice(1).includes(''))
    notes.push(`Some columns have no name in line ${line}. If that line is a title, use --skip-rows ${line}.`);
  if (!hasRowNames) return names;
  notes.push('The rows have one field more than the header, so the first is taken for row names, as R writes them.');
  return ['', ...names];
}

function withoutSeparatorLine(head: Head): { rest: Head; stated?: string } {
  const [line, stated] = SEPARATOR_LINE.exec(head.text) ?? [];
  if (!line) return { rest: head };
  return { rest: { ...head, text: head.text.slice(line.length), firstLine: head.firstLine + 1 }, stated };
}

/** Gives nothing for a file without rows. */
export function detectLayout(head: Head, options: TextOptions): CsvLayout | undefined {
  const { rest, stated } = withoutSeparatorLine(head);
  const best = bestAttempt(rest, options.delimiter === undefined ? stated : checkDelimiter(options.delimiter), options);
  const { dialect, rows } = best;
  if (rows.length === 0) return undefined;
  if (rows[0].fault) throw lineError(rows[0].line, rows[0].fault);
  if (options.header !== false && hasBadBytes(rows[0].source)) throw badBytesError(rows[0].line);
  const hasHeader = options.header ?? true;
  const notes: string[] = [];
  const names = hasHeader ? namesOf(best, notes) : rows[0].cells.map((_, index) => `column${index + 1}`);
  const data = rows.slice(Number(hasHeader));
  const splitsOtherwise = (delimiter: string): boolean =>
    data.length > 0 && data.every((row) => !row.quoted[0] && row.cells[0].includes(delimiter));
  if (names.length === 1 && options.skipRows === undefined && DELIMITERS.some(splitsOtherwise))
    notes.push(
      `Line ${rows[0].line} is taken for the header of one column. If it is a title, use --skip-rows ${rows[0].line}.`,
    );
  const rules = {
    dialect,
    firstLine: hasHeader ? rows[0].line + 1 : rest.firstLine,
    width: names.length,
    padsRows: options.padRows ?? false,
    keepsEmptyRows: options.keepEmptyRows ?? (hasHeader && meansEmptyRows(rows)),
    hasEmptyStrings: !quotesEveryCell(rows),
  };
  return { rules, names, markedAsText: names.map((_, index) => isMarkedAsText(data, index)), notes };
}
