// Computes the keys of one column, or of two columns together.
import { numberValues } from '../../kernels/dictionaries.js';
import { allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, copyInValues, rangeOf, type Values } from '../../kernels/values.js';
import { isWord } from '../encoding.js';
import type { Keys, RelationContext } from '../relation.js';

export const MAX_KEY_COLUMNS = 2;
/** If there are at most this many possible pairs, each pair's own number is its key, which spares hashing. */
const MAX_DIRECT_PAIRS = 2 ** 18;

/** A range of this many values is narrow enough, however few rows there are. */
const LEAST_NARROW_RANGE = 256;

/**
 * Computes keys for at least one value. They depend on the values alone, but are in no particular order. If the values'
 * bits, read as integers, lie in a narrow range, their offsets in that range are the keys, which spares hashing.
 */
export function keysOfValues(values: Values): Keys {
  const { pointer, count, width } = values;
  if (width === 1 || width === 2) {
    const widened = allocateValues(count, 4);
    kernels().widenTo32(pointer, count, width, 1, widened.pointer);
    return keysOfValues(widened);
  }
  const range = isWord(width) ? rangeOf(values) : undefined;
  const keyCount = range ? Number(range.maximum - range.minimum) + 1 : Number.POSITIVE_INFINITY;
  if (range && keyCount <= Math.max(LEAST_NARROW_RANGE, count)) {
    const codes = allocateValues(count, 4);
    const base = copyInValues(BigInt64Array.of(range.minimum));
    kernels().subtractBase(pointer, count, width, base.pointer, 4, codes.pointer);
    return { codes, keyCount };
  }
  const found = numberValues(values);
  return { codes: found.codes, keyCount: found.entries.count };
}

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
 * Renumbers keys in place, in order of first appearance. A reference's keys depend on how it is stored, whereas these
 * numbers depend on its values alone. All keys after the first `maxCount` share the last number.
 */
export function inOrderOfAppearance({ codes, keyCount }: Keys, maxCount: number = keyCount): Keys {
  const { pointer, count } = codes;
  const numbers = allocateZeroed(4 * keyCount);
  return { codes, keyCount: kernels().numberByAppearance(pointer, count, maxCount - 1, numbers) };
}
