// Writes and reads a tree of encodings. A node consists of its encoding's number, its parameters, its body and then its
// children.
import { type ByteReader, ByteWriter } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type Span, span } from '../kernels/heap.js';
import { type Body, type Draft, sizeOfBody, written } from './encoder.js';
import type { Layout, Node, Shape } from './encoding.js';
import { ENCODINGS, numberOf } from './registry.js';

export const MAX_DEPTH = 24;
/** The arrays of one tree may together be this many times the root's size, which bounds the work of decoding it. */
const MAX_GROWTH = 64;
const SMALL_ARRAY_BYTES = 4096;

/** A plan is a tree that is ready to be written: a draft, and a plan for each of its children. */
export interface Plan {
  readonly encoding: Layout;
  readonly draft: Draft;
  readonly children: readonly Plan[];
  /** The size in bytes, plus a charge for the time that the plan takes. */
  readonly cost: number;
  /** The charge for time alone. */
  readonly charge: number;
}

function appendNode({ encoding, draft, children }: Plan, parts: Body[number][]): void {
  const body = written(draft.body);
  const header = new ByteWriter().u8(numberOf(encoding));
  for (const parameter of draft.parameters ?? []) header.varint(parameter);
  parts.push(header.varint(sizeOfBody(body)).copy());
  for (const part of body) parts.push(part);
  for (const child of children) appendNode(child, parts);
}

export function writeTree(plan: Plan): Body {
  const parts: Body[number][] = [];
  appendNode(plan, parts);
  return parts;
}

/** The bytes that all nodes of a tree are read from. */
interface TreeSource {
  readonly reader: ByteReader;
  /** The address of the reader's bytes in kernel memory. */
  readonly pointer: number;
  /** The size that the arrays which have yet to be read may take together. */
  allowance: number;
}

const NONE: readonly never[] = [];

function readParameters(reader: ByteReader, limits: readonly number[]): number[] {
  const parameters: number[] = [];
  for (let index = 0; index < limits.length; index++) parameters.push(reader.varint(limits[index]));
  return parameters;
}

function readChildren(source: TreeSource, shapes: Readonly<Record<string, Shape>>, depth: number): Node[] {
  const children: Node[] = [];
  for (const role in shapes) children.push(readNode(source, ENCODINGS, role, shapes[role], depth));
  return children;
}

function readNode<Own extends Layout>(
  source: TreeSource,
  known: Readonly<Record<number, Own | undefined>>,
  role: string,
  shape: Shape,
  depth: number,
): Node<Own> {
  const { reader } = source;
  const { count, width, byteLength } = shape;
  const encoding = known[reader.varint()];
  if (!encoding) throw corrupt('the payload names an encoding that cannot stand there');
  source.allowance -= byteLength + count;
  if (depth > MAX_DEPTH || source.allowance < 0) throw corrupt('the tree of encodings is too large');
  if (!encoding.fits(width)) throw corrupt(`${encoding.name} cannot hold values of this width`);
  const limits = encoding.limits?.(shape);
  const parameters = limits ? readParameters(reader, limits) : NONE;
  const bodyBytes = reader.varint();
  const body = span(source.pointer + reader.skip(bodyBytes), bodyBytes);
  const shapes = encoding.children?.(shape, parameters, body);
  const children = shapes ? readChildren(source, shapes, depth + 1) : NONE;
  return { count, width, byteLength, role, encoding, parameters, body, children };
}

/**
 * Reads a tree from `reader`, whose bytes are those of `source`. Nothing may be allocated in between.
 * Its root is one of `roots`, and all other nodes are encodings.
 */
export function readTree<Root extends Layout>(
  reader: ByteReader,
  { pointer }: Span,
  rootShape: Shape,
  roots: Readonly<Record<number, Root>>,
): Node<Root> {
  const allowance = MAX_GROWTH * (rootShape.byteLength + 4 * rootShape.count + SMALL_ARRAY_BYTES);
  return readNode({ reader, pointer, allowance }, roots, 'values', rootShape, 1);
}

export function namesInTree({ encoding, children }: Node<Layout>): string[] {
  return [encoding.name, ...children.flatMap(namesInTree)];
}

export function describeTree({ encoding: { name }, children }: Node<Layout>): string {
  const parts = children.map((child) => (children.length > 1 ? `${child.role}: ` : '') + describeTree(child));
  return parts.length > 0 ? `${name}(${parts.join(', ')})` : name;
}
