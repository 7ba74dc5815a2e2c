// A column that mostly repeats the value last seen with the same key, as a city does with its postcode.
// It stores which rows do not, and the values of those and of each key's first row.
import { corrupt } from '../../common/errors.js';
import { type Dictionary, gather, numberValues } from '../../kernels/dictionaries.js';
import { allocate, allocateZeroed, kernels } from '../../kernels/heap.js';
import { allocateValues, fixedValues } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { decodeAll } from '../decode.js';
import { fixedShape, type Node, stringShape } from '../encoding.js';
import { AS_RELATION, contextOf, type Relation, withExceptions } from '../relation.js';
import { scoreKeys } from './key-scores.js';
import { keysOf, MAX_KEY_COLUMNS } from './keys.js';

function codesOfRows(node: Node): Dictionary {
  const [flags, misses] = node.children;
  const { codes: keys, keyCount } = keysOf(contextOf(node));
  const codes = decodeAll(flags);
  if (kernels().placeMisses(codes.pointer, keys.pointer, node.count, allocateZeroed(4 * keyCount)) !== misses.count)
    throw corrupt('its keys do not fit its values');
  return { codes, entries: decodeAll(misses) };
}

export const keyed: Relation<'keyed'> = {
  ...AS_RELATION,
  name: 'keyed',
  fits: () => true,
  effort: 3,
  accepts: (_, references) => references.length <= MAX_KEY_COLUMNS,

  suggest: (target, neighbours) =>
    scoreKeys(target, neighbours).map(({ columns, keyedGain }) => ({ columns, settings: [], savedBits: keyedGain })),

  relate({ values, kind }, context) {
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
      children: [
        { values: flags, kind: 'integers', without: ['delta', 'dictionary', 'lag', 'bytes'] },
        { values: misses, kind },
      ],
    };
  },

  limits: ({ count, byteLength }) => [count, byteLength, count],
  children: ({ count, width }, [missCount, missBytes]) => ({
    exceptions: fixedShape(count, 4),
    values: isVariable(width) ? stringShape(missCount, missBytes) : fixedShape(missCount, width),
  }),

  decode(node) {
    const { entries, codes } = codesOfRows(node);
    return gather(entries, codes, node.byteLength);
  },

  codes: codesOfRows,

  describe: ({ parameters }, name, references) =>
    `${name} follows from ${references.join(' and ')}${withExceptions(parameters[2])}`,
};
