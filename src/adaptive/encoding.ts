// The reading side of an encoding: which arrays it can hold, the limits on its parameters, and how to decode it.

import { VARIABLE_WIDTH } from '../common/leaf.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import type { Span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';

/**
 * The size of an array. A reader derives each child's shape from its parent's, so that no stored count has to be
 * trusted.
 */
export type Shape = Pick<Values, 'count' | 'width' | 'byteLength'>;

/** Describes how a node of a tree is laid out. Both encodings and relations have a layout. */
export interface Layout {
  readonly name: string;
  /** Tells whether the node can hold an array whose values have this width. */
  fits(width: number): boolean;
  /** Returns the highest valid value of each parameter. */
  limits?(shape: Shape): readonly number[];
  /** Returns the roles and shapes of the children, in order. */
  children?(shape: Shape, parameters: readonly number[], body: Span): Readonly<Record<string, Shape>>;
}

/** A stored array, ready to decode. */
export interface Node<Own extends Layout = Encoding> extends Shape {
  readonly encoding: Own;
  /** The role that the array has in its parent, such as `codes`. */
  readonly role: string;
  readonly parameters: readonly number[];
  readonly body: Span;
  readonly children: readonly Node[];
}

export interface Runs {
  readonly values: Values;
  /** Each length has 4 bytes. */
  readonly lengths: Values;
}

/** Maps each value, independently of the others, to a 4-byte result. */
export type Mapping = (values: Values) => Values;

export interface Encoding extends Layout {
  /** This is set if the whole array must be decoded to get any of its values. */
  readonly isSequential?: true;
  /**
   * Decodes at least one row, from `start` up to `end`. The caller may overwrite the result if its values have 4 or 8
   * bytes.
   */
  decode(node: Node, start: number, end: number): Values;
  /** Adds its rows from `start` on to `values`, if it can do that without decoding each of them. Returns whether it did. */
  addTo?(node: Node, start: number, values: Values): boolean;
  /** Applies `mapping` to all rows, if that can be done without decoding each of them. */
  map?(node: Node, mapping: Mapping): Values;
  /** Returns all rows as codes and entries, if they are stored as a dictionary. The entries need not be distinct. */
  codes?(node: Node): Dictionary | undefined;
  /** Returns all rows as runs, if they are stored as runs. */
  runs?(node: Node): Runs;
}

/** An encoding whose values depend on earlier ones can restart after this many rows, so that a reader can seek. */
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

/** Makes a shape for values of any width. `byteLength` matters only for strings. */
export function shapeOf(count: number, width: number, byteLength: number): Shape {
  return width === VARIABLE_WIDTH ? stringShape(count, byteLength) : fixedShape(count, width);
}

export function roundDown(value: number, step: number): number {
  return value - (value % step);
}

/** Adds shapes for children that are distinguished only by their numbers to those of the children before them. */
export function numberedShapes(
  role: string,
  shapes: readonly Shape[],
  children: Record<string, Shape> = {},
  firstNumber: number = 1,
): Record<string, Shape> {
  for (let index = 0; index < shapes.length; index++) children[`${role}${firstNumber + index}`] = shapes[index];
  return children;
}
