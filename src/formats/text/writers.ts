// Tables as CSV, TSV and JSON Lines.
import { located } from '../../common/errors.js';
import type { TableSource } from '../table-source.js';
import { cellPrinter, isLiteral, objectPrinter } from './cells.js';
import type { Printer } from './scalars.js';

const PIECE_CHARACTERS = 2 ** 18;
/** A spreadsheet runs a cell that starts so as a formula. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

export interface CsvStyle {
  readonly delimiter: string;
  /** Puts an apostrophe before text that a spreadsheet would run. That changes the value, so it is not the default. */
  readonly spreadsheetSafe?: boolean;
}

/** Empty text is quoted, which sets it apart from null. So is text with any delimiter that a reader might guess. */
export function csvCell(text: string, { spreadsheetSafe }: CsvStyle): string {
  const safe = spreadsheetSafe && FORMULA_START.test(text) ? `'${text}` : text;
  return /[",;|\t\r\n]|^\s|\s$|^$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function* linesOf(rowCount: number, print: Printer): Generator<string> {
  let piece = '';
  for (let row = 0; row < rowCount; row++) {
    piece += `${print(row)}\n`;
    if (piece.length < PIECE_CHARACTERS && row + 1 < rowCount) continue;
    yield piece;
    piece = '';
  }
}

export async function* writeCsv({ schema, batches }: TableSource, style: CsvStyle): AsyncGenerator<string> {
  yield `${schema.fields.map((field) => csvCell(field.name, style)).join(style.delimiter)}\n`;
  for await (const { data } of batches) {
    const printers = schema.fields.map(({ name, type }, index): Printer => {
      const [print, isBare] = [
        located({ column: name }, () => cellPrinter(data.children[index], 'plain')),
        isLiteral(type),
      ];
      return (row) => {
        const text = print(row);
        return text === null ? '' : isBare ? text : csvCell(text, style);
      };
    });
    yield* linesOf(data.length, (row) => {
      const line = printers.map((print) => print(row)).join(style.delimiter);
      // A row of nulls would pass for a blank one.
      return line.length < printers.length ? `""${line}` : line;
    });
  }
}

export async function* writeJsonLines({ batches }: TableSource): AsyncGenerator<string> {
  for await (const { data } of batches) yield* linesOf(data.length, objectPrinter(data));
}
