// The distinct values, and a code for each row. The order of the entries is chosen to suit the codes.

import { allocateZeroed, kernels, readU32, scoped } from '../../kernels/heap.js';
import {
  allocateValues,
  buildNumberDictionary,
  buildStringDictionary,
  type Dictionary,
  fixedValues,
  gatherStrings,
  sampleOf,
  stringValues,
  type Values,
} from '../../kernels/values.js';
import { gather, isVariable, sortOrder } from '../arrays.js';
import { decodeAll, decodeRows, mapRows } from '../decode.js';
import { type Child, type Draft, type Encoding, fixedShape, isWord, stringShape } from '../encoding.js';
import type { Input } from '../input.js';

/** With this many rows an entry, the entries cost little, so they can be ordered for the sake of the codes. */
const ROWS_PER_CHEAP_ENTRY = 8;
/** Strings that repeat this often always take a dictionary. */
const DECISIVE_ROWS_PER_STRING = 4;
/** A look at the first strings spares hashing all of a column that has no repeats. */
const TRIAL_STRINGS = 8192;
/** A search that finds few repeats among its first values gives up, unless values cost so much that late ones pay. */
const HEAD_START_ENTRIES = 2048;
const COSTLY_VALUE_BITS = 28;
const LONG_MEAN_RUN = 32;
const SPIKE_SAMPLE_COUNT = 1024;
const MAX_DISTINCT_SHARE = { fast: 0.6, small: 0.8 } as const;

/** Whether a sample has so few distinct values that their codes could beat the best draft. */
function isSpiky({ values, bitsToBeat }: Input): boolean {
  const most = Math.min(SPIKE_SAMPLE_COUNT / 2, Math.ceil(2 ** (bitsToBeat + 1)));
  return scoped(() => buildNumberDictionary(sampleOf(values, SPIKE_SAMPLE_COUNT), most) !== undefined);
}

function build(input: Input): Dictionary | undefined {
  const { values, level } = input;
  const maxEntries = Math.ceil(values.count * MAX_DISTINCT_SHARE[level]);
  if (!isVariable(values.width)) {
    if (input.kind === 'differences' && (level === 'fast' || !isSpiky(input))) return undefined;
    // Codes for many more entries than this would need more bits than the best draft does.
    const headStart = level === 'small' && input.bitsToBeat > COSTLY_VALUE_BITS ? maxEntries : HEAD_START_ENTRIES;
    const spareBits = level === 'fast' ? 1 : 5;
    return buildNumberDictionary(
      values,
      Math.min(maxEntries, Math.ceil(2 ** (input.bitsToBeat + spareBits))),
      headStart,
    );
  }
  if (values.count > 2 * TRIAL_STRINGS) {
    const trial = stringValues(values.pointer, readU32(values.offsets, TRIAL_STRINGS), TRIAL_STRINGS, values.offsets);
    if (!scoped(() => buildStringDictionary(trial, Math.floor(0.97 * TRIAL_STRINGS)))) return undefined;
  }
  return buildStringDictionary(values, maxEntries);
}

function lookUp(entries: Values, codes: Values, capacity: number): Values {
  return isVariable(entries.width) ? gatherStrings(entries, codes, capacity) : gather(entries, codes);
}

function reordered({ entries, codes }: Dictionary, keys: Values): Dictionary {
  const order = sortOrder(keys);
  const ranks = allocateValues(order.count, 4);
  kernels().invertOrder(order.pointer, order.count, ranks.pointer);
  return { entries: lookUp(entries, order, entries.byteLength), codes: gather(ranks, codes) };
}

function ascending(dictionary: Dictionary, isFloat: boolean): Dictionary {
  const { pointer, count, width } = dictionary.entries;
  const keys = isFloat ? allocateValues(count, width) : dictionary.entries;
  if (isFloat) kernels().orderFloatBits(pointer, count, width, keys.pointer);
  return reordered(dictionary, keys);
}

function hasLongRuns({ pointer, count }: Values): boolean {
  return count >= LONG_MEAN_RUN * kernels().countRuns(pointer, count, 4);
}

function commonestFirst(dictionary: Dictionary): Dictionary {
  const { entries, codes } = dictionary;
  const tallies = fixedValues(allocateZeroed(4 * entries.count), entries.count, 4);
  kernels().tallyCodes(codes.pointer, codes.count, tallies.pointer);
  return reordered(dictionary, tallies);
}

export const dictionary: Encoding<'dictionary'> = {
  name: 'dictionary',
  candidateFor: ['integers', 'differences', 'floats', 'strings'],
  turn: 220,
  isCostly: true,
  fits: (width) => isWord(width) || isVariable(width),
  effort: 0.4,

  *propose(input) {
    const found = build(input);
    if (!found) return;
    const { values, kind, level } = input;
    const isString = isVariable(values.width);
    const rowsPerEntry = values.count / found.entries.count;
    const draftOf = ({ entries, codes }: Dictionary, codeRules: Omit<Child, 'values'>): Draft => ({
      parameters: isString ? [entries.count, entries.byteLength] : [entries.count],
      // For numbers, runs were already tried on the values, and the codes have the same runs.
      children: [
        { values: codes, skip: isString ? [] : ['runs', 'sparse'], ...codeRules },
        {
          values: entries,
          kind: kind === 'differences' ? 'integers' : kind,
          without: ['costly'],
          skip: ['runs', 'sparse'],
        },
      ],
      supersedes: isString && rowsPerEntry >= DECISIVE_ROWS_PER_STRING ? 'all' : [],
    });

    // Differences have no order worth keeping.
    const isOrdered = !isString && kind !== 'differences';
    if (isOrdered) yield draftOf(ascending(found, kind === 'floats'), { kind: 'integers', without: ['dictionary'] });
    if (isString || (isOrdered && level === 'small' && rowsPerEntry < ROWS_PER_CHEAP_ENTRY))
      yield draftOf(found, { kind: 'codes' });
    if (rowsPerEntry >= ROWS_PER_CHEAP_ENTRY && found.entries.count > 2) {
      // Runs are the same in any order, so where there are many, the first draft has dealt with them.
      if (!hasLongRuns(found.codes))
        yield draftOf(commonestFirst(found), { kind: 'integers', without: ['dictionary', 'delta', 'lag', 'bytes'] });
    }
  },

  limits: ({ count, width, byteLength }) => (isVariable(width) ? [count, byteLength] : [count]),
  children: ({ count, width }, [entryCount, entryBytes]) => ({
    codes: fixedShape(count, 4),
    entries: isVariable(width) ? stringShape(entryCount, entryBytes) : fixedShape(entryCount, width),
  }),

  decode({ children: [codes, entries], byteLength }, start, end) {
    const wanted = decodeRows(codes, start, end);
    if (wanted.count === 1) return decodeRows(entries, readU32(wanted.pointer), readU32(wanted.pointer) + 1);
    return lookUp(decodeAll(entries), wanted, byteLength);
  },

  map({ children: [codes, entries] }, mapping) {
    const results = mapRows(entries, mapping);
    return mapRows(codes, (wanted) => gather(results, wanted));
  },
};
