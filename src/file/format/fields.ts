// Finds columns, and fields of structs, by their names.
import { type DataType, type Field, type Schema, Type } from 'apache-arrow';
import { childStartsOf, layoutOf } from '../../arrow/layout.js';
import { asNullable, fieldWith } from '../../arrow/retype.js';
import { columnIndexes, placesByName } from '../../arrow/tables.js';
import { sum } from '../../common/bytes.js';
import { corrupt, invalid, located } from '../../common/errors.js';
import type { Chunk, RowGroup } from './footer.js';

export interface Selected {
  /** The field as it appears in results. */
  readonly field: Field;
  readonly column: number;
  /** The index of the field to follow in each struct on the way. It is empty for a whole column. */
  readonly path: readonly number[];
}

export function wholeColumn({ fields }: Schema, column: number): Selected {
  return { field: fields[column], column, path: [] };
}

/** Resolves a dotted name to the index of a field at each depth. A field whose own name has the dot is preferred. */
function placesOf(fields: readonly Field[], name: string): number[] | undefined {
  const byName = placesByName(fields);
  const exact = byName.get(name);
  if (exact) return [exact[0]];
  for (let dot = name.length - 1; dot >= 0; dot--) {
    if (name[dot] !== '.') continue;
    for (const place of byName.get(name.slice(0, dot)) ?? []) {
      const { typeId, children } = fields[place].type;
      const inner = typeId === Type.Struct && placesOf(children, name.slice(dot + 1));
      if (inner) return [place, ...inner];
    }
  }
  return undefined;
}

function nestedField(schema: Schema, name: string): Selected | undefined {
  const [column, ...path] = (typeof name === 'string' && placesOf(schema.fields, name)) || [];
  if (path.length === 0) return undefined;
  let field = schema.fields[column];
  for (const place of path) {
    const child: Field = field.type.children[place];
    field = fieldWith(field.nullable ? asNullable(child) : child, { name });
  }
  return { field, column, path };
}

/** Returns the fields in the order asked for. A name selects every column that has it. */
export function selectFields(schema: Schema, names: readonly string[] | undefined): Selected[] {
  if (!Array.isArray(names) || !names.some((name) => String(name).includes('.')))
    return columnIndexes(schema, names).map((column) => wholeColumn(schema, column));
  return [...new Set(names)].flatMap(
    (name) => nestedField(schema, name) ?? columnIndexes(schema, [name]).map((column) => wholeColumn(schema, column)),
  );
}

export function selectField(schema: Schema, name: string): Selected {
  const [selected, ...namesakes] = selectFields(schema, [name]);
  return located({ column: name }, () => {
    if (namesakes.length > 0) throw invalid('several columns have this name');
    return selected;
  });
}

/** Returns the part of a nested chunk that holds one child. */
export function childChunk(chunk: Chunk, place: number): Chunk {
  const children: readonly Field<DataType>[] = chunk.type.children;
  const { firstLeaf, firstDictionary } = childStartsOf(chunk.type)[place];
  const { type } = children[place];
  const name = `${chunk.name}.${children[place].name}`;
  const layout = layoutOf(type, name);
  return {
    name,
    type,
    layout,
    rowCount: chunk.rowCount,
    leaves: chunk.leaves.slice(firstLeaf, firstLeaf + layout.leaves.length),
    dictionaries: chunk.dictionaries.slice(firstDictionary, firstDictionary + layout.dictionaries.length),
  };
}

export function chunkOf({ chunks }: RowGroup, { column, path, field }: Selected): Chunk {
  let chunk = chunks[column];
  for (const place of path) {
    const [own] = chunk.leaves;
    const parents = own.some((unit) => unit.nullCount > 0) ? [...(chunk.parents ?? []), own] : chunk.parents;
    chunk = { ...childChunk(chunk, place), parents };
    const rowCount = sum(chunk.leaves[0], (unit) => unit.rowCount);
    if (rowCount !== chunk.rowCount) throw corrupt(`${chunk.name} and its struct count different rows`);
  }
  return path.length > 0 ? { ...chunk, type: field.type } : chunk;
}
