// Encodes a column that mostly repeats the value last seen with the same key, as a city does with its postcode. It
// stores which rows do not, and the values of those rows and of each key's first row.
import { corrupt } from '../../common/errors.js';
import { type Dictionary, gather, numberValues } from '../../kernels/dictionaries.js';
import { allocate, allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeAll } from '../decode.js';
import { fixedShape, type Node, shapeOf } from '../encoding.js';
import type { Relation, RelationContext, RelationEncoder } from '../relation.js';
import { keysOf, MAX_KEY_COLUMNS } from './keys.js';

/** Up to this share of misses, a mispredicted branch for each costs less than a branchless loop does. */
const RARE_SHARE = 1 / 5;

function codesOfRows(node: Node<Relation>, context: RelationContext): Dictionary {
  const [flags, misses] = node.children;
  const { codes: keys, keyCount } = keysOf(context);
  const codes = decodeAll(flags);
  const place = misses.count < RARE_SHARE * node.count ? kernels().placeRareMisses : kernels().placeMisses;
  if (place(codes.pointer, keys.pointer, node.count, allocateZeroed(4 * keyCount)) !== misses.count)
    throw corrupt('its keys do not fit its values');
  return { codes, entries: decodeAll(misses) };
}

export const keyed: Relation = {
  name: 'keyed',
  fits: () => true,
  accepts: (_, references) => references.length <= MAX_KEY_COLUMNS,

  limits: ({ count, byteLength }) => [count, byteLength, count],
  children: ({ count, width }, [missCount, missBytes]) => ({
    exceptions: fixedShape(count, 4),
    values: shapeOf(missCount, width, missBytes),
  }),

  decode(node, context) {
    const { entries, codes } = codesOfRows(node, context);
    return gather(entries, codes, node.byteLength);
  },

  codes: codesOfRows,

  summarize: ({ parameters: [, , exceptionCount] }, name, references) => ({
    rule: `${name} follows from ${references.join(' and ')}`,
    exceptionCount,
  }),
};

export const keyedEncoder: RelationEncoder<'exceptions' | 'values'> = {
  relation: keyed,

  suggest: ({ keyScores }) =>
    keyScores.map(({ columns, keyedGain, isKey }) => ({ columns, settings: [], savedBits: keyedGain, isByKey: isKey })),

  draft(values, context) {
    const { count } = values;
    const { codes: keys, keyCount } = keysOf(context);
    const flags = allocateValues(count, 4);
    const rows = allocate(4 * count);
    const missCount = kernels().findMisses(
      numberValues(values).codes.pointer,
      keys.pointer,
      count,
      allocateZeroed(4 * keyCount),
      flags.pointer,
      rows,
    );
    const misses = gather(values, fixedValues(rows, missCount, 4));
    const exceptionCount = count - kernels().countValue(flags.pointer, count, 4, allocateZeroed(4));
    return {
      parameters: [missCount, isVariable(values.width) ? misses.byteLength : 0, exceptionCount],
      children: { exceptions: flags, values: misses },
    };
  },
};
