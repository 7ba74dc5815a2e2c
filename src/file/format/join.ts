// Several files as one: a footer whose units lie in one long row of all their bytes.
import { type DataType, type Field, Schema, Type } from 'apache-arrow';
import { childFields, isDictionary, layoutOf } from '../../arrow/layout.js';
import { fieldWith, typeWith } from '../../arrow/retype.js';
import { isSameType } from '../../arrow/schema-codec.js';
import { ColpressError, invalid } from '../../common/errors.js';
import { enforceLimit, type Limits } from '../../common/limits.js';
import { type Chunk, type Footer, type RowGroup, type Segment, unitsOf } from './footer.js';
import { nullChunk } from './null-chunk.js';

/** Files lie this far apart, so that no read spans two. */
const GAP_BYTES = 2 ** 20;
/** Every footer is held in memory. */
export const MAX_FILES = 100_000;

export interface NamedFooter {
  readonly name: string;
  readonly footer: Footer;
}

export interface Joined {
  readonly footer: Footer;
  /** Which file an offset lies in, and where in it. */
  locate(offset: number): { file: number; offset: number };
}

export function checkFileCount(count: number): void {
  if (count === 0) throw invalid('the list of files is empty');
  enforceLimit('the number of files', count, 'files in one table', MAX_FILES);
}

/** Columns are matched by name, and namesakes by their order. */
function keysOf({ fields }: Schema): string[] {
  const counts = new Map<string, number>();
  return fields.map(({ name }) => {
    counts.set(name, (counts.get(name) ?? 0) + 1);
    return `${counts.get(name)} ${name}`;
  });
}

/** A field that may hold what either holds, or nothing where their types conflict. */
function unite(one: Field, other: Field, isNamed = false): Field | undefined {
  if (!isSameType(one.type, other.type) || (isNamed && one.name !== other.name)) return undefined;
  const hasNames = one.type.typeId === Type.Struct || one.type.typeId === Type.Union;
  const children = childFields(one.type).map((child, place) => unite(child, other.type.children[place], hasNames));
  if (children.includes(undefined)) return undefined;
  const type = children.length > 0 ? typeWith(one.type, { children }) : one.type;
  return fieldWith(one, { type, nullable: one.nullable || other.nullable });
}

/** Files number their dictionaries each in its own way, so the table gives new ids. */
function withIds(type: DataType, nextId: () => number): DataType {
  if (isDictionary(type)) return typeWith(type, { id: nextId(), dictionary: withIds(type.dictionary, nextId) });
  const children = childFields(type).map((field) => fieldWith(field, { type: withIds(field.type, nextId) }));
  return children.length > 0 ? typeWith(type, { children }) : type;
}

function uniteFields(files: readonly NamedFooter[]): Map<string, Field> {
  const columns = new Map<string, { field: Field; file: string; count: number }>();
  for (const { name: file, footer } of files) {
    for (const [index, key] of keysOf(footer.schema).entries()) {
      const field = footer.schema.fields[index];
      const known = columns.get(key);
      // A column of nothing but nulls has no type to conflict with.
      if (!known || known.field.type.typeId === Type.Null) columns.set(key, { field, file, count: 1 });
      else if (field.type.typeId !== Type.Null) {
        const united = unite(known.field, field);
        const conflict = `column ${JSON.stringify(field.name)} is ${known.field.type} in ${known.file}, but ${field.type} in ${file}`;
        if (!united) throw new ColpressError('INVALID_ARGUMENT', conflict, { column: field.name });
        Object.assign(known, { field: united, count: known.count + 1 });
      }
    }
  }
  let id = 0;
  return new Map(
    [...columns].map(([key, { field, count }]) => [
      key,
      fieldWith(field, { type: withIds(field.type, () => id++), nullable: field.nullable || count < files.length }),
    ]),
  );
}

/** Gives one file's chunks the table's types. Segments that were shared stay shared within each dictionary. */
class Retyper {
  private readonly segments: Map<number, Map<Segment, Segment>> = new Map();

  chunk(chunk: Chunk, type: DataType, layout = layoutOf(type, chunk.name)): Chunk {
    const dictionaries = layout.dictionaries.map(({ id, dictionary }, index) =>
      this.segment(chunk.dictionaries[index], id, dictionary),
    );
    return { ...chunk, type, layout, dictionaries };
  }

  private segment(last: Segment, id: number, type: DataType): Segment {
    const known = this.segments.get(id) ?? new Map<Segment, Segment>();
    this.segments.set(id, known);
    const missing: Segment[] = [];
    for (let next: Segment | undefined = last; next && !known.has(next); next = next.previous) missing.push(next);
    for (const old of missing.reverse())
      known.set(old, { id, previous: old.previous && known.get(old.previous), chunk: this.chunk(old.chunk, type) });
    return known.get(last) as Segment;
  }
}

/** The footers are used up: their units become those of the joined one. */
export function joinFooters(files: readonly NamedFooter[], limits: Limits): Joined {
  if (files.length === 1) return { footer: files[0].footer, locate: (offset) => ({ file: 0, offset }) };
  const united = [...uniteFields(files)];
  enforceLimit('the number of columns', united.length, 'maxColumns', limits.maxColumns);
  const layouts = united.map(([, { type, name }]) => layoutOf(type, name));
  const stride = files.reduce((most, { footer }) => Math.max(most, footer.fileBytes), 0) + GAP_BYTES;
  const groups: RowGroup[] = [];
  let rowCount = 0;
  for (const [place, { name: file, footer }] of files.entries()) {
    for (const unit of unitsOf(footer.groups.flatMap((group) => group.chunks)))
      Object.assign(unit, { file, offset: place * stride + unit.offset });
    const indexes = new Map(keysOf(footer.schema).map((key, index) => [key, index]));
    const retyper = new Retyper();
    for (const group of footer.groups) {
      const chunks = united.map(([key, { name, type }], column) => {
        const own = group.chunks[indexes.get(key) ?? -1];
        return own?.type.typeId === type.typeId
          ? retyper.chunk(own, type, layouts[column])
          : nullChunk(name, type, group.rowCount);
      });
      groups.push({ ...group, firstRow: rowCount, chunks });
      rowCount += group.rowCount;
    }
  }
  const schema = new Schema(
    united.map(([, field]) => field),
    files[0].footer.schema.metadata,
  );
  const formatVersion = files.reduce((highest, { footer }) => Math.max(highest, footer.formatVersion), 1);
  return {
    footer: { formatVersion, fileBytes: files.length * stride, schema, rowCount, groups },
    locate: (offset) => ({ file: Math.floor(offset / stride), offset: offset % stride }),
  };
}
