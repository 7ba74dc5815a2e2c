// A relation codes a column against others of its row group. It stands at the root of a tree, above encodings.
import type { LeafType } from '../common/leaf.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import type { Values } from '../kernels/values.js';
import type { Draft } from './encoder.js';
import type { Layout, Node } from './encoding.js';
import type { Neighbourhood } from './relations/key-scores.js';
import type { ColumnSample } from './relations/sample.js';

export const MAX_REFERENCES = 8;

/** How many links a chain of references may have in a version of the format. */
export function maxLinksIn(formatVersion: number): number {
  return formatVersion < 3 ? 2 : 32;
}

/** Names another leaf of the row group. */
export interface Link {
  /** Its number, counting through the leaves of all columns. */
  readonly leaf: number;
  /** Set where the leaf has the lengths of lists, and what is meant is the position of each item in its list. */
  readonly isPositions?: boolean;
}

/** A u32 for each row, equal exactly where the rows are. A null is a key of its own. */
export interface Keys {
  readonly codes: Values;
  readonly keyCount: number;
}

/** Another column, at the rows where the related one is not null. */
export interface Reference {
  readonly type: LeafType;
  /** With zero, or the empty string, for a null. */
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
  /** In plain words, such as "total = fare + tip". */
  readonly rule: string;
  /** How many rows break the rule. It is 0 for a rule that has no exceptions by its nature. */
  readonly exceptionCount: number;
}

/** What a reader knows about a relation. It always decodes its whole column. */
export interface Relation extends Layout {
  /** Whether it can relate a column of one type to columns of the others. */
  accepts(type: LeafType, references: readonly LeafType[]): boolean;
  decode(node: Node<Relation>, context: RelationContext): Values;
  /** Gives all rows as codes and their entries, where they are stored so. An entry may repeat. */
  codes?(node: Node<Relation>, context: RelationContext): Dictionary | undefined;
  summarize(node: Node<Relation>, name: string, references: readonly string[]): RelationSummary;
}

/** A way to code a column against others, which their samples show. */
export interface Finding {
  readonly columns: readonly ColumnSample[];
  /** What the relation needs to know beyond the columns. */
  readonly settings: readonly number[];
  /** The bits that it is likely to save for each value. */
  readonly savedBits: number;
  /** Set where the columns are ranked, and any so many of them will do. */
  readonly anyOf?: number;
  /** Set where the one other column is the source of this one, as a key is of what it fixes. */
  readonly isByKey?: boolean;
}

/** A finding that has been chosen. It is plain data, so that it can go to another thread. */
export interface Suggestion {
  readonly name: string;
  readonly links: readonly Link[];
  readonly settings: readonly number[];
}

/** What a writer knows about a relation. `Role` names the children that its drafts may have. */
export interface RelationEncoder<Role extends string = string> {
  readonly relation: Relation;
  /** Its time is proportional to the number of neighbours. */
  suggest(neighbourhood: Neighbourhood): Iterable<Finding>;
  draft(values: Values, context: RelationContext, settings: readonly number[]): Draft<Role> | undefined;
}
