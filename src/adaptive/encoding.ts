// What a reader knows about an encoding: which arrays it holds, how it is bounded, and how to decode it.

import { VARIABLE_WIDTH } from '../common/leaf.js';
import type { Dictionary } from '../kernels/dictionaries.js';
import type { Span } from '../kernels/heap.js';
import type { Values } from '../kernels/values.js';

/** The size of an array. A reader derives each child's from its parent's, so no stored count has to be trusted. */
export type Shape = Pick<Values, 'count' | 'width' | 'byteLength'>;

/** How a node of a tree is laid out. Encodings and relations have this in common. */
export interface Layout {
  readonly name: string;
  /** Whether it can hold an array whose values have this width. */
  fits(width: number): boolean;
  /** The highest value of each parameter. */
  limits?(shape: Shape): readonly number[];
  /** The children's roles and shapes, in order. */
  children?(shape: Shape, parameters: readonly number[], body: Span): Readonly<Record<string, Shape>>;
}

/** A stored array, ready to decode. */
export interface Node<Own extends Layout = Encoding> extends Shape {
  readonly encoding: Own;
  /** What the array is to its parent. */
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

/** Maps values, one by one, to 4-byte results. */
export type Mapping = (values: Values) => Values;

export interface Encoding extends Layout {
  /** Set where the whole array must be decoded to get any of its values. */
  readonly isSequential?: true;
  /** Decodes at least one row, from `start` up to `end`. Values of 4 or 8 bytes are the caller's to overwrite. */
  decode(node: Node, start: number, end: number): Values;
  /** Gives `mapping` of all rows, where that can be had without decoding each of them. */
  map?(node: Node, mapping: Mapping): Values;
  /** Gives all rows as codes and their entries, where they are stored so. An entry may repeat. */
  codes?(node: Node): Dictionary | undefined;
  /** Gives all rows as runs, where they are stored so. */
  runs?(node: Node): Runs;
}

/** An encoding whose values depend on earlier ones can start afresh this often, so that a reader can seek. */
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

/** Values of any width. `byteLength` matters for strings alone. */
export function shapeOf(count: number, width: number, byteLength: number): Shape {
  return width === VARIABLE_WIDTH ? stringShape(count, byteLength) : fixedShape(count, width);
}

export function roundDown(value: number, step: number): number {
  return value - (value % step);
}

/** Children that are told apart only by their numbers. */
export function numberedShapes(role: string, shapes: readonly Shape[]): Record<string, Shape> {
  const numbered: Record<string, Shape> = {};
  for (let index = 0; index < shapes.length; index++) numbered[`${role}${index + 1}`] = shapes[index];
  return numbered;
}
