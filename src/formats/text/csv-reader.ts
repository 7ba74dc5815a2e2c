// CSV and TSV as Arrow batches. The types are inferred in a pass of their own, so memory stays flat.
import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../../arrow/tables.js';
import { ColpressError, corrupt } from '../../common/errors.js';
import type { Input } from '../../node/input.js';
import { LateSurprise, type TableSource, type TextOptions } from '../table-source.js';
import { TextColumn } from './column.js';
import { detectLayout } from './csv-layout.js';
import { parseRows, type Rows } from './csv-rows.js';
import { decodeText, detectEncoding, type TextEncoding } from './decoding.js';
import { namedTypesOf, notesOn, readersForType, unfitError } from './named-types.js';
import { booleanReader, numberReaders } from './numbers.js';
import { DATE_ORDERS, timeReaders } from './times.js';

const HEAD_CHARACTERS = 2 ** 16;
const MAX_HEAD_CHARACTERS = 2 ** 24;
/** How many rows a reader that trusts the start of the file looks at. */
const TRUSTED_ROWS = 10_000;

/** Enough of the text to hold a few lines, and whether that is all of it. */
async function startOf(input: Input, encoding: TextEncoding): Promise<[text: string, isWhole: boolean]> {
  let text = '';
  for await (const piece of decodeText(input, encoding)) {
    text += piece;
    if (text.length > MAX_HEAD_CHARACTERS || (text.length > HEAD_CHARACTERS && text.split(/[\r\n]+/, 8).length === 8))
      return [text, false];
  }
  return [text, true];
}

/** With `trustsStart` it infers from the first rows alone, and throws `LateSurprise` if others differ. */
export async function readCsv(
  input: Input,
  usualDelimiter: string,
  options: TextOptions,
  trustsStart: boolean,
): Promise<TableSource> {
  await input.makeRereadable();
  const encoding = await detectEncoding(input, options.encoding, trustsStart);
  const { dialect, names, firstDataLine, notes } = detectLayout(
    ...(await startOf(input, encoding)),
    usualDelimiter,
    options,
  );
  if (names.length === 0) throw corrupt(`${input.name} is empty`);
  const allRows = (): AsyncIterable<Rows> =>
    parseRows(decodeText(input, encoding), dialect, firstDataLine, names.length);
  const named = namedTypesOf(names, options);
  const readers = [
    booleanReader(false),
    ...numberReaders(dialect.delimiter === ';'),
    ...timeReaders(Object.values(DATE_ORDERS)),
  ];
  const nulls = options.nulls && new Set(options.nulls);
  const columns = names.map(
    (name) => new TextColumn(named.has(name) ? readersForType(named.get(name) as string) : readers, nulls),
  );

  let seenRows = 0;
  for await (const { cellsByColumn, lineOf } of allRows()) {
    for (const [index, column] of columns.entries()) {
      const cells = cellsByColumn[index];
      for (let row = 0; row < cells.length && column.isTyped; row++) {
        column.observe(cells[row]);
        const type = column.isTyped ? undefined : named.get(names[index]);
        if (type) throw unfitError(lineOf(row), names[index], cells[row], type);
      }
    }
    seenRows += cellsByColumn[0].length;
    if (trustsStart && seenRows > TRUSTED_ROWS && !columns.some((column) => column.isUndecided)) break;
  }
  for (const [index, column] of columns.entries()) if (named.has(names[index])) column.assumeValues();
  const schema = new Schema(columns.map((column, index) => new Field(names[index], column.type, true)));

  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const { cellsByColumn } of allRows()) {
      const rowCount = cellsByColumn[0].length;
      const children = columns.map((column, index) => {
        const data = column.build(cellsByColumn[index]);
        if (data) return data;
        throw trustsStart ? new LateSurprise() : new ColpressError('IO', `${input.name} changed while it was read`);
      });
      if (rowCount > 0) yield makeBatch(schema, rowCount, children);
    }
  }
  return {
    schema,
    batches: batches(),
    notes: [
      ...(encoding.isGuess
        ? [`The text is not UTF-8, and is read as ${encoding.name}. --encoding overrides this.`]
        : []),
      ...notes,
      ...columns.flatMap((column, index) => notesOn(column, names[index], named.has(names[index]))),
    ],
  };
}
