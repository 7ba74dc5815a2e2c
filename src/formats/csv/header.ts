// Which of a CSV file's first rows is the header. In doubt it is the very first.
import type { Row } from './parser.js';

const MAX_TITLE_ROWS = 20;
export const NUMERIC: RegExp = /^[\s+-]*\d[\d.,:/\sTZ+-]*$/;

function filledCount({ cells }: Row): number {
  return cells.filter((cell) => cell.trim() !== '').length;
}

function isComment({ cells, quoted }: Row): boolean {
  return cells[0].startsWith('#') && !quoted[0];
}

/** The first name may be empty, as over the index that pandas writes. */
function couldBeNames(row: Row, width: number): boolean {
  const { cells } = row;
  return (
    cells.length >= width &&
    filledCount(row) >= width - 1 &&
    !NUMERIC.test(cells[0]) &&
    cells.some((cell) => /\p{L}/u.test(cell))
  );
}

/** Whether some name is a word, and stands over nothing but numbers or dates. */
function standsOut(header: Row, below: readonly Row[]): boolean {
  return header.cells.some((name, index) => {
    const cells = below.map((row) => row.cells[index] ?? '').filter((cell) => /[^\sa-z/#-]|\w{5}/i.test(cell));
    return /\p{L}/u.test(name) && !NUMERIC.test(name) && cells.length > 0 && cells.every((cell) => NUMERIC.test(cell));
  });
}

/** A title is narrower than the table or, as spreadsheets save it, has just its first cell filled. */
function couldBeTitle(row: Row, width: number): boolean {
  if (row.quoted.every(Boolean) && row.cells.length === width) return false;
  return row.cells.length < width || (width > 1 && filledCount(row) === 1 && row.cells[0] !== '');
}

/** `isUsualDelimiter` says that the file's name promises this delimiter, so that one column would have quoted it. */
function hasEvidence(rows: readonly Row[], index: number, width: number, isUsualDelimiter: boolean): boolean {
  const above = rows.slice(0, index);
  const header = rows[index];
  if (!couldBeNames(header, width)) return false;
  if (above.every(isComment) || standsOut(header, rows.slice(index + 1))) return true;
  const hasGap = header.line - above[index - 1].line > 1 && !above[index - 1].cells.join('').includes('\n');
  if (hasGap && !header.cells.some((cell) => NUMERIC.test(cell))) return true;
  const isLone = (row: Row): boolean => filledCount(row) === 1 && (isUsualDelimiter || row.cells.length === width);
  return (
    width > 2 && above.every(isLone) && !header.cells.some((cell) => NUMERIC.test(cell)) && rows.length > index + 1
  );
}

/** `rows` leave out the empty ones, and `width` is the number of cells that most of them have. */
export function headerIndex(rows: readonly Row[], width: number, isUsualDelimiter: boolean): number {
  // A header may itself begin with '#'. So the last such line is a comment only if names follow it.
  const commentCount = rows.findIndex((row) => !isComment(row));
  const afterComments = rows.findIndex((row, at) => at >= commentCount && !couldBeTitle(row, width));
  const lastComment = rows[commentCount - 1];
  const commentCouldBeHeader = lastComment?.cells.length === width && filledCount(lastComment) === width;
  if (commentCouldBeHeader && !standsOut(rows[commentCount], rows.slice(commentCount + 1)))
    return width > 1 ? commentCount - 1 : 0;
  const isWithinReach = afterComments > 0 && afterComments - commentCount <= MAX_TITLE_ROWS;
  if (isWithinReach && hasEvidence(rows, afterComments, width, isUsualDelimiter)) return afterComments;
  return commentCount > 0 && couldBeNames(rows[commentCount], 1) ? commentCount : 0;
}

/** R writes a name before each row, and nothing above those in the header. */
export function hasRowNames([header, ...rows]: readonly Row[], delimiter: string): boolean {
  const width = header.cells.length + 1;
  const labels = rows.map((row) => row.cells[0]);
  const areQuoted = header.quoted.every(Boolean) && rows.every((row) => row.quoted[0]);
  const countRows = labels.length > 1 && labels.every((label, index) => label === String(index + 1));
  return (
    rows.length > 0 &&
    (delimiter === '\t' || areQuoted || countRows) &&
    filledCount(header) === width - 1 &&
    rows.every((row) => row.cells.length === width) &&
    rows.some((row) => row.cells[width - 1] !== '') &&
    !labels.includes('') &&
    new Set(labels).size === labels.length
  );
}
