// The distinct values, and a code for each row. The order of the entries is chosen to suit the codes.

import { buildNumberDictionary, buildStringDictionary, type Dictionary, gather } from '../../kernels/dictionaries.js';
import { allocateZeroed, kernels, readU32, scoped } from '../../kernels/heap.js';
import { sampleOf } from '../../kernels/samples.js';
import { allocateValues, fixedValues, stringValues, type Values } from '../../kernels/values.js';
import { isVariable, sortOrder } from '../arrays.js';
import { decodeAll, decodeRows, mapRows } from '../decode.js';
import { type Child, type Draft, type Encoding, fixedShape, isWord, stringShape } from '../encoding.js';
import { extrapolatedDistinct, type Input, type Kind, rangeOf } from '../input.js';

const ENTRY_KINDS: Partial<Record<Kind, Kind>> = { differences: 'integers', words: 'strings' };
/** With this many rows an entry, the entries cost little, so they can be ordered for the sake of the codes. */
const ROWS_PER_CHEAP_ENTRY = 8;
/** Strings that repeat this often always take a dictionary. */
const DECISIVE_ROWS_PER_STRING = 4;
/** A look at the first strings spares hashing all of a column that has no repeats. */
const TRIAL_STRINGS = 4096;
const MAX_TRIAL_SHARE = 0.985;
/** A search that finds few repeats among its first values gives up, unless values cost so much that late ones pay. */
const HEAD_START_ENTRIES = 2048;
const COSTLY_VALUE_BITS = 28;
/** A sample has fewer repeats than the whole. */
const MAX_SAMPLE_SHARE = 0.9;
const LONG_MEAN_RUN = 32;
const SPIKE_SAMPLE_COUNT = 1024;
const MAX_DISTINCT_SHARE = { fast: 0.6, small: 0.8, smallest: 0.8 } as const;

/** Whether a sample has so few distinct values that their codes could beat the best draft. */
function isSpiky({ values, bitsToBeat }: Input): boolean {
  const most = Math.min(SPIKE_SAMPLE_COUNT / 2, Math.ceil(2 ** (bitsToBeat + 1)));
  return scoped(() => buildNumberDictionary(sampleOf(values, SPIKE_SAMPLE_COUNT), most) !== undefined);
}

function build(input: Input): Dictionary | undefined {
  const { values, level } = input;
  const maxEntries = Math.ceil(values.count * (input.scale > 1 ? MAX_SAMPLE_SHARE : MAX_DISTINCT_SHARE[level]));
  if (!isVariable(values.width)) {
    if (input.kind === 'differences' && (level === 'fast' || !isSpiky(input))) return undefined;
    // Codes for many more entries than this would need more bits than the best draft does.
    const headStart =
      (level !== 'fast' && input.bitsToBeat > COSTLY_VALUE_BITS) || input.guide ? maxEntries : HEAD_START_ENTRIES;
    const spareBits = level === 'fast' ? 1 : 5;
    return buildNumberDictionary(
      values,
      Math.min(maxEntries, Math.ceil(2 ** (input.bitsToBeat + spareBits))),
      headStart,
    );
  }
  if (values.count <= 2 * TRIAL_STRINGS) return buildStringDictionary(values, maxEntries);
  const trial = stringValues(values.pointer, readU32(values.offsets, TRIAL_STRINGS), TRIAL_STRINGS, values.offsets);
  const seen = scoped(() => buildStringDictionary(trial, Math.floor(MAX_TRIAL_SHARE * TRIAL_STRINGS))?.entries.count);
  if (seen === undefined) return undefined;
  // A small hash table stays in the cache.
  const likelyEntries = (2 * seen * values.count) / TRIAL_STRINGS;
  const few =
    likelyEntries < maxEntries / 4
      ? buildStringDictionary(values, Math.ceil(likelyEntries) + TRIAL_STRINGS / 8)
      : undefined;
  return few ?? buildStringDictionary(values, maxEntries);
}

/** On a sample: by what factor the whole array has more entries. */
function growthOf({ entries, codes }: Dictionary, scale: number): number {
  if (scale === 1) return 1;
  const inHalf = Number(rangeOf(fixedValues(codes.pointer, Math.ceil(codes.count / 2), 4)).maximum) + 1;
  return extrapolatedDistinct(inHalf, entries.count, scale) / entries.count;
}

function reordered({ entries, codes }: Dictionary, keys: Values): Dictionary {
  const order = sortOrder(keys);
  const ranks = allocateValues(order.count, 4);
  kernels().invertOrder(order.pointer, order.count, ranks.pointer);
  return { entries: gather(entries, order, entries.byteLength), codes: gather(ranks, codes) };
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
  candidateFor: ['integers', 'differences', 'floats', 'strings', 'words'],
  turn: 220,
  isCostly: true,
  fits: (width) => isWord(width) || isVariable(width),
  effort: 0.4,

  *propose(input) {
    const found = build(input);
    if (!found) return;
    const { values, kind, level } = input;
    const isString = isVariable(values.width);
    const growth = growthOf(found, input.scale);
    const rowsPerEntry = (values.count * input.scale) / (found.entries.count * growth);
    const draftOf = (variant: string, { entries, codes }: Dictionary, codeRules: Omit<Child, 'values'>): Draft => ({
      variant,
      distinct: entries,
      parameters: isString ? [entries.count, entries.byteLength] : [entries.count],
      surcharge: (values.count * Math.log2(growth)) / 8,
      children: [
        // For numbers, runs were already tried on the values, and the codes have the same runs.
        { values: codes, skip: isString ? [] : ['runs', 'sparse'], ...codeRules },
        {
          values: entries,
          kind: ENTRY_KINDS[kind] ?? kind,
          without: kind === 'words' ? ['costly', 'words', 'template', 'hex', 'radix'] : ['costly'],
          skip: ['runs', 'sparse'],
          weight: growth / input.scale,
        },
      ],
      supersedes: isString && rowsPerEntry >= DECISIVE_ROWS_PER_STRING ? 'all' : [],
    });
    const byFrequency = (): Draft =>
      draftOf('commonest first', commonestFirst(found), {
        kind: 'integers',
        without: ['dictionary', 'delta', 'lag', 'bytes'],
      });
    if (kind === 'words') return yield byFrequency();

    // Differences have no order worth keeping.
    const isOrdered = !isString && kind !== 'differences';
    const hasCheapEntries = rowsPerEntry >= ROWS_PER_CHEAP_ENTRY;
    if (isOrdered && input.wants('ascending'))
      yield draftOf('ascending', ascending(found, kind === 'floats'), { kind: 'integers', without: ['dictionary'] });
    if (isString || (isOrdered && level !== 'fast' && !hasCheapEntries))
      yield draftOf('as found', found, { kind: 'codes' });
    if (input.guide?.variant === 'commonest first') yield byFrequency();
    // Runs are the same in any order, so where there are many, the first draft has dealt with them.
    else if (!input.guide && hasCheapEntries && found.entries.count > 2 && !hasLongRuns(found.codes))
      yield byFrequency();
  },

  limits: ({ count, width, byteLength }) => (isVariable(width) ? [count, byteLength] : [count]),
  children: ({ count, width }, [entryCount, entryBytes]) => ({
    codes: fixedShape(count, 4),
    entries: isVariable(width) ? stringShape(entryCount, entryBytes) : fixedShape(entryCount, width),
  }),

  decode({ children: [codes, entries], byteLength }, start, end) {
    const wanted = decodeRows(codes, start, end);
    if (wanted.count === 1) return decodeRows(entries, readU32(wanted.pointer), readU32(wanted.pointer) + 1);
    return gather(decodeAll(entries), wanted, byteLength);
  },

  codes: ({ children: [codes, entries] }) => ({ codes: decodeAll(codes), entries: decodeAll(entries) }),

  map({ children: [codes, entries] }, mapping) {
    const results = mapRows(entries, mapping);
    return mapRows(codes, (wanted) => gather(results, wanted));
  },
};
