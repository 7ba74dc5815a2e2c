// What JSON records hold at one place, and its Arrow data: objects become structs, arrays lists, and mixed kinds JSON text.

import { type Data, type DataType, Field, List, makeData, Struct } from 'apache-arrow';
import { extensionMetadata, JSON_EXTENSION } from '../../arrow/extensions.js';
import { bitmapBytes, setBit } from '../../common/bitmap.js';
import { ColpressError } from '../../common/errors.js';
import { DEFAULT_LIMITS, enforceLimit } from '../../common/limits.js';
import type { CellReader } from '../text/cell-reader.js';
import { TextColumn } from '../text/column.js';
import { readersForType } from '../text/named-types.js';
import { booleanReader, numberReaders } from '../text/numbers.js';
import { DATE_ORDERS, timeReaders } from '../text/times.js';
import { isObject, isString, type Json, jsonOf, nameOf, textOf } from './records.js';

type Kind = 'boolean' | 'number' | 'string' | 'array' | 'object' | 'mixed' | 'named';

/** A nested object with more keys than this is a map in disguise, and is kept as JSON text. */
const MAX_NESTED_KEYS = 1000;
const READERS: Partial<Record<Kind, readonly CellReader[]>> = {
  boolean: [booleanReader('inferred')],
  number: numberReaders().slice(0, 3),
  string: timeReaders(Object.values(DATE_ORDERS)),
};

/** JSON has no such numbers, so colpress and others write them as strings. Among numbers they are numbers. */
const NOT_FINITE: ReadonlySet<Json> = new Set(['NaN', 'Infinity', '-Infinity']);

function kindOf(value: Json): Kind {
  if (typeof value === 'string' && !isString(value)) return 'number';
  return Array.isArray(value) ? 'array' : (typeof value as Kind);
}

function validityOf(values: readonly Json[]): Uint8Array {
  const validity = new Uint8Array(bitmapBytes(values.length));
  for (const [row, value] of values.entries()) if (value !== null) setBit(validity, row);
  return validity;
}

/** All that has been seen at one place in the records. */
export class Place {
  readonly members: Map<string, Place> = new Map();
  private element?: Place;
  private kind?: Kind;
  private hasOnlyNotFinite: boolean = true;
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
    const isNotFinite = NOT_FINITE.has(value) && (this.hasOnlyNotFinite || this.kind === 'number');
    const kind = isNotFinite ? 'number' : kindOf(value);
    // Strings that were taken for numbers may turn out to stand among other strings.
    const wereWords = this.kind === 'number' && this.hasOnlyNotFinite && kind === 'string';
    this.hasOnlyNotFinite &&= isNotFinite;
    if (!this.kind) this.become(kind, READERS[kind]);
    else if (wereWords) this.become('string');
    else if (this.kind !== 'named' && (kind !== this.kind || this.members.size > MAX_NESTED_KEYS)) this.become('mixed');
    if (this.kind === 'array') {
      this.element ??= new Place(this.nulls, this.depth + 1);
      for (const element of value as Json[]) this.element.observe(element);
    } else if (this.kind === 'object') {
      for (const [key, member] of Object.entries(value)) this.member(key).observe(member);
    } else if (this.column.isTyped) {
      this.column.observe(textOf(value));
    }
  }

  private become(kind: Kind, readers: readonly CellReader[] = []): void {
    this.kind = kind;
    this.column = new TextColumn(readers, this.nulls);
  }

  member(key: string, namedType?: string): Place {
    const place = this.members.get(key) ?? new Place(this.nulls, this.depth + 1, namedType);
    this.members.set(key, place);
    return place;
  }

  get fields(): Field[] {
    return [...this.members].map(([key, place]) => place.fieldNamed(nameOf(key)));
  }

  /** Values of several kinds are kept as their JSON, and so are numbers that no numeric type holds. */
  private get holdsJson(): boolean {
    return this.kind === 'mixed' || (this.kind === 'number' && !this.column.isTyped);
  }

  private fieldNamed(name: string): Field {
    return new Field(name, this.type, true, this.holdsJson ? extensionMetadata(JSON_EXTENSION) : undefined);
  }

  get type(): DataType {
    if (this.kind === 'array' && this.element) return new List(this.element.fieldNamed('item'));
    return this.kind === 'object' ? new Struct(this.fields) : this.column.type;
  }

  /** This place and all within it, with their dotted names. They are in the order of the column's leaves. */
  *places(name: string): Generator<[string, Place]> {
    yield [name, this];
    if (this.kind === 'array' && this.element) yield* this.element.places(name);
    if (this.kind === 'object') for (const [key, place] of this.members) yield* place.places(`${name}.${nameOf(key)}`);
  }

  get hasValues(): boolean {
    return this.kind !== undefined;
  }

  get isMixed(): boolean {
    return this.kind === 'mixed';
  }

  get isNamed(): boolean {
    return this.kind === 'named';
  }

  /** Whether the spelling of its values is worth a note. That of `NaN` and the infinities is not. */
  get isSpelt(): boolean {
    return !this.hasOnlyNotFinite;
  }

  /** For a place whose type is named: whether the value does not fit that. */
  refuses(value: Json): boolean {
    return value !== null && this.column.refuses(textOf(value));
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
    const print = this.holdsJson ? jsonOf : textOf;
    const data = this.column.build(values.map((value) => (value === null ? null : print(value))));
    if (!data) throw new ColpressError('IO', 'the input changed while it was read');
    return data;
  }
}
