// A column with its rows sorted by the keys of others. That untangles interleaved series, such as the prices of
// several exchanges. The reader has the keys too, and so can undo the sort.
import { gather } from '../../kernels/dictionaries.js';
import { allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, type Values } from '../../kernels/values.js';
import { codesOf, decodeAll } from '../decode.js';
import { AS_RELATION, contextOf, type Relation, type RelationContext } from '../relation.js';
import { scoreKeys } from './key-scores.js';
import { keysOf, MAX_KEY_COLUMNS } from './keys.js';

/** Each row's place after the sort. */
function placesFor(context: RelationContext): Values {
  const { codes, keyCount } = keysOf(context);
  const places = allocateValues(codes.count, 4);
  kernels().placeByKey(codes.pointer, codes.count, allocateZeroed(4 * keyCount), places.pointer);
  return places;
}

export const grouped: Relation<'grouped'> = {
  ...AS_RELATION,
  name: 'grouped',
  fits: () => true,
  effort: 4,
  accepts: (_, references) => references.length <= MAX_KEY_COLUMNS,

  suggest: (target, neighbours) =>
    scoreKeys(target, neighbours).map(({ columns, groupedGain }) => ({
      columns,
      settings: [],
      savedBits: groupedGain,
    })),

  relate({ values, kind }, context) {
    const order = allocateValues(values.count, 4);
    kernels().invertOrder(placesFor(context).pointer, values.count, order.pointer);
    return { children: [{ values: gather(values, order, values.byteLength), kind }] };
  },

  children: ({ count, width, byteLength }) => ({ sorted: { count, width, byteLength } }),

  decode: (node) => gather(decodeAll(node.children[0]), placesFor(contextOf(node)), node.byteLength),

  codes(node) {
    const sorted = codesOf(node.children[0]);
    return sorted && { entries: sorted.entries, codes: gather(sorted.codes, placesFor(contextOf(node))) };
  },

  describe: (_, name, references) => `${name} is coded in groups by ${references.join(' and ')}`,
};
