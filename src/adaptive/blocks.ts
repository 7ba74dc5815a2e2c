// Stores bytes in compressed blocks that can be decoded independently. The sizes of all blocks come first, and then the
// blocks.
import { type ByteReader, ByteWriter } from '../common/bytes.js';
import { allocate, checked, expectSize, type Span, span } from '../kernels/heap.js';
import { fixedValues, type Values } from '../kernels/values.js';
import type { Body } from './encoder.js';
import type { Node } from './encoding.js';

export function encodeBlocks({ pointer, byteLength }: Span, blockBytes: number, encode: (block: Span) => Span): Body {
  const sizes = new ByteWriter();
  const blocks: Span[] = [];
  for (let start = 0; start < byteLength; start += blockBytes) {
    const coded = encode(span(pointer + start, Math.min(blockBytes, byteLength - start)));
    sizes.varint(coded.byteLength);
    blocks.push(coded);
  }
  return [sizes.finish(), ...blocks];
}

function readBlocks(reader: ByteReader, node: Node, blockBytes: number): Span[] {
  const sizes: number[] = [];
  while (sizes.length * blockBytes < node.count) sizes.push(reader.varint());
  const blocks = sizes.map((size) => span(node.body.pointer + reader.skip(size), size));
  reader.expectEnd();
  return blocks;
}

/**
 * `reader` must be at the sizes in the node's body. `decode` returns the size that it wrote, or a negative number on
 * failure.
 */
export function decodeBlocks(
  node: Node,
  reader: ByteReader,
  blockBytes: number,
  [start, end]: readonly [number, number],
  decode: (block: Span, output: number, capacity: number) => number,
): Values {
  const { count } = node;
  const blocks = readBlocks(reader, node, blockBytes);
  const first = Math.floor(start / blockBytes);
  const stop = Math.ceil(end / blockBytes);
  const output = allocate(Math.min(stop * blockBytes, count) - first * blockBytes);
  for (let index = first; index < stop; index++) {
    const size = Math.min(blockBytes, count - index * blockBytes);
    expectSize(checked(decode(blocks[index], output + (index - first) * blockBytes, size), 'a block'), size, 'a block');
  }
  return fixedValues(output + start - first * blockBytes, end - start, 1);
}
