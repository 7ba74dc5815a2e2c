// JSON records as Arrow batches. The types are inferred in a pass of their own, so memory stays flat.

import { type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../../arrow/make-batch.js';
import { located } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import type { Input } from '../../node/input.js';
import { type ColumnNote, listed, type Reading, withWayPast } from '../reading.js';
import type { TextFile, TextSchema } from '../table-source.js';
import { type NamedColumn, namesIn, noteSpellings, noteTypes } from '../text/column-notes.js';
import { afterLines, decodeText, detectEncoding, type TextEncoding } from '../text/decoding.js';
import { checkNamedTypes, namedTypeOf, unfitError } from '../text/named-types.js';
import { adviceOnOnlyRecord } from './advice.js';
import { DocumentScanner } from './document.js';
import { LineScanner } from './lines.js';
import { Place } from './place.js';
import { type JsonObject, type JsonRecord, nameOf, type Parsed, textOf } from './records.js';

/** A line of a log may begin with a bracket too, but not go on like this. */
const ARRAY_START = /^\s*\[\s*(?:\{\s*["}]|\]|null)/;
const SHOWS_NOTHING_YET = /^\s*(?:\[\s*(?:nu?l?|\{\s*)?)?$/;

const MAX_BLANK_START = 2 ** 16;

const keptAsJson: ColumnNote = (columns) =>
  columns.length === 1
    ? `${columns[0].name} is kept as JSON text, because its values are of several kinds.`
    : `${namesIn(columns)} are kept as JSON text, because their values are of several kinds.`;

function namedColumnOf([name, { column, isNamed }]: [string, Place]): NamedColumn {
  return { name, column, isNamed };
}

/** Reads the JSON files of one table. They get the types that they would get as one file. */
export class JsonReader {
  private readonly root: Place;
  private described?: TextSchema & { readonly places: readonly [string, Place][] };

  constructor(private readonly reading: Reading) {
    this.root = new Place(new Set(reading.options.nulls), 0);
  }

  async survey(input: Input): Promise<TextFile> {
    const { reading } = this;
    await input.makeRereadable();
    const encoding = await detectEncoding(input, reading.options.encoding, { trustsStart: false });
    let recordCount = 0;
    let last: JsonObject = {};
    let scanner: LineScanner | DocumentScanner | undefined;
    for await (const [batch, current] of this.scan(input, encoding)) {
      scanner = current;
      for (const parsed of batch) {
        const record = this.checked(parsed);
        if ('error' in record && !reading.setsLinesAside) throw withWayPast(record.error);
        if ('error' in record) continue;
        located({ line: record.line }, () => this.observe(record.value));
        last = record.value;
        recordCount++;
      }
    }
    const advice = recordCount === 1 && scanner instanceof LineScanner && adviceOnOnlyRecord(last);
    if (advice) reading.noteOnFile(input.name, advice);
    const leftOut = scanner instanceof DocumentScanner ? [...scanner.leftOut].map((path) => JSON.stringify(path)) : [];
    if (leftOut.length > 0)
      reading.noteOnFile(input.name, `What stands beside the records is left out: ${listed(leftOut)}.`);
    if (!reading.hasManyFiles) checkNamedTypes([...this.root.members.keys()].map(nameOf), reading.options);
    return this.fileOf(encoding);
  }

  /** A closure keeps all that its function's other closures use, so this one has a function of its own. */
  private fileOf(encoding: TextEncoding): TextFile {
    return {
      describe: () => this.describe(),
      batches: (input, manner) => this.batches(input, encoding, manner?.isQuiet),
    };
  }

  /** Yields what each passage holds, with the scanner that the start of the text calls for. */
  private async *scan(input: Input, encoding: TextEncoding): AsyncGenerator<[Parsed[], LineScanner | DocumentScanner]> {
    const { options, setsLinesAside } = this.reading;
    const { skipRows = 0, comment, records } = options;
    const scannerFor = (start: string): LineScanner | DocumentScanner =>
      records !== undefined || ARRAY_START.test(start)
        ? new DocumentScanner(1 + skipRows, records, setsLinesAside)
        : new LineScanner(1 + skipRows, comment, setsLinesAside);
    let scanner: LineScanner | DocumentScanner | undefined;
    let unread = '';
    for await (const passage of afterLines(decodeText(input, encoding, setsLinesAside), skipRows)) {
      unread += passage;
      if (!scanner && unread.length < MAX_BLANK_START && SHOWS_NOTHING_YET.test(unread)) continue;
      scanner ??= scannerFor(unread);
      yield [scanner.add(unread), scanner];
      unread = '';
    }
    scanner ??= scannerFor(unread);
    yield [[...scanner.add(unread), ...scanner.finish()], scanner];
  }

  private typeFor(key: string): string | undefined {
    const { options } = this.reading;
    return namedTypeOf(nameOf(key), options) ?? (options.allText ? 'utf8' : undefined);
  }

  /** A record with a value that does not fit its named type cannot be read either. */
  private checked(parsed: Parsed): Parsed {
    if ('error' in parsed || !this.reading.options.types) return parsed;
    for (const [key, value] of Object.entries(parsed.value)) {
      const type = namedTypeOf(nameOf(key), this.reading.options);
      if (type !== undefined && this.namedPlace(key, type).refuses(value))
        return { text: parsed.text, error: unfitError(parsed.line, nameOf(key), textOf(value), type) };
    }
    return parsed;
  }

  /** A place is made only for a record that is kept, so that the columns are in the order of those. */
  private namedPlace(key: string, type: string): Place {
    return this.root.members.get(key) ?? new Place(new Set(this.reading.options.nulls), 1, type);
  }

  private observe(record: JsonObject): void {
    const { root } = this;
    for (const [key, value] of Object.entries(record))
      (root.members.get(key) ?? root.member(key, this.typeFor(key))).observe(value);
    enforceLimit('the number of fields', root.members.size, 'maxColumns', DEFAULT_LIMITS.maxColumns);
  }

  private describe(): NonNullable<JsonReader['described']> {
    if (this.described) return this.described;
    const { root, reading } = this;
    for (const [key, place] of root.members) if (namedTypeOf(nameOf(key), reading.options)) place.column.assumeValues();
    const byColumn = [...root.members].map(([key, place]) => [...place.places(nameOf(key))]);
    const places = byColumn.flat();
    const mixed = places
      .filter(([, place]) => place.isMixed)
      .map(([name]) => ({ name: JSON.stringify(name), detail: '' }));
    reading.noteOnColumns(keptAsJson, mixed);
    noteTypes(places.map(namedColumnOf), reading);
    this.described = {
      schema: new Schema(root.fields),
      hasValues: (column, leaf) => byColumn[column][leaf][1].hasValues,
      places,
    };
    return this.described;
  }

  private async *batches(input: Input, encoding: TextEncoding, isQuiet: boolean = false): AsyncGenerator<RecordBatch> {
    const { schema, places } = this.describe();
    for await (const [batch] of this.scan(input, encoding)) {
      const records: JsonRecord[] = [];
      for (const record of batch.map((parsed) => this.checked(parsed))) {
        if (!('error' in record)) records.push(record);
        else if (!isQuiet) this.reading.setAside(input.name, record);
      }
      if (records.length > 0)
        yield makeBatch(schema, records.length, this.root.buildMembers(records.map(({ value }) => value)));
    }
    noteSpellings(places.filter(([, place]) => place.isSpelt).map(namedColumnOf), this.reading);
  }
}
