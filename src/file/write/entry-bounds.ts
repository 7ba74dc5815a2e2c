// Finds the bounds of the entries that a unit of dictionary codes uses, so that a filter can skip it like plain values.

import type { Data, DataType } from 'apache-arrow';
import { usedCodes } from '../../arrow/codes.js';
import { flatten } from '../../arrow/flatten.js';
import { childFields, isDictionary } from '../../arrow/layout.js';
import { appendPiece, type Piece } from '../../arrow/pieces.js';
import type { Leaf } from '../../common/leaf.js';
import { scoped } from '../../kernels/heap.js';
import { type Bounds, boundsOf } from '../../unit/descriptor.js';
import { stage } from '../../unit/staging.js';

/** Entries in more ranges than this take long to gather, and their bounds would rule out little. */
const MAX_STRETCHES = 4096;

export function entryBoundsOf(type: DataType, codes: Leaf, dictionary: readonly Data[]): Bounds | undefined {
  if (!isDictionary(type) || isDictionary(type.dictionary) || childFields(type.dictionary).length > 0) return undefined;
  const used = usedCodes([codes]);
  const pieces: Piece[] = [];
  let first = 0;
  let next = 0;
  for (const data of dictionary) {
    for (; used[next] < first + data.length && pieces.length <= MAX_STRETCHES; next++)
      appendPiece(pieces, data, used[next] - first, 1);
    first += data.length;
  }
  if (pieces.length === 0 || pieces.length > MAX_STRETCHES) return undefined;
  const [entries] = flatten(type.dictionary, pieces);
  return scoped(() => {
    const { values } = stage(entries);
    return values.count > 0 ? boundsOf(values, entries.type) : undefined;
  });
}
