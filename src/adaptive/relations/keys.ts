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
  const keyCount = first.keyCount * second.keyCount;
  if (keyCount <= MAX_DIRECT_PAIRS) {
    const codes = allocateValues(count, 4);
    kernels().pairKeys(first.codes.pointer, second.codes.pointer, count, second.keyCount, codes.pointer);
    return { codes, keyCount };
  }
  const pairs = allocateValues(count, 8);
  kernels().interleave(first.codes.pointer, second.codes.pointer, count, 4, pairs.pointer);
  const { codes, entries } = numberValues(pairs);
  return { codes, keyCount: entries.count };
}

/**
 * How a reference's keys are numbered depends on how it is stored. These numbers depend on its values alone.
 * Keys that come after `maxCount` others share the last number. The keys are overwritten.
 */
export function inOrderOfAppearance({ codes, keyCount }: Keys, maxCount: number = keyCount): Keys {
  const { pointer, count } = codes;
  const numbers = allocateZeroed(4 * keyCount);
  return { codes, keyCount: kernels().numberByAppearance(pointer, count, maxCount - 1, numbers) };
}
