// The footer holds the schema, and then describes every section of the file in order. A section is a row group or a
// segment of an Arrow dictionary, and its units follow one another without gaps.

import type { DataType, Schema } from 'apache-arrow';
import type { ColumnLayout, LeafLayout } from '../../arrow/layout.js';
import { sum } from '../../common/bytes.js';
import type { Cast } from '../../unit/convert.js';
import type { UnitDescriptor } from '../../unit/descriptor.js';

export const SECTION_KINDS = ['rows', 'dictionary'] as const;
export const MAX_LEAF_SIZE: number = 2 ** 31 - 1;

export type SectionHeader =
  | { readonly kind: 'rows'; readonly rowCount: number; readonly metadata: ReadonlyMap<string, string> }
  | { readonly kind: 'dictionary'; readonly rowCount: number; readonly id: number; readonly previous?: number };

/** A chunk is one column's part of a section, like a column chunk in Parquet. */
export interface ChunkOf<LeafData> {
  readonly leaves: readonly LeafData[];
  /** For each dictionary type in the layout, this has the number of the dictionary's last segment. */
  readonly dictionaries: readonly number[];
}

/** Similar leaves of a row group whose values are stored together, interleaved row by row. */
export interface StackOf<StackData> {
  /** The numbers of the stack's leaves in the row group, in the order in which their values are interleaved. */
  readonly members: readonly number[];
  readonly data: StackData;
}

/** A leaf or a stack that is needed in order to decode some unit. */
export interface Referred {
  readonly layout: LeafLayout;
  readonly units: readonly Unit[];
  /** This is set if the leaf holds list lengths, and the unit needs the position of each item within its list. */
  readonly isPositions?: boolean;
}

/** The facts about a unit that follow from the position of its entry in the footer. */
export interface UnitPlace {
  readonly leaf: LeafLayout;
  /** The unit's index among the units of its leaf, counted over the whole file. */
  readonly number: number;
  /** The offset of the unit's bytes. If several files form one table, offsets run through all of them. */
  offset: number;
}

export interface Unit extends UnitDescriptor, UnitPlace {
  /** If several files form one table, this names the file that holds the unit. */
  file?: string;
  /**
   * A related unit lists here the leaves that it refers to. A stacked unit lists its stack, which all members share.
   */
  referred?: readonly Referred[];
  /** The index of a stacked unit among the members of its stack. */
  placeInStack?: number;
  /** This is set if some unit refers to this unit's leaf. */
  isReferred?: boolean;
  /**
   * This is set for a unit that is in no file, but converts rows to the type that they have in a table of many files.
   * It either casts the one leaf that it refers to, or replaces codes by their entries. The null count and the size of
   * an expansion are only estimates.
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
  /** If a struct's field is read alone, these are the leaves of the enclosing structs that have nulls. */
  readonly parents?: readonly (readonly Unit[])[];
}

/** A segment holds the values that one section adds to a dictionary. */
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
  /**
   * This is set if the units cannot be copied to another file, because they are converted as they are read, or hold a
   * constant that is too long for a footer.
   */
  readonly isConverted?: boolean;
}

export interface Footer {
  readonly formatVersion: number;
  readonly fileBytes: number;
  /** The footer's compressed size as a share of its contents. It is absent if several files form one table. */
  readonly footerShare?: number;
  readonly schema: Schema;
  readonly rowCount: number;
  readonly groups: readonly RowGroup[];
  /** If several files form one table, these notes say what joining them has changed. */
  readonly notes?: readonly string[];
}

/** Computes the size of a leaf, as `MAX_LEAF_SIZE` limits it. */
export function leafSizeOf(units: readonly Unit[]): number {
  return sum(units, (unit) => unit.valueBytes + unit.rowCount * unit.leaf.type.width);
}

/**
 * Lists the units of the chunks and of their dictionaries, each once. Segments for which `skip` is true are left out.
 */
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

/** Lists the units and all units that they refer to, each once. */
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

/** Lists all segments of a dictionary, from the first to the given one. */
export function chainOf(last: Segment): Segment[] {
  const chain: Segment[] = [];
  for (let segment: Segment | undefined = last; segment; segment = segment.previous) chain.push(segment);
  return chain.reverse();
}
