// The functions that encodings call to decode their children.

import { ByteReader } from '../common/bytes.js';
import { corrupt } from '../common/errors.js';
import { type Dictionary, gather } from '../kernels/dictionaries.js';
import { checked, expectSize, kernels, scoped, view } from '../kernels/heap.js';
import { allocateOffsets, noValues, sliceValues, type Values } from '../kernels/values.js';
import type { Mapping, Node } from './encoding.js';

export function decodeRows(node: Node, start: number, end: number): Values {
  const { encoding, count, width } = node;
  if (start > end || end > count) throw corrupt('an encoding asks for more values than its child has');
  if (start === end) return noValues(width);
  const isWhole = end - start === count;
  if (!isWhole && encoding.isSequential) return sliceValues(decodeAll(node), start, end);
  const values = encoding.decode(node, start, end);
  if (isWhole) expectSize(values.byteLength, node.byteLength, 'an encoding');
  return values;
}

export function decodeAll(node: Node): Values {
  return decodeRows(node, 0, node.count);
}

/** Adds the node's rows from `start` on to `values`, in place. Both must have the same width, of 4 or 8 bytes. */
export function addRows(node: Node, start: number, values: Values): void {
  const { pointer, count, width } = values;
  scoped(() => {
    if (node.encoding.addTo?.(node, start, values)) return;
    kernels().addInPlace(pointer, decodeRows(node, start, start + count).pointer, count, width);
  });
}

/** Applies `mapping` to every row. Dictionaries and runs apply it only to their distinct values. */
export function mapRows(node: Node, mapping: Mapping): Values {
  return node.count > 0 && node.encoding.map ? node.encoding.map(node, mapping) : mapping(decodeAll(node));
}

/** Returns all rows as codes and entries, if they are stored as a dictionary. */
export function codesOf(node: Node): Dictionary | undefined {
  return node.count > 0 ? node.encoding.codes?.(node) : undefined;
}

/** `convert` must treat each value independently, and may overwrite its input. */
export function convertedCodes(node: Node, convert: (values: Values) => Values): Dictionary | undefined {
  const found = codesOf(node);
  return found && { entries: convert(found.entries), codes: found.codes };
}

/**
 * Decodes rows and applies `convert`. A dictionary's entries are converted before they are expanded, which spares a
 * pass.
 */
export function decodeConverted(node: Node, start: number, end: number, convert: (values: Values) => Values): Values {
  const found =
    end - start === node.count && node.encoding.name === 'dictionary' ? convertedCodes(node, convert) : undefined;
  return found ? gather(found.entries, found.codes) : convert(decodeRows(node, start, end));
}

/** Returns a pointer to the running totals of 4-byte lengths. They start at 0, and may not exceed `limit`. */
export function toOffsets(lengths: Values, limit: number): number {
  const offsets = allocateOffsets(lengths.count);
  checked(kernels().lengthsToOffsets(lengths.pointer, lengths.count, limit, offsets), 'a list of lengths');
  return offsets;
}

/** The reader is valid only until the next allocation. */
export function bodyReader({ body }: Pick<Node, 'body'>): ByteReader {
  return new ByteReader(view(body), "an encoding's body");
}

/** Returns a pointer to the body, after checking that it has this size. */
export function bodyOfSize(node: Node, byteLength: number): number {
  expectSize(node.body.byteLength, byteLength, "an encoding's body");
  return node.body.pointer;
}
