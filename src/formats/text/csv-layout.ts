// What the start of a CSV file shows: its dialect, its header, and any title above that.
import { invalid } from '../../common/errors.js';
import type { TextOptions } from '../table-source.js';
import { type Dialect, parseCarefully, type Row } from './csv-rows.js';
import { lineError } from './decoding.js';

export interface CsvLayout {
  readonly dialect: Dialect;
  readonly names: readonly string[];
  readonly firstDataLine: number;
  readonly notes: readonly string[];
}

/** A tie goes to the earlier one, since commas also turn up inside values. */
const DELIMITERS: readonly string[] = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 200;
const MAX_TITLE_ROWS = 20;
/** Excel's way to name the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?\r?[\r\n]/i;
const NUMERIC = /^[\s+-]*\d[\d.,:/\s-]*$/;

interface Attempt {
  readonly dialect: Dialect;
  readonly rows: readonly Row[];
  readonly width: number;
  /** The index of the header, or -1 where no row can be it. */
  readonly header: number;
  /** How many rows from the header on have its width. */
  readonly score: number;
}

function filledCount({ cells }: Row): number {
  return cells.filter((cell) => cell.trim() !== '').length;
}

function couldBeNames(row: Row | undefined): boolean {
  return (
    row !== undefined &&
    filledCount(row) >= row.cells.length - 1 &&
    !NUMERIC.test(row.cells[0]) &&
    row.cells.some((cell) => /\p{L}/u.test(cell))
  );
}

/** A title is narrower than the table or, as spreadsheets save it, has just its first cell filled. */
function headerIndex(rows: readonly Row[], width: number): number {
  const isTitle = (row: Row, next?: Row): boolean => {
    if (row.cells.length < width || row.cells[0].startsWith('#'))
      return row.cells.length !== width || filledCount(row) === 1;
    return (
      width > 1 &&
      filledCount(row) === 1 &&
      row.cells[0] !== '' &&
      next !== undefined &&
      (width > 2 || !next.cells.some((cell) => NUMERIC.test(cell)))
    );
  };
  const index = rows.findIndex((row, at) => !isTitle(row, rows[at + 1]));
  if (index <= 0) return 0;
  // A row that is one cell short is more likely a header, above a broken row, than a title.
  const looksLikeHeader =
    rows[index - 1].cells.length === width - 1 && width > 2 && filledCount(rows[index - 1]) === width - 1;
  const isSure = looksLikeHeader
    ? !rows[index].cells.some((cell) => NUMERIC.test(cell)) && rows.length > index + 1
    : true;
  return index <= MAX_TITLE_ROWS && couldBeNames(rows[index]) && isSure ? index : 0;
}

function attempt(text: string, dialect: Dialect, isWhole: boolean, fromLine: number): Attempt {
  const parsed = parseCarefully(text, dialect, 1).filter((row) => row.line >= fromLine);
  const rows = parsed.slice(0, Math.min(SAMPLE_ROWS, isWhole ? parsed.length : Math.max(1, parsed.length - 1)));
  const tallies = new Map<number, number>();
  for (const { cells } of rows) tallies.set(cells.length, (tallies.get(cells.length) ?? 0) + 1);
  const [usualWidth] = [...tallies].reduce(
    (best, entry) => (entry[1] > best[1] || (best[0] === 1 && entry[1] === best[1]) ? entry : best),
    [1, 0],
  );
  const header = headerIndex(rows, usualWidth);
  const width = rows[header]?.cells.length ?? 0;
  const fits = ({ cells, fault }: Row): boolean =>
    !fault && (cells.length === width || (cells.length === width + 1 && cells[width] === ''));
  return { dialect, rows, width, header, score: width > 1 ? rows.slice(header).filter(fits).length : 0 };
}

function checkDelimiter(given: string): string {
  const delimiter = given === '\\t' || given === 'tab' ? '\t' : given;
  if (typeof delimiter !== 'string' || delimiter === '' || /["\r\n\ufeff]/.test(delimiter))
    throw invalid(`${JSON.stringify(given)} cannot be a delimiter`);
  return delimiter;
}

/** `text` is the start of the file, or with `isWhole` all of it. `usual` is the delimiter that its name suggests. */
export function detectLayout(text: string, isWhole: boolean, usual: string, options: TextOptions): CsvLayout {
  const unquoted = text.replace(/"[^"]*"/g, '');
  const newline =
    unquoted.includes('\n') && !/\r[^\r\n]/.test(unquoted.slice(0, unquoted.indexOf('\n')))
      ? '\n'
      : unquoted.includes('\r')
        ? '\r'
        : '\n';
  const stated = SEPARATOR_LINE.exec(text)?.[1];
  const given = options.delimiter === undefined ? stated : checkDelimiter(options.delimiter);
  const attempts = (given ? [given] : DELIMITERS).map((delimiter) => {
    const parse = (isQuoted: boolean): Attempt =>
      attempt(text, { delimiter, newline, isQuoted }, isWhole, stated ? 2 : 1);
    const quoted = parse(true);
    return delimiter === '\t' && quoted.rows.some((row) => row.fault) ? parse(false) : quoted;
  });
  const fallback = attempts.find(({ dialect }) => dialect.delimiter === (given ?? usual)) as Attempt;
  const isBetter = (one: Attempt, other: Attempt): boolean =>
    one.score > other.score ||
    (one.score > 0 && one.score === other.score && (one.header - other.header || other.width - one.width) < 0);
  const { dialect, rows, header } = attempts.reduce(
    (best, other) => (isBetter(other, best) ? other : best),
    attempts[0].score > 0 ? attempts[0] : fallback,
  );
  if (rows.length === 0) return { dialect, names: [], firstDataLine: 1, notes: [] };

  const table = rows.slice(header);
  // A space after every delimiter belongs to the delimiter.
  const isSpaced = ({ cells }: Row): boolean =>
    cells.length > 1 && cells.slice(1).every((cell) => cell.startsWith(' '));
  if (!given && isSpaced(table[0])) {
    const spaced = attempt(text, { ...dialect, delimiter: `${dialect.delimiter} ` }, isWhole, 1);
    if (spaced.score === table.length)
      return detectLayout(text, isWhole, usual, { ...options, delimiter: spaced.dialect.delimiter });
  }

  const hasHeader = options.header ?? true;
  const { cells, line, fault } = rows[hasHeader ? header : 0];
  if (fault) throw lineError(line, fault);
  if (!hasHeader)
    return { dialect, names: cells.map((_, index) => `column${index + 1}`), firstDataLine: line, notes: [] };
  // A delimiter at the end of every line does not make a column.
  while (cells.length > 1 && table.length > 1 && table.every((row) => !row.cells[cells.length - 1])) cells.pop();
  const notes = header > 0 ? [`The header is taken from line ${line}, and what stands above it for a title.`] : [];
  if (cells.every((cell) => NUMERIC.test(cell)))
    notes.push('The header holds only numbers. If it is a row of data, use --no-header.');
  if (cells.slice(1).includes(''))
    notes.push(`Some columns have no name in line ${line}. Only that one line is taken for the header.`);
  return { dialect, names: cells.map((cell) => cell.trim()), firstDataLine: line + 1, notes };
}
