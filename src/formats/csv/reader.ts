// CSV and TSV as Arrow batches. The types are inferred in a pass of their own, so memory stays flat.
import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../../arrow/make-batch.js';
import { ColpressError, corrupt } from '../../common/errors.js';
import { keysOf } from '../../file/format/unite-schemas.js';
import type { Input } from '../../node/input.js';
import { type Reading, withWayPast } from '../reading.js';
import { LateSurprise, type TextFile, type TextSchema, type Trust } from '../table-source.js';
import { TextColumn } from '../text/column.js';
import { type NamedColumn, noteSpellings, noteTypes } from '../text/column-notes.js';
import { afterLines, decodeText, detectEncoding, type TextEncoding } from '../text/decoding.js';
import { checkNamedTypes, columnOfCells, inferenceReaders, namedTypeOf, unfitError } from '../text/named-types.js';
import type { RowRules, Rows } from './checked-rows.js';
import { type CsvLayout, detectLayout } from './layout.js';
import { Marks } from './marks.js';
import { parseRows } from './rows.js';

const HEAD_CHARACTERS = 2 ** 16;
const MAX_HEAD_CHARACTERS = 2 ** 24;
/** How many rows a reader that trusts the start of the file looks at. */
const TRUSTED_ROWS = 10_000;

/** Enough of the text to hold a few lines, and whether that is all of it. */
async function startOf(passages: AsyncIterable<string>): Promise<{ text: string; isWhole: boolean }> {
  let text = '';
  for await (const passage of passages) {
    text += passage;
    if (text.length > MAX_HEAD_CHARACTERS || (text.length > HEAD_CHARACTERS && text.split(/[\r\n]+/, 8).length === 8))
      return { text, isWhole: false };
  }
  return { text, isWhole: true };
}

function emptyRowsNote(count: number, firstLine: number): string {
  const rows = count === 1 ? `1 empty row is skipped, at` : `${count} empty rows are skipped, from`;
  return `${rows} line ${firstLine}. --keep-empty-rows reads such rows as nulls.`;
}

function spanningNote(line: number): string {
  return `A cell in quotes spans several lines, from line ${line}. If the quotes are plain text, use --quote none.`;
}

function headerOf({ names, rules }: CsvLayout): string {
  return JSON.stringify([rules.dialect.delimiter, names]);
}

/** The columns of all files that have one header. */
interface Columns {
  readonly list: readonly NamedColumn[];
  described?: TextSchema;
}

/** How a file is written. This is all that is kept of it between its two passes, since there may be thousands. */
interface Form extends Trust {
  readonly encoding: TextEncoding;
  readonly usualDelimiter: string;
}

/**
 * Reads the CSV files of one table. Those with one delimiter share their columns by name, and so get the types that
 * they would get as one file. Another delimiter may come with other ways to write numbers.
 */
export class CsvReader {
  private readonly columnsByKey: Map<string, NamedColumn> = new Map();
  private readonly columnsByHeader: Map<string, Columns> = new Map();

  constructor(private readonly reading: Reading) {}

  /** With `trustsStart` it infers from the first rows alone, and its batches throw `LateSurprise` if others differ. */
  async survey(input: Input, usualDelimiter: string, { trustsStart }: Trust): Promise<TextFile> {
    const { options, hasManyFiles } = this.reading;
    await input.makeRereadable();
    const encoding = await detectEncoding(input, options.encoding, { trustsStart });
    const form = { encoding, usualDelimiter, trustsStart };
    const layout = await this.layoutOf(input, form);
    if (!hasManyFiles) checkNamedTypes(layout.names, options);
    if (encoding.isGuess)
      this.reading.noteOnFile(
        input.name,
        `The text is not UTF-8, and is read as ${encoding.name}. --encoding overrides this.`,
      );
    for (const note of layout.notes) this.reading.noteOnFile(input.name, note);
    const columns = this.columnsFor(layout);
    for (const [index, { column, isNamed }] of columns.list.entries())
      if (layout.markedAsText[index] && !isNamed) column.keepAsText();
    await this.observe(this.rowsOf(input, form, layout, columns), columns, form);
    return this.fileOf(form, columns);
  }

  /** A closure keeps all that its function's other closures use, so this one has a function of its own. */
  private fileOf(form: Form, columns: Columns): TextFile {
    return {
      describe: () => this.describe(columns),
      batches: (input, manner) => this.batches(input, form, columns, manner?.isQuiet),
    };
  }

  private passagesOf(input: Input, { encoding }: Form): AsyncIterable<string> {
    const { options, setsLinesAside } = this.reading;
    const passages = afterLines(decodeText(input, encoding, setsLinesAside), options.skipRows);
    return Marks.of(options)?.forParser(passages) ?? passages;
  }

  private get firstLine(): number {
    return 1 + (this.reading.options.skipRows ?? 0);
  }

  private async layoutOf(input: Input, form: Form): Promise<CsvLayout> {
    const head = { ...(await startOf(this.passagesOf(input, form))), firstLine: this.firstLine, ...form };
    const layout = detectLayout(head, this.reading.options);
    if (!layout) throw corrupt(`${input.name} is empty`);
    return layout;
  }

  private columnsFor(layout: CsvLayout): Columns {
    const header = headerOf(layout);
    const known = this.columnsByHeader.get(header);
    if (known) return known;
    const { options } = this.reading;
    const { delimiter } = layout.rules.dialect;
    const readers = inferenceReaders(delimiter);
    const list = keysOf(layout.names.map((name) => ({ name }) as Field)).map((key, index) => {
      const name = layout.names[index];
      const isNamed = namedTypeOf(name, options) !== undefined;
      const own = this.columnsByKey.get(delimiter + key) ?? {
        name,
        isNamed,
        column: columnOfCells(name, readers, options),
      };
      this.columnsByKey.set(delimiter + key, own);
      return own;
    });
    const columns = { list };
    this.columnsByHeader.set(header, columns);
    return columns;
  }

  private unfit(line: number, name: string, cell: string): ColpressError {
    return unfitError(line, name, cell, namedTypeOf(name, this.reading.options) as string);
  }

  private rowsOf(input: Input, form: Form, { rules }: CsvLayout, { list }: Columns): AsyncIterable<Rows> {
    const { setsLinesAside } = this.reading;
    const named = [...list.entries()].filter(([, { column, isNamed }]) => isNamed && column.isTyped);
    // Each row that fits narrows what later ones may hold, as by the order of its date. So it is observed at once.
    const check: RowRules['check'] = (cells, line) => {
      const refusing = named.find(([index, { column }]) => column.refuses(cells[index]));
      if (refusing) return this.unfit(line, refusing[1].name, cells[refusing[0]]);
      for (const [index, { column }] of named) column.observe(cells[index]);
      return undefined;
    };
    const ownRules = {
      ...rules,
      listsFaults: setsLinesAside,
      check: setsLinesAside && named.length > 0 ? check : undefined,
    };
    return parseRows(this.passagesOf(input, form), this.firstLine, ownRules);
  }

  private async observe(allRows: AsyncIterable<Rows>, { list }: Columns, { trustsStart }: Trust): Promise<void> {
    const columns = list.map(({ column }) => column);
    let seenRows = 0;
    for await (const { cellsByColumn, lineOf } of allRows) {
      for (const [index, { name, column, isNamed }] of list.entries()) {
        const cells = cellsByColumn[index];
        for (let row = 0; row < cells.length && column.isTyped; row++) {
          column.observe(cells[row]);
          if (isNamed && !column.isTyped) throw withWayPast(this.unfit(lineOf(row), name, cells[row]));
        }
      }
      TextColumn.shareDecimalMarks(columns, cellsByColumn);
      seenRows += cellsByColumn[0].length;
      if (trustsStart && seenRows > TRUSTED_ROWS && !columns.some((column) => column.isUndecided)) break;
    }
  }

  private describe(columns: Columns): TextSchema {
    const { list } = columns;
    if (columns.described) return columns.described;
    for (const { column, isNamed } of list) if (isNamed) column.assumeValues();
    noteTypes(list, this.reading);
    const schema = new Schema(list.map(({ name, column }) => new Field(name, column.type, true)));
    columns.described = { schema, hasValues: (index) => list[index].column.hasValues };
    return columns.described;
  }

  private async *batches(
    input: Input,
    form: Form,
    columns: Columns,
    isQuiet: boolean = false,
  ): AsyncGenerator<RecordBatch> {
    const { reading } = this;
    const { schema } = this.describe(columns);
    const changed = (): Error =>
      form.trustsStart ? new LateSurprise() : new ColpressError('IO', `${input.name} changed while it was read`);
    const layout = await this.layoutOf(input, form);
    if (this.columnsByHeader.get(headerOf(layout)) !== columns) throw changed();
    // Most files with tabs have no quoting, and there two stray quotes swallow the rows between them.
    let doubtsQuotes = !isQuiet && layout.rules.dialect.delimiter === '\t' && reading.options.quote === undefined;
    let skippedCount = 0;
    let firstSkipped: number | undefined;
    for await (const rows of this.rowsOf(input, form, layout, columns)) {
      const { cellsByColumn, skippedLines, unreadable } = rows;
      if (!isQuiet) for (const lines of unreadable) reading.setAside(input.name, lines);
      const spanningLine: number | undefined = doubtsQuotes ? rows.spanningLine() : undefined;
      if (spanningLine !== undefined) reading.noteOnFile(input.name, spanningNote(spanningLine));
      doubtsQuotes &&= spanningLine === undefined;
      skippedCount += skippedLines.length;
      firstSkipped ??= skippedLines[0];
      const children = columns.list.map(({ column }, index) => {
        const data = column.build(cellsByColumn[index]);
        if (!data) throw changed();
        return data;
      });
      if (cellsByColumn[0].length > 0) yield makeBatch(schema, cellsByColumn[0].length, children);
    }
    if (firstSkipped !== undefined && !isQuiet)
      reading.noteOnFile(input.name, emptyRowsNote(skippedCount, firstSkipped));
    noteSpellings(columns.list, reading);
  }
}
