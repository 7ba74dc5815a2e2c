// The footer: the schema, then every section of the file in order. A section is a row group or a
// segment of an Arrow dictionary, and its units follow one another without gaps.

import type { DataType, Schema } from 'apache-arrow';
import type { ColumnLayout, LeafLayout } from '../../arrow/layout.js';
import { sum } from '../../common/bytes.js';
import type { Cast } from '../../unit/convert.js';
import type { UnitDescriptor } from '../../unit/descriptor.js';
import type { UnitPlace } from './descriptor-codec.js';

export const SECTION_KINDS = ['rows', 'dictionary'] as const;
export const MAX_LEAF_SIZE: number = 2 ** 31 - 1;

export type SectionHeader =
  | { readonly kind: 'rows'; readonly rowCount: number; readonly metadata: ReadonlyMap<string, string> }
  | { readonly kind: 'dictionary'; readonly rowCount: number; readonly id: number; readonly previous?: number };

/** One column's share of a section. */
export interface ChunkOf<LeafData> {
  readonly leaves: readonly LeafData[];
  /** For each dictionary type in the layout, the number of its dictionary's last segment. */
  readonly dictionaries: readonly number[];
}

/** Like leaves of a row group whose values are stored together, row by row. */
export interface StackOf<StackData> {
  /** The numbers of its leaves in the row group, in the order that their values have within a row. */
  readonly members: readonly number[];
  readonly data: StackData;
}

/** A leaf or a stack that a unit cannot be decoded without. */
export interface Referred {
  readonly layout: LeafLayout;
  readonly units: readonly Unit[];
  /** Set where what is wanted of this leaf of lengths is the position of each item in its list. */
  readonly isPositions?: boolean;
}

export interface Unit extends UnitDescriptor, UnitPlace {
  /** Where several files are one table, this names the unit's own. */
  file?: string;
  /** For a related unit: the leaves that it refers to. For a stacked one: its stack, which its members share. */
  referred?: readonly Referred[];
  /** For a stacked unit: its place among the members of its stack. */
  placeInStack?: number;
  /** Set where some unit refers to this one's leaf. */
  isReferred?: boolean;
  /**
   * Set for a unit that lies in no file, and gives rows the type that they have in a table of many. It casts the one
   * leaf that it refers to, or expands codes by their entries. An expansion only estimates its nulls and its size.
   */
  readonly conversion?: Cast | 'expansion';
}

export interface Chunk {
  readonly name: string;
  readonly type: DataType;
  readonly rowCount: number;
  readonly layout: ColumnLayout;
  readonly leaves: readonly (readonly Unit[])[];
  readonly dictionaries: readonly Segment[];
  /** For a struct's field that is read alone: the leaves of the structs around it that have nulls. */
  readonly parents?: readonly (readonly Unit[])[];
}

/** The values that one section adds to a dictionary. */
export interface Segment {
  readonly id: number;
  readonly previous?: Segment;
  readonly chunk: Chunk;
}

export interface RowGroup {
  readonly firstRow: number;
  readonly rowCount: number;
  readonly metadata: ReadonlyMap<string, string>;
  readonly chunks: readonly Chunk[];
  /** Set where its units are not as a file could store them, so that copying them would not do. */
  readonly isConverted?: boolean;
}

export interface Footer {
  readonly formatVersion: number;
  readonly fileBytes: number;
  /** The share of their size that compression has left of the footer's contents. Absent where several files are one table. */
  readonly footerShare?: number;
  readonly schema: Schema;
  readonly rowCount: number;
  readonly groups: readonly RowGroup[];
  /** Where several files are one table: what joining them has changed. */
  readonly notes?: readonly string[];
}

/** The size that `MAX_LEAF_SIZE` bounds. */
export function leafSizeOf(units: readonly Unit[]): number {
  return sum(units, (unit) => unit.valueBytes + unit.rowCount * unit.leaf.type.width);
}

/** The units of the chunks and of their dictionaries, each once. Segments for which `skip` holds are left out. */
export function unitsOf(chunks: readonly Chunk[], skip: (segment: Segment) => boolean = () => false): Unit[] {
  const seen = new Set<Segment>();
  const pending = [...chunks];
  for (const chunk of pending) {
    for (const last of chunk.dictionaries) {
      for (
        let segment: Segment | undefined = last;
        segment && !seen.has(segment) && !skip(segment);
        segment = segment.previous
      ) {
        seen.add(segment);
        pending.push(segment.chunk);
      }
    }
  }
  // A wide table has thousands of chunks, and these loops are several times quicker than `flatMap` and `flat`.
  const units: Unit[] = [];
  for (const { leaves, parents } of pending)
    for (const leaf of parents ? [...leaves, ...parents] : leaves) for (const unit of leaf) units.push(unit);
  return units;
}

/** The units, and those that they refer to, each once. */
export function withReferred(units: readonly Unit[]): readonly Unit[] {
  if (!units.some((unit) => unit.referred)) return units;
  const all = new Set(units);
  // Many units may refer to one leaf or stack, whose own units are then listed only once.
  const listed = new Set<readonly Unit[]>();
  for (const unit of all) {
    for (const { units: others } of unit.referred ?? []) {
      if (!listed.has(others)) for (const other of others) all.add(other);
      listed.add(others);
    }
  }
  return [...all];
}

/** All segments of a dictionary, from the first. */
export function chainOf(last: Segment): Segment[] {
  const chain: Segment[] = [];
  for (let segment: Segment | undefined = last; segment; segment = segment.previous) chain.push(segment);
  return chain.reverse();
}
