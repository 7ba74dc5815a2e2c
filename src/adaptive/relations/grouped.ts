// Stores a column with its rows sorted by the keys of other columns. That untangles interleaved series, such as the
// prices of several exchanges. The reader has the keys too, and so can undo the sort.
import { gather } from '../../kernels/dictionaries.js';
import { allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { codesOf, decodeAll } from '../decode.js';
import type { Relation, RelationContext, RelationEncoder } from '../relation.js';
import { keysOf, MAX_KEY_COLUMNS } from './keys.js';

/** Computes each row's position after the sort. */
function placesFor(context: RelationContext): Values {
  const { codes, keyCount } = keysOf(context);
  const places = allocateValues(codes.count, 4);
  kernels().placeByKey(codes.pointer, codes.count, allocateZeroed(4 * keyCount), places.pointer);
  return places;
}

export const grouped: Relation = {
  name: 'grouped',
  fits: () => true,
  accepts: (_, references) => references.length <= MAX_KEY_COLUMNS,

  children: ({ count, width, byteLength }) => ({ sorted: { count, width, byteLength } }),

  decode: (node, context) => gather(decodeAll(node.children[0]), placesFor(context), node.byteLength),

  codes(node, context) {
    const sorted = codesOf(node.children[0]);
    return sorted && { entries: sorted.entries, codes: gather(sorted.codes, placesFor(context)) };
  },

  summarize: (_, name, references) => ({
    rule: `${name} is coded in groups by ${references.join(' and ')}`,
    exceptionCount: 0,
  }),
};

export const groupedEncoder: RelationEncoder<'sorted'> = {
  relation: grouped,

  suggest: ({ keyScores }) =>
    keyScores.map(({ columns, groupedGain }) => ({
      columns,
      settings: [],
      savedBits: groupedGain,
    })),

  draft(values, context) {
    const order = allocateValues(values.count, 4);
    kernels().invertOrder(placesFor(context).pointer, values.count, order.pointer);
    return { children: { sorted: gather(values, order, values.byteLength) }, listSizes: { sorted: 0 } };
  },
};
