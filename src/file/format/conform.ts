// Gives one file's row groups the schema of a table of many files, without decoding anything.
// Leaves are rearranged, missing ones become nulls, and those of another type get units that convert them when they are read.

import { type DataType, type Dictionary, Type } from 'apache-arrow';
import { factorBetween, familyOf, isSameLeaf } from '../../arrow/common-type.js';
import {
  type ColumnLayout,
  childFields,
  isDictionary,
  type LeafLayout,
  layoutOf,
  ownLeafType,
} from '../../arrow/layout.js';
import { describeType, isSameType } from '../../arrow/same-type.js';
import { sum } from '../../common/bytes.js';
import type { LeafType } from '../../common/leaf.js';
import { type Cast, castLeaf } from '../../unit/convert.js';
import type { Bounds } from '../../unit/descriptor.js';
import { nullChunk } from './constant-chunks.js';
import { childChunk } from './fields.js';
import { type Chunk, chainOf, type Footer, type RowGroup, type Segment, type Unit } from './footer.js';
import { childKeysOf, keysOf, type UnitedSchema, wayOut } from './unite-schemas.js';

/** The leaves and the dictionaries of a chunk, in the order of its layout. */
type Parts = Pick<Chunk, 'leaves' | 'dictionaries'>;

export interface NamedFooter {
  readonly name: string;
  readonly footer: Footer;
  /** This is set if the types were inferred from text. */
  readonly isInferred?: boolean;
}

function rowCountOf(units: readonly Unit[]): number {
  return sum(units, (unit) => unit.rowCount);
}

/**
 * A cast keeps the order of values, so it turns bounds into bounds. Most values that it would refuse are noticed here
 * already.
 */
function castBounds(bounds: Bounds | undefined, from: LeafType, cast: Cast): Bounds | undefined {
  const castOne = (values: Uint8Array): Uint8Array => castLeaf({ type: from, rowCount: 1, values }, cast).values;
  return bounds && { minimum: castOne(bounds.minimum), maximum: castOne(bounds.maximum) };
}

/** Makes a unit that stands for the same rows, but has no bytes and no links to other leaves. */
function standInFor({ storage, level, rowCount, nullCount, number, file }: Unit, leaf: LeafLayout): Unit {
  return {
    storage,
    level,
    rowCount,
    nullCount,
    number,
    file,
    leaf,
    offset: 0,
    byteLength: 0,
    valueBytes: 0,
    checksum: 0,
  };
}

function castUnit(unit: Unit, cast: Cast): Unit {
  const { leaf, entryBounds, storage } = unit;
  const bounds = castBounds(unit.bounds, leaf.type, cast);
  const standIn = { ...standInFor(unit, { ...leaf, type: cast.to }), bounds, entryBounds };
  return storage === 'stored' ? { ...standIn, conversion: cast, referred: [{ layout: leaf, units: [unit] }] } : standIn;
}

/** The expanded unit keeps the bounds of its entries, so that filters can still skip it. */
function expandedUnit(codes: Unit, entries: readonly Unit[], type: LeafType): Unit {
  const { leaf, rowCount, nullCount, entryBounds } = codes;
  const layout = { path: leaf.path, type };
  const standIn = standInFor(codes, { ...layout, entryType: type });
  if (codes.storage === 'all-null') return standIn;
  const meanEntryBytes = sum(entries, (unit) => unit.valueBytes) / Math.max(1, rowCountOf(entries));
  return {
    ...standIn,
    storage: 'stored',
    valueBytes: Math.ceil(meanEntryBytes * (rowCount - nullCount)),
    hasCodes: true,
    entryBounds,
    conversion: 'expansion',
    referred: [
      { layout: leaf, units: [codes] },
      { layout, units: entries },
    ],
  };
}

class Conformer {
  /** Whether any unit has been replaced, so that the file's units can no longer be copied as they are. */
  hasConverted: boolean = false;
  /** Segments that were shared stay shared within each of the table's dictionaries. */
  private readonly segments: Map<DataType, Map<Segment, Segment>> = new Map();

  constructor(
    private readonly file: NamedFooter,
    private readonly table: UnitedSchema,
  ) {}

  chunk(chunk: Chunk, type: DataType, layout: ColumnLayout, column: string): Chunk {
    const { leaves, dictionaries } = isSameType(chunk.type, type, { heedsOrder: false })
      ? this.renumbered(chunk, layout, column)
      : this.converted(chunk, type, column, false);
    return { ...chunk, type, layout, leaves, dictionaries };
  }

  /** A chunk that already has the right type only needs its dictionaries to get the table's ids. */
  private renumbered({ leaves, dictionaries }: Chunk, layout: ColumnLayout, column: string): Parts {
    return {
      leaves,
      dictionaries: layout.dictionaries.map((type, index) => this.segment(dictionaries[index], type, column)),
    };
  }

  /** `type` is a dictionary type, or the flat type that the dictionary is expanded to. */
  private segment(last: Segment, type: DataType, column: string): Segment {
    const known = this.segments.get(type) ?? new Map<Segment, Segment>();
    this.segments.set(type, known);
    const { id, dictionary: valueType } = isDictionary(type) ? type : { id: last.id, dictionary: type };
    const missing: Segment[] = [];
    for (let next: Segment | undefined = last; next && !known.has(next); next = next.previous) missing.push(next);
    for (const old of missing.reverse()) {
      const chunk = this.chunk(old.chunk, valueType, layoutOf(valueType, old.chunk.name), column);
      known.set(old, { id, previous: old.previous && known.get(old.previous), chunk });
    }
    return known.get(last) as Segment;
  }

  private converted(chunk: Chunk, type: DataType, column: string, isInMap: boolean): Parts {
    const [own] = chunk.leaves;
    const isAllNull = childFields(chunk.type).length === 0 && own.every((unit) => unit.nullCount === unit.rowCount);
    // The table's type is of another family only if all of this file's cells stand for null, as `NA` does.
    const isStranger = familyOf(chunk.type) !== familyOf(type) || (isDictionary(type) && !isDictionary(chunk.type));
    if (isStranger || (isAllNull && !isSameType(chunk.type, type, { heedsOrder: false }))) {
      this.hasConverted ||= chunk.leaves.flat().some((unit) => unit.isReferred || unit.isStacked);
      return nullChunk(chunk.name, type, rowCountOf(own));
    }
    if (isDictionary(chunk.type)) return this.convertedDictionary(chunk, chunk.type, type, column);
    if (childFields(type).length === 0)
      return { leaves: [this.cast(own, this.castFor(chunk, chunk.type, type, column))], dictionaries: [] };
    const places = new Map(childKeysOf(chunk.type, isInMap).map((key, place) => [key, place]));
    const children = childKeysOf(type, isInMap).map((key, index) => {
      const { name, type: childType } = type.children[index];
      const place = places.get(key);
      if (place === undefined) return nullChunk(`${chunk.name}.${name}`, childType, rowCountOf(own));
      return this.converted(childChunk(chunk, place), childType, column, type.typeId === Type.Map);
    });
    return {
      leaves: [own, ...children.flatMap(({ leaves }) => leaves)],
      dictionaries: children.flatMap(({ dictionaries }) => dictionaries),
    };
  }

  private convertedDictionary(chunk: Chunk, from: Dictionary, to: DataType, column: string): Parts {
    const last = this.segment(chunk.dictionaries[0], to, column);
    const valueType = isDictionary(to) ? to.dictionary : to;
    const codes = this.withEntryType(chunk, from.dictionary, valueType, column);
    if (isDictionary(to))
      return {
        leaves: [this.cast(codes, this.castFor(chunk, from.indices, to.indices, column))],
        dictionaries: [last],
      };
    this.hasConverted = true;
    const entries = chainOf(last).flatMap((segment) => segment.chunk.leaves[0]);
    return { leaves: [codes.map((unit) => expandedUnit(unit, entries, ownLeafType(to)))], dictionaries: [] };
  }

  /** Returns the chunk's codes, with the bounds of their entries cast to the new type. */
  private withEntryType(chunk: Chunk, from: DataType, to: DataType, column: string): readonly Unit[] {
    const [codes] = chunk.leaves;
    const cast = this.castFor(chunk, from, to, column);
    if (!cast) return codes;
    this.hasConverted = true;
    return codes.map((unit) => ({
      ...unit,
      leaf: { ...unit.leaf, entryType: cast.to },
      entryBounds: isDictionary(from) ? undefined : castBounds(unit.entryBounds, ownLeafType(from), cast),
    }));
  }

  /** Returns undefined if the values can stay as they are stored. */
  private castFor({ name }: Chunk, from: DataType, to: DataType, column: string): Cast | undefined {
    const factor = factorBetween(from, to);
    if (factor === 1n && isSameLeaf(from, to)) return undefined;
    const cause = this.table.causes.get(to);
    const clash = `column ${JSON.stringify(name)} is ${describeType(from)} in ${this.file.name}, but ${cause?.words}`;
    const advice = wayOut(column, [this.file, cause ?? {}]);
    return {
      to: ownLeafType(to),
      factor,
      column,
      refusal: [`${clash}, and ${to} cannot hold its value `, `; ${advice}`],
    };
  }

  private cast(units: readonly Unit[], cast: Cast | undefined): readonly Unit[] {
    this.hasConverted ||= cast !== undefined;
    return cast ? units.map((unit) => castUnit(unit, cast)) : units;
  }
}

const knownLayouts = new WeakMap<UnitedSchema, ColumnLayout[]>();

export function conformedGroups(file: NamedFooter, table: UnitedSchema): RowGroup[] {
  const { fields } = table.schema;
  const layouts = knownLayouts.get(table) ?? fields.map(({ type, name }) => layoutOf(type, name));
  knownLayouts.set(table, layouts);
  const places = new Map(keysOf(file.footer.schema.fields).map((key, place) => [key, place]));
  const conformer = new Conformer(file, table);
  const chunksByGroup = file.footer.groups.map(({ chunks, rowCount }) =>
    fields.map(({ name, type }, column) => {
      const own = chunks[places.get(table.keys[column]) ?? -1];
      return own ? conformer.chunk(own, type, layouts[column], name) : nullChunk(name, type, rowCount);
    }),
  );
  return file.footer.groups.map((group, index) => ({
    ...group,
    chunks: chunksByGroup[index],
    isConverted: group.isConverted || conformer.hasConverted,
  }));
}
