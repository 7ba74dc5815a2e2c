// A relation is an encoding that codes a column against others of its row group. It stands only at a tree's root.
import { corrupt } from '../common/errors.js';
import type { LeafType } from '../common/leaf.js';
import type { Values } from '../kernels/values.js';
import type { Draft, Encoding, EncodingName, Node } from './encoding.js';
import type { Input } from './input.js';
import type { ColumnSample } from './relations/sample.js';

export const MAX_REFERENCES = 8;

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

/** A relation that a sample suggests. It is plain data, so that it can go to another thread. */
export interface Suggestion {
  readonly name: EncodingName;
  readonly columns: readonly number[];
  /** What the relation needs to know beyond the columns. */
  readonly settings: readonly number[];
  /** The bits that it is likely to save for each value. */
  readonly savedBits: number;
}

export interface Relation<Name extends string = EncodingName> extends Encoding<Name> {
  /** Whether it can relate a column of one type to columns of the others. */
  accepts(type: LeafType, references: readonly LeafType[]): boolean;
  /** Its time is proportional to the number of neighbours. */
  suggest(target: ColumnSample, neighbours: readonly ColumnSample[]): Iterable<Omit<Suggestion, 'name'>>;
  relate(input: Input, context: RelationContext, settings: readonly number[]): Draft | undefined;
  /** In plain words, such as "total = fare + tip". */
  describe(node: Node, name: string, references: readonly string[]): string;
}

/** What all relations declare alike: the selector never tries them, and they need their whole array. */
export const AS_RELATION = { candidateFor: [], turn: 0, isSequential: true, propose: () => [] } as const;

export function isRelation(encoding: Encoding): encoding is Relation {
  return 'relate' in encoding;
}

export function contextOf({ context }: Node): RelationContext {
  if (!context) throw corrupt('a relation stands where it has no columns to refer to');
  return context;
}

export function withExceptions(count: number): string {
  return count === 0 ? '' : `, with ${count.toLocaleString('en-US')} exception${count === 1 ? '' : 's'}`;
}
