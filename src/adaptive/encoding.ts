// The one interface behind which every encoding of the adaptive levels stands.

import type { ByteReader } from '../common/bytes.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import type { Span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';
import type { AdaptiveLevel, Input, Kind } from './input.js';
import type { EncodingName } from './registry.js';
import type { RelationContext } from './relation.js';

export type { EncodingName };

/** An encoding, or all that are costly to try. */
export type Exclusion = EncodingName | 'costly';

/** The size of an array. A reader derives each child's from its parent's, so no stored count has to be trusted. */
export type Shape = Pick<Values, 'count' | 'width' | 'byteLength'>;

/** A stored array, ready to decode. */
export interface Node extends Shape {
  readonly encoding: Encoding;
  readonly parameters: readonly number[];
  readonly body: Span;
  readonly children: readonly Node[];
  /** For a relation at the root. */
  readonly context?: RelationContext;
}

/** An array that an encoding hands back to the selector. */
export interface Child {
  readonly values: Values;
  readonly kind: Kind;
  /** Encodings that cannot help this array, or any that is made from it. */
  readonly without?: readonly Exclusion[];
  /** Encodings that cannot help this array, but may help further down. */
  readonly skip?: readonly EncodingName[];
  /** Set where the array does not grow in step with its parent. On a sample, its cost is multiplied by this. */
  readonly weight?: number;
}

export type Body = readonly (Span | Uint8Array)[];

/** One way to store an array. */
export interface Draft {
  /** Tells the drafts of one encoding apart, so that the one that won on a sample can be asked for again. */
  readonly variant?: string;
  /** The array's distinct values, where the draft has found them. */
  readonly distinct?: Values;
  /** On a sample: bytes that the whole array would need beyond what the sample shows. */
  readonly surcharge?: number;
  readonly parameters?: readonly number[];
  /** A costly body is only estimated, from a sample, and written if the draft wins. */
  readonly body?: Body | { readonly estimate: number; write(): Body };
  readonly children?: readonly Child[];
  /** The later candidates that need not be tried, now that this draft exists. */
  readonly supersedes?: 'all' | readonly EncodingName[];
}

export interface Runs {
  readonly values: Values;
  /** Of 4 bytes each. */
  readonly lengths: Values;
}

/** Maps values, one by one, to 4-byte results. */
export type Mapping = (values: Values) => Values;

export interface Encoding<Name extends string = EncodingName> {
  readonly name: Name;
  /** The kinds of array that it is tried on. */
  readonly candidateFor: readonly Kind[];
  /** Candidates are tried by rising turn, and a tie in cost goes to the earlier. Quick and decisive ones go first. */
  readonly turn: number;
  readonly earlierTurns?: Partial<Record<Kind, number>>;
  /** Set where it ends the tree soon. Only such encodings are tried on tiny arrays, and deep in a tree. */
  readonly isLastResort?: true;
  /** Set where a sample cannot show whether it fits, and finding that out on the whole array is quick. */
  readonly needsWholeArray?: true;
  /** Set where trying it takes long. Side arrays, where little is to be won, go without such encodings. */
  readonly isCostly?: true;
  /** Set where even judging it takes so long that only the arrays of the winning plan are offered to it. */
  readonly isRefinement?: true;
  /** The levels that try it. Default all. */
  readonly levels?: readonly AdaptiveLevel[];
  /** The widths of the arrays that it can hold. */
  fits(width: number): boolean;
  /** About how many nanoseconds it adds to decoding a value. */
  readonly effort: number;
  /** Set where any value needs the whole array decoded. `fast` never uses such an encoding. */
  readonly isSequential?: true;
  /** Yields the drafts that are worth weighing: often one, or none. */
  propose(input: Input): Iterable<Draft>;
  /** The highest value of each parameter. */
  limits?(shape: Shape): readonly number[];
  /** The children's names and shapes, in order. */
  children?(shape: Shape, parameters: readonly number[], body: ByteReader): Readonly<Record<string, Shape>>;
  /** Decodes at least one row, from `start` up to `end`. Values of 4 or 8 bytes are the caller's to overwrite. */
  decode(node: Node, start: number, end: number): Values;
  /** Gives `mapping` of all rows, where that can be had without decoding each of them. */
  map?(node: Node, mapping: Mapping): Values;
  /** Gives all rows as codes and their entries, where they are stored so. An entry may repeat. */
  codes?(node: Node): Dictionary | undefined;
  /** Gives all rows as runs, where they are stored so. */
  runs?(node: Node): Runs;
}

/** In `fast`, an encoding whose values depend on earlier ones starts afresh this often. */
export const SEEK_ROWS = 1024;

export function isWord(width: number): boolean {
  return width === 4 || width === 8;
}

export function fixedShape(count: number, width: number): Shape {
  return { count, width, byteLength: count * width };
}

export function stringShape(count: number, byteLength: number): Shape {
  return { count, width: 0, byteLength };
}

export function roundDown(value: number, step: number): number {
  return value - (value % step);
}

/** Children that are told apart only by their numbers. */
export function numberedShapes(role: string, shapes: readonly Shape[]): Record<string, Shape> {
  return Object.fromEntries(shapes.map((shape, index) => [`${role}${index + 1}`, shape]));
}
