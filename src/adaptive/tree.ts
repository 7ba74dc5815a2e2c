// A tree of encodings as bytes. A node is its encoding's number, its parameters, its body, then its children.
import { ByteReader, ByteWriter, sum } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type Span, span, view } from '../kernels/heap.js';
import type { Body, Encoding, EncodingName, Node, Shape } from './encoding.js';
import { ENCODINGS } from './registry.js';
import type { Plan } from './selector.js';

const MAX_DEPTH = 24;
/** The arrays of one tree may together be this many times the root's size, which bounds the work of decoding it. */
const MAX_GROWTH = 64;
const SMALL_ARRAY_BYTES = 4096;

const BY_NUMBER: Readonly<Record<number, Encoding | undefined>> = ENCODINGS;
const NUMBERS = new Map(Object.entries(BY_NUMBER).map(([number, encoding]) => [encoding, Number(number)]));

export function writeTree({ encoding, draft, children }: Plan): Body {
  const { parameters = [], body = [] } = draft;
  const parts = 'estimate' in body ? body.write() : body;
  const header = new ByteWriter().u8(NUMBERS.get(encoding) as number);
  for (const parameter of parameters) header.varint(parameter);
  header.varint(sum(parts, (part) => part.byteLength));
  return [header.finish(), ...parts, ...children.flatMap(writeTree)];
}

export interface Tree extends Node {
  readonly name: EncodingName;
  /** What the array is to its parent. */
  readonly role: string;
  readonly children: readonly Tree[];
}

/** Reads a tree from `reader`, whose bytes are those of `source`. Nothing may be allocated in between. */
export function readTree(reader: ByteReader, source: Span, root: Shape): Tree {
  let allowance = MAX_GROWTH * (root.byteLength + 4 * root.count + SMALL_ARRAY_BYTES);
  const readNode = (role: string, shape: Shape, depth: number): Tree => {
    const encoding = BY_NUMBER[reader.varint()];
    if (!encoding) throw corrupt('the payload holds a number out of range');
    const { name } = encoding;
    allowance -= shape.byteLength + shape.count;
    if (depth > MAX_DEPTH || allowance < 0) throw corrupt('the tree of encodings is too large');
    if (!encoding.fits(shape.width)) throw corrupt(`${name} cannot hold values of this width`);
    const parameters = encoding.limits?.(shape).map((limit) => reader.varint(limit)) ?? [];
    const bodyBytes = reader.varint();
    const body = span(source.pointer + reader.skip(bodyBytes), bodyBytes);
    const shapes = Object.entries(
      encoding.children?.(shape, parameters, new ByteReader(view(body), "an encoding's body")) ?? {},
    );
    const children = shapes.map(([childRole, childShape]) => readNode(childRole, childShape, depth + 1));
    return {
      count: shape.count,
      width: shape.width,
      byteLength: shape.byteLength,
      name,
      role,
      encoding,
      parameters,
      body,
      children,
    };
  };
  return readNode('values', root, 1);
}

export function namesInTree(tree: Tree): EncodingName[] {
  return [tree.name, ...tree.children.flatMap(namesInTree)];
}

export function describeTree({ name, children }: Tree): string {
  const parts = children.map((child) => (children.length > 1 ? `${child.role}: ` : '') + describeTree(child));
  return parts.length > 0 ? `${name}(${parts.join(', ')})` : name;
}
