// The keys of one column, or of two together.
import { numberValues } from '../../kernels/dictionaries.js';
import { allocateZeroed, kernels } from '../../kernels/heap.js';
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

/** How a reference's keys are numbered depends on how it is stored. These numbers depend on its values alone. */
export function inOrderOfAppearance({ codes, keyCount }: Keys): Keys {
  const numbers = allocateValues(codes.count, 4);
  const seen = allocateZeroed(4 * keyCount);
  return { codes: numbers, keyCount: kernels().numberByAppearance(codes.pointer, codes.count, seen, numbers.pointer) };
}
