// A relation encodes a column against other columns of its row group. It is the root of a tree, and encodings are below
// it.
import type { LeafType } from '../common/leaf.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import type { Values } from '../kernels/values.js';
import type { Draft } from './encoder.js';
import type { Layout, Node } from './encoding.js';
import type { Neighbourhood } from './relations/key-scores.js';
import type { ColumnSample } from './relations/sample.js';

export const MAX_REFERENCES = 8;

/** Returns how many links a chain of references may have in a format version. */
export function maxLinksIn(formatVersion: number): number {
  return formatVersion < 3 ? 2 : 32;
}

/** Names another leaf of the row group. */
export interface Link {
  /** The leaf's number, counted through the leaves of all columns. */
  readonly leaf: number;
  /** This is set if the leaf holds list lengths, and the link means the position of each item in its list. */
  readonly isPositions?: boolean;
}

/**
 * A u32 for each row. Two rows have the same key exactly when they have the same value. Nulls have a key of their own.
 */
export interface Keys {
  readonly codes: Values;
  readonly keyCount: number;
}

/** Another column, restricted to the rows in which the related column is not null. */
export interface Reference {
  readonly type: LeafType;
  /** A null is returned as zero, or as the empty string. */
  values(): Values;
  keys(): Keys;
}

export interface RelationContext {
  /** The type of the related column. */
  readonly type: LeafType;
  readonly references: readonly Reference[];
}

/** What a stored relation says about its column. */
export interface RelationSummary {
  /** The rule in plain words, such as "total = fare + tip". */
  readonly rule: string;
  /** The number of rows that break the rule. It is 0 for a kind of rule that cannot have exceptions. */
  readonly exceptionCount: number;
}

/** The reading side of a relation. It always decodes its whole column. */
export interface Relation extends Layout {
  /** Tells whether a column of this type can be related to columns of the other types. */
  accepts(type: LeafType, references: readonly LeafType[]): boolean;
  decode(node: Node<Relation>, context: RelationContext): Values;
  /** Returns all rows as codes and entries, if they are stored as a dictionary. The entries need not be distinct. */
  codes?(node: Node<Relation>, context: RelationContext): Dictionary | undefined;
  summarize(node: Node<Relation>, name: string, references: readonly string[]): RelationSummary;
}

/** A way to encode a column against others, as their samples suggest it. */
export interface Finding {
  readonly columns: readonly ColumnSample[];
  /** Whatever the relation needs to know besides the columns. */
  readonly settings: readonly number[];
  /** The bits that the relation is likely to save for each value. */
  readonly savedBits: number;
  /** If this is set, the columns are ranked best first, and the relation takes up to this many of them. */
  readonly anyOf?: number;
  /** This is set if the one other column is this one's source: a key that determines it, or text that it quotes. */
  readonly isByKey?: boolean;
}

/** A finding that has been chosen. It is plain data, so that it can go to another thread. */
export interface Suggestion {
  readonly name: string;
  readonly links: readonly Link[];
  readonly settings: readonly number[];
}

/** The writing side of a relation. `Role` names the children that its drafts may have. */
export interface RelationEncoder<Role extends string = string> {
  readonly relation: Relation;
  /** This must take time proportional to the number of neighbours. */
  suggest(neighbourhood: Neighbourhood): Iterable<Finding>;
  draft(values: Values, context: RelationContext, settings: readonly number[]): Draft<Role> | undefined;
}
