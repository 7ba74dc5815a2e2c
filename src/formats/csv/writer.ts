// Tables as CSV and TSV, written so that colpress reads the same values back.
import { type Data, type DataType, type Field, Type } from 'apache-arrow';
import { isDictionary } from '../../arrow/layout.js';
import { located } from '../../common/errors.js';
import type { TableSource } from '../table-source.js';
import { type CellPrinter, cellPrinter, isLiteral, linesOf } from '../text/cells.js';
import { TextColumn } from '../text/column.js';
import { inferenceReaders } from '../text/named-types.js';
import type { Printer } from '../text/scalars.js';
import { inQuotes, needsQuotes, SAMPLE_ROWS } from './quotes.js';

/** A spreadsheet runs a cell that starts so as a formula. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

export interface CsvStyle {
  readonly delimiter: string;
  /** Puts an apostrophe before text that a spreadsheet would run. That changes the value, so it is not the default. */
  readonly spreadsheetSafe?: boolean;
}

function safeText(text: string, { spreadsheetSafe }: CsvStyle): string {
  return spreadsheetSafe && FORMULA_START.test(text) ? `'${text}` : text;
}

export function csvCell(text: string, style: CsvStyle): string {
  const safe = safeText(text, style);
  return needsQuotes(safe) ? inQuotes(safe) : safe;
}

function isTyped(type: DataType): boolean {
  if (isDictionary(type)) return isTyped(type.dictionary);
  return isLiteral(type) || type.typeId === Type.Date || type.typeId === Type.Timestamp;
}

/** Prints one column, and watches whether its text would be read back as numbers or dates. */
class ColumnPrinter {
  /** Absent once the column is sure to come back as text, or where it should not. */
  private inference?: TextColumn;
  private isFirstBatch: boolean = true;

  constructor(
    private readonly field: Field,
    private readonly style: CsvStyle,
  ) {
    if (!isTyped(field.type)) this.inference = new TextColumn(inferenceReaders(style.delimiter));
  }

  get changesType(): boolean {
    return this.inference !== undefined && this.inference.type.typeId !== Type.Utf8;
  }

  /** The row whose quotes mark the column as text, or -1. See `isMarkedAsText`. */
  private rowToMark(print: CellPrinter, rowCount: number): number {
    for (let row = 0; row < rowCount && this.inference?.isTyped; row++) this.inference.observe(print(row) ?? '');
    const canMark = this.isFirstBatch && this.changesType;
    this.isFirstBatch = false;
    if (!canMark) return -1;
    const rows = Array.from({ length: Math.min(rowCount, SAMPLE_ROWS / 2) }, (_, row) => row);
    const [first, second] = rows.filter((row) => !needsQuotes(print(row) ?? ''));
    if (second === undefined) return -1;
    this.inference = undefined;
    return first;
  }

  printerFor(data: Data, rowCount: number): Printer {
    const print = cellPrinter(data, 'plain');
    if (isLiteral(this.field.type)) return (row) => print(row) ?? '';
    const markedRow = this.rowToMark(print, rowCount);
    return (row) => {
      const text = print(row);
      if (text === null) return '';
      return row === markedRow ? inQuotes(safeText(text, this.style)) : csvCell(text, this.style);
    };
  }
}

export async function* writeCsv(
  { schema, batches, notes, nullCounts }: TableSource,
  style: CsvStyle,
): AsyncGenerator<string> {
  const { fields } = schema;
  // A row of nulls would pass for a blank one. `""` is null in a typed column, and without one the header must tell.
  const typedColumn = fields.findIndex((field) => isTyped(field.type));
  const quotesHeader = typedColumn < 0 && nullCounts?.every((count) => count > 0);
  const names = fields.map(({ name }) =>
    quotesHeader ? inQuotes(safeText(name ?? '', style)) : csvCell(name ?? '', style),
  );
  const nullRow = fields.map((_, index) => (index === typedColumn ? '""' : '')).join(style.delimiter);
  yield `${names.join(style.delimiter)}\n`;
  const columns = fields.map((field) => new ColumnPrinter(field, style));
  for await (const { data } of batches) {
    const printers = columns.map((column, index) =>
      located({ column: fields[index].name }, () => column.printerFor(data.children[index], data.length)),
    );
    yield* linesOf(data.length, (row) => {
      const line = printers.map((print) => print(row)).join(style.delimiter);
      return line.length < printers.length ? nullRow : line;
    });
  }
  for (const [index, { name }] of fields.entries()) {
    if (columns[index].changesType)
      notes.push(
        `${JSON.stringify(name)} looks like numbers or dates. To read it back as text, use --types or --all-text.`,
      );
  }
}
