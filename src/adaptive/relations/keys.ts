// The keys of one column, or of two together.
import { numberValues } from '../../kernels/dictionaries.js';
import { kernels } from '../../kernels/heap.js';
import { allocateValues } from '../../kernels/values.js';
import type { Keys, RelationContext } from '../relation.js';

export const MAX_KEY_COLUMNS = 2;
/** Up to this many possible pairs are their own keys, which spares hashing them. */
const MAX_DIRECT_PAIRS = 2 ** 18;

export function keysOf({ references }: RelationContext): Keys {
  const [first, second] = references.map((reference) => reference.keys());
  return second ? pairedKeys(first, second) : first;
}

export function pairedKeys(first: Keys, second: Keys): Keys {
  const { count } = first.codes;
  const pairs = allocateValues(count, 8);
  kernels().pairKeys(first.codes.pointer, second.codes.pointer, count, second.keyCount, pairs.pointer);
  const keyCount = first.keyCount * second.keyCount;
  if (keyCount <= MAX_DIRECT_PAIRS) {
    const codes = allocateValues(count, 4);
    kernels().narrowTo32(pairs.pointer, count, codes.pointer);
    return { codes, keyCount };
  }
  const { codes, entries } = numberValues(pairs);
  return { codes, keyCount: entries.count };
}
