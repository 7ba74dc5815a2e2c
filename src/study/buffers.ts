// A column's buffers in one form, whatever its batches, offsets and bytes under nulls. Equal columns have equal buffers.
import type { Data, DataType } from 'apache-arrow';
import { dictionariesOf, flatten } from '../arrow/flatten.js';
import { layoutOf } from '../arrow/layout.js';
import { wholePiece } from '../arrow/pieces.js';
import { bytesOf, compareBytes } from '../common/bytes.js';
import { scoped } from '../kernels/heap.js';
import { stage, unstage } from '../unit/staging.js';

/** The chunks share their dictionaries, or extend them. */
export function buffersOf(type: DataType, chunks: readonly Data[]): Uint8Array[] {
  const filled = chunks.filter((data) => data.length > 0);
  const own = flatten(type, filled.map(wholePiece)).flatMap((leaf) => {
    if (leaf.rowCount === 0) return [];
    const { validity, offsets, values } = scoped(() => unstage(stage(leaf), leaf.type));
    return [validity, offsets && bytesOf(offsets), values].filter((bytes) => bytes !== undefined);
  });
  const entries = dictionariesOf(type, filled.at(-1));
  return [
    ...own,
    ...layoutOf(type, '').dictionaries.flatMap(({ dictionary }, index) => buffersOf(dictionary, entries[index])),
  ];
}

export function areSameBuffers(left: readonly Uint8Array[], right: readonly Uint8Array[]): boolean {
  return left.length === right.length && left.every((bytes, index) => compareBytes(bytes, right[index]) === 0);
}
