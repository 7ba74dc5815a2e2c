// JSON records as Arrow batches: objects become structs, arrays lists, and a column of mixed kinds text.
import { type Data, type DataType, Field, List, makeData, type RecordBatch, Schema, Struct } from 'apache-arrow';
import { makeBatch } from '../../arrow/tables.js';
import { bitmapBytes } from '../../common/bitmap.js';
import { ColpressError, located } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import type { Input } from '../../node/input.js';
import type { TableSource, TextOptions } from '../table-source.js';
import type { CellReader } from './cell-reader.js';
import { TextColumn } from './column.js';
import { decodeText, detectEncoding } from './decoding.js';
import { isObject, type Json, type JsonObject, LongNumber, parseRecords, textOf } from './json-records.js';
import { namedTypesOf, notesOn, readersForType, unfitError } from './named-types.js';
import { booleanReader, numberReaders } from './numbers.js';
import { DATE_ORDERS, timeReaders } from './times.js';

type Kind = 'boolean' | 'number' | 'string' | 'array' | 'object' | 'mixed' | 'named';

/** A nested object with more keys than this is a map in disguise, and is kept as JSON text. */
const MAX_NESTED_KEYS = 1000;
const READERS: Partial<Record<Kind, readonly CellReader[]>> = {
  boolean: [booleanReader(false)],
  number: numberReaders(false).slice(0, 3),
  string: timeReaders(Object.values(DATE_ORDERS)),
};

function kindOf(value: Json): Kind {
  if (value instanceof LongNumber) return 'number';
  return Array.isArray(value) ? 'array' : (typeof value as Kind);
}

function validityOf(values: readonly Json[]): Uint8Array {
  const validity = new Uint8Array(bitmapBytes(values.length));
  for (const [row, value] of values.entries()) if (value !== null) validity[row >> 3] |= 1 << (row & 7);
  return validity;
}

/** All that has been seen at one place in the records. */
class Place {
  readonly members: Map<string, Place> = new Map();
  private element?: Place;
  private kind?: Kind;
  column: TextColumn;

  constructor(
    private readonly nulls: ReadonlySet<string>,
    private readonly depth: number,
    namedType?: string,
  ) {
    enforceLimit('the depth of nesting', depth, 'maxDepth', DEFAULT_LIMITS.maxDepth);
    this.kind = namedType === undefined ? undefined : 'named';
    this.column = new TextColumn(namedType === undefined ? [] : readersForType(namedType), nulls);
  }

  observe(value: Json): void {
    if (value === null || this.kind === 'mixed' || (typeof value === 'string' && this.nulls.has(value))) return;
    const kind = kindOf(value);
    if (!this.kind || (this.kind !== 'named' && (kind !== this.kind || this.members.size > MAX_NESTED_KEYS))) {
      this.kind = this.kind ? 'mixed' : kind;
      this.column = new TextColumn(READERS[this.kind] ?? [], this.nulls);
    }
    if (this.kind === 'array') {
      this.element ??= new Place(this.nulls, this.depth + 1);
      for (const element of value as Json[]) this.element.observe(element);
    } else if (this.kind === 'object') {
      for (const [key, member] of Object.entries(value)) this.member(key).observe(member);
    } else if (this.column.isTyped) {
      this.column.observe(textOf(value));
    }
  }

  member(key: string, namedType?: string): Place {
    const place = this.members.get(key) ?? new Place(this.nulls, this.depth + 1, namedType);
    this.members.set(key, place);
    return place;
  }

  get fields(): Field[] {
    return [...this.members].map(([name, place]) => new Field(name, place.type, true));
  }

  get type(): DataType {
    if (this.kind === 'array' && this.element) return new List(new Field('item', this.element.type, true));
    return this.kind === 'object' ? new Struct(this.fields) : this.column.type;
  }

  notes(name: string): string[] {
    if (this.kind === 'mixed')
      return [`${JSON.stringify(name)} is kept as text, because its values are of several kinds.`];
    return notesOn(this.column, name, this.kind === 'named');
  }

  buildMembers(objects: readonly Json[]): Data[] {
    const memberOf = (object: Json, key: string): Json =>
      isObject(object) && Object.hasOwn(object, key) ? object[key] : null;
    return [...this.members].map(([key, place]) => place.build(objects.map((object) => memberOf(object, key))));
  }

  private build(given: readonly Json[]): Data {
    const values = given.map((value) => (typeof value === 'string' && this.nulls.has(value) ? null : value));
    const rows = { length: values.length, nullBitmap: validityOf(values), nullCount: -1 };
    if (this.kind === 'object')
      return makeData({ ...rows, type: this.type as Struct, children: this.buildMembers(values) });
    if (this.kind === 'array' && this.element) {
      const arrays = values.map((value) => (value ?? []) as Json[]);
      const valueOffsets = new Int32Array(arrays.length + 1);
      for (const [row, array] of arrays.entries()) valueOffsets[row + 1] = valueOffsets[row] + array.length;
      return makeData({ ...rows, type: this.type as List, valueOffsets, child: this.element.build(arrays.flat(1)) });
    }
    const data = this.column.build(values.map((value) => (value === null ? null : textOf(value))));
    if (!data) throw new ColpressError('IO', 'the input changed while it was read');
    return data;
  }
}

export async function readJson(input: Input, options: TextOptions): Promise<TableSource> {
  await input.makeRereadable();
  const encoding = await detectEncoding(input, options.encoding, false);
  const types = new Map(Object.entries(options.types ?? {}));
  const root = new Place(new Set(options.nulls), 0);
  const observe = (record: JsonObject, line: number): void => {
    for (const [key, value] of Object.entries(record)) {
      const place = root.member(key, types.get(key));
      const wasTyped = place.column.isTyped;
      place.observe(value);
      if (wasTyped && !place.column.isTyped && types.has(key))
        throw unfitError(line, key, textOf(value), types.get(key) as string);
    }
    enforceLimit('the number of fields', root.members.size, 'maxColumns', DEFAULT_LIMITS.maxColumns);
  };
  for await (const records of parseRecords(decodeText(input, encoding))) {
    for (const { value, line } of records) located({ line }, () => observe(value, line));
  }
  for (const name of namedTypesOf([...root.members.keys()], options).keys()) root.member(name).column.assumeValues();
  const schema = new Schema(root.fields);

  async function* batches(): AsyncGenerator<RecordBatch> {
    for await (const records of parseRecords(decodeText(input, encoding))) {
      if (records.length > 0)
        yield makeBatch(schema, records.length, root.buildMembers(records.map((record) => record.value)));
    }
  }
  return { schema, batches: batches(), notes: [...root.members].flatMap(([name, place]) => place.notes(name)) };
}
