// The orders in which a dictionary's entries can be put, so that its codes compress better.
import { type Dictionary, gather, talliesOf } from '../kernels/dictionaries.js';
import { kernels } from '../kernels/heap.js';
import { allocateValues, type Values } from '../kernels/values.js';
import { sortOrder } from './arrays.js';

export function sortedBy(keys: Values, { entries, codes }: Dictionary): Dictionary {
  const order = sortOrder(keys);
  const ranks = allocateValues(order.count, 4);
  kernels().invertOrder(order.pointer, order.count, ranks.pointer);
  return { entries: gather(entries, order, entries.byteLength), codes: gather(ranks, codes) };
}

/** Each function expects the entries in order of first appearance. */
export const ORDERS = {
  'as found': (found: Dictionary): Dictionary => found,
  'ascending integers': (found: Dictionary): Dictionary => sortedBy(found.entries, found),
  'ascending floats'(found: Dictionary): Dictionary {
    const { pointer, count, width } = found.entries;
    const keys = allocateValues(count, width);
    kernels().orderFloatBits(pointer, count, width, keys.pointer);
    return sortedBy(keys, found);
  },
  'commonest first': (found: Dictionary): Dictionary => sortedBy(talliesOf(found.codes, found.entries.count), found),
  /**
   * This is for strings. Entries that are about equally common get codes of equal cost, so they can be sorted to share
   * prefixes.
   */
  'by frequency, then text'(found: Dictionary): Dictionary {
    const { entries } = found;
    const tallies = talliesOf(found.codes, found.entries.count).pointer;
    const keys = allocateValues(entries.count, 8);
    kernels().keysOfVocabulary(entries.offsets, entries.pointer, entries.count, tallies, keys.pointer);
    return sortedBy(keys, found);
  },
};

export type DictionaryOrder = keyof typeof ORDERS;
