// Makes chunks for the columns that a file lacks. They hold nulls, or the one value that a partition folder's name
// gives.

import { type DataType, type Field, type FixedSizeList, Schema, Type, type Union, UnionMode } from 'apache-arrow';
import { type ColumnLayout, childFields, isList, type LeafLayout, layoutOf } from '../../arrow/layout.js';
import { projectedMetadata } from '../../arrow/schema-keys/follow.js';
import { placesByName } from '../../arrow/tables.js';
import { located } from '../../common/errors.js';
import { VARIABLE_WIDTH } from '../../common/leaf.js';
import { enforceLimit, MAX_UNIT_ROWS, UNIT_TARGET_BYTES } from '../../common/limits.js';
import { MAX_BOUND_BYTES } from '../../unit/descriptor.js';
import type { Chunk, Footer, Unit } from './footer.js';

/**
 * A null of a fixed-size type takes as much room as a value. Without this limit, a huge type could ask for countless
 * units.
 */
const MAX_NULL_BYTES = 2 ** 36;

function describedUnit(leaf: LeafLayout, rowCount: number, value?: Uint8Array): Unit {
  const common = {
    leaf,
    rowCount,
    level: 'none',
    number: 0,
    offset: 0,
    byteLength: 0,
    valueBytes: 0,
    checksum: 0,
  } as const;
  if (!value) return { ...common, storage: 'all-null', nullCount: rowCount };
  const valueBytes = leaf.type.width === VARIABLE_WIDTH ? rowCount * value.length : 0;
  return { ...common, storage: 'same-value', nullCount: 0, valueBytes, bounds: { minimum: value, maximum: value } };
}

/** Cuts the rows into units of the sizes that a file may hold. */
function describedUnits(leaf: LeafLayout, rowCount: number, value?: Uint8Array): Unit[] {
  enforceLimit('the size of its nulls', rowCount * leaf.type.width, 'one row group', MAX_NULL_BYTES);
  const unitRows = Math.max(1, Math.min(MAX_UNIT_ROWS, Math.floor(UNIT_TARGET_BYTES / leaf.type.width)));
  const units: Unit[] = [];
  for (let start = 0; start < rowCount; start += unitRows)
    units.push(describedUnit(leaf, Math.min(unitRows, rowCount - start), value));
  return units;
}

function addLeaves(type: DataType, rowCount: number, layout: ColumnLayout, leaves: Unit[][]): void {
  // A union has no nulls of its own, so its rows are nulls of its first member.
  const union = type.typeId === Type.Union ? (type as Union) : undefined;
  leaves.push(describedUnits(layout.leaves[leaves.length], rowCount, union && Uint8Array.of(union.typeIds[0])));
  for (const [place, field] of childFields(type).entries()) {
    const isEmpty = isList(type) || (union?.mode === UnionMode.Dense && place > 0);
    const size = type.typeId === Type.FixedSizeList ? (type as FixedSizeList).listSize : 1;
    addLeaves(field.type, isEmpty ? 0 : rowCount * size, layout, leaves);
  }
}

export function nullChunk(name: string, type: DataType, rowCount: number): Chunk {
  const layout = layoutOf(type, name);
  const leaves: Unit[][] = [];
  located({ column: name }, () => addLeaves(type, rowCount, layout, leaves));
  const dictionaries = layout.dictionaries.map(({ id, dictionary }) => ({ id, chunk: nullChunk(name, dictionary, 0) }));
  return { name, type, rowCount, layout, leaves, dictionaries };
}

/** A flat column that has one value in all rows of a file. The value is in its stored form, and absent for null. */
export interface Constant {
  readonly field: Field;
  readonly value?: Uint8Array;
}

export type ConstantsByFile = readonly (readonly Constant[])[];

function constantChunk({ field: { name, type }, value }: Constant, rowCount: number): Chunk {
  const layout = layoutOf(type, name);
  return {
    name,
    type,
    rowCount,
    layout,
    leaves: [describedUnits(layout.leaves[0], rowCount, value)],
    dictionaries: [],
  };
}

/** Lists the constants that the file lacks. A column of the file itself wins over a constant of the same name. */
function lackedBy({ fields }: Schema, constants: readonly Constant[]): Constant[] {
  return constants.filter(({ field }) => !placesByName(fields).has(field.name));
}

export function schemaWithConstants(schema: Schema, constants: readonly Constant[], notes: string[]): Schema {
  const added = lackedBy(schema, constants).map(({ field }) => field);
  if (added.length === 0) return schema;
  const fields = [...schema.fields, ...added];
  return new Schema(fields, projectedMetadata(schema, fields, notes));
}

export function withConstants(footer: Footer, constants: readonly Constant[], notes: string[]): Footer {
  const added = lackedBy(footer.schema, constants);
  if (added.length === 0) return footer;
  // A file's footer has room only for a short value.
  const isConverted = added.some(({ value }) => value !== undefined && value.length >= MAX_BOUND_BYTES);
  const groups = footer.groups.map((group) => ({
    ...group,
    chunks: [...group.chunks, ...added.map((constant) => constantChunk(constant, group.rowCount))],
    isConverted,
  }));
  return { ...footer, schema: schemaWithConstants(footer.schema, added, notes), groups };
}
