// What quotes say in CSV. Other readers ignore those that no cell needs, so colpress uses them to say
// what CSV otherwise cannot, in ways that other writers do not produce by chance.

/** How many rows of a file, with its header, the reader looks at for these signs. */
export const SAMPLE_ROWS = 200;

/** Empty text is quoted, which sets it apart from null. So is text with any delimiter that a reader might guess. */
export function needsQuotes(text: string): boolean {
  return /[",;|\t\r\n]|^[\s#]|\s$|^$/.test(text);
}

export function inQuotes(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

interface QuotedRow {
  readonly cells: readonly string[];
  readonly quoted: readonly boolean[];
}

/** Such a file has no way to tell the empty string from null. */
export function quotesEveryCell(rows: readonly QuotedRow[]): boolean {
  const isNeedless = (cell: string): boolean => !needsQuotes(cell);
  return rows.every((row) => row.quoted.every(Boolean)) && rows.slice(1).some((row) => row.cells.some(isNeedless));
}

/** Spreadsheets pad their files with empty rows. A header that is all in quotes comes from a program that means them. */
export function meansEmptyRows(rows: readonly QuotedRow[]): boolean {
  return rows[0].quoted.every(Boolean) && !quotesEveryCell(rows);
}

/** Text that looks like numbers or dates is marked: of its cells that need no quotes, the first has them and the second not. */
export function isMarkedAsText(rows: readonly QuotedRow[], column: number): boolean {
  const [first, second] = rows.filter(({ cells }) => !needsQuotes(cells[column] ?? ''));
  return first?.quoted[column] === true && second?.quoted[column] === false;
}
