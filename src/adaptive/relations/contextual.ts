// Entropy codes a column of few distinct values, with a frequency table for each key of one or two other columns. In a
// survey, for example, an answer is likelier if an earlier answer was similar.
import { corrupt } from '../../common/errors.js';
import { buildDictionary, type Dictionary, gather } from '../../kernels/dictionaries.js';
import { allocate, checked, join, kernels, scoped, span, viewOfInt32s } from '../../kernels/heap.js';
import type { Values } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { bitLength } from '../bits.js';
import { decodeAll } from '../decode.js';
import { fixedShape, type Node, shapeOf } from '../encoding.js';
import type { Finding, Relation, RelationContext, RelationEncoder } from '../relation.js';
import { bitsInContexts, isEarlier, talliesInContexts } from './contexts.js';
import { inOrderOfAppearance, keysOf, MAX_KEY_COLUMNS, pairedKeys } from './keys.js';

const MAX_SYMBOLS = 256;
const MAX_TABLES = 64;
const LEAST_TABLE_BITS = 8;
const MAX_TABLE_BITS = 12;
const STATE_BYTES = 16;
/** The best single context is paired with each of this many next best ones. */
const PAIRED_CONTEXTS = 4;
/** A second context slows reading, so it must save this share of what the first leaves. */
const LEAST_PAIR_GAIN = 0.03;
/**
 * A count is stored as its square root divided by this. Chance moves that root by about a half, so finer steps would
 * store noise.
 */
const ROOT_STEP = 1.5;

/** Turns the stored roots into the coder's ranges, in place. */
function rangesOf({ pointer, count }: Values, symbolCount: number, tableBits: number): number {
  if (!kernels().rangesOfRoots(pointer, symbolCount, count / symbolCount, tableBits))
    throw corrupt('a table of frequencies is malformed');
  return pointer;
}

function codesOfRows(node: Node<Relation>, context: RelationContext): Dictionary {
  const [roots, entries] = node.children;
  const tableCount = node.parameters[2] + 1;
  const tableBits = node.parameters[3] + LEAST_TABLE_BITS;
  const { codes } = inOrderOfAppearance(keysOf(context), tableCount);
  const { pointer, byteLength } = node.body;
  const result = scoped(() => {
    const slots = allocate((4 * tableCount) << tableBits);
    kernels().fillSlots(rangesOf(decodeAll(roots), entries.count, tableBits), entries.count, tableCount, slots);
    return kernels().contextualDecode(pointer, byteLength, codes.pointer, node.count, tableBits, slots);
  });
  checked(result, 'the rANS stream');
  return { codes, entries: decodeAll(entries) };
}

export const contextual: Relation = {
  name: 'contextual',
  fits: () => true,
  accepts: (_, references) => references.length <= MAX_KEY_COLUMNS,

  limits: ({ byteLength }) => [MAX_SYMBOLS - 1, byteLength, MAX_TABLES - 1, MAX_TABLE_BITS - LEAST_TABLE_BITS],
  children: ({ width }, [extraSymbols, entryBytes, extraTables]) => ({
    frequencies: fixedShape((extraSymbols + 1) * (extraTables + 1), 4),
    entries: shapeOf(extraSymbols + 1, width, entryBytes),
  }),

  decode(node, context) {
    const { entries, codes } = codesOfRows(node, context);
    return gather(entries, codes, node.byteLength);
  },

  codes: codesOfRows,

  summarize: (_, name, references) => ({
    rule: `${name} is coded in the context of ${references.join(' and ')}`,
    exceptionCount: 0,
  }),
};

export const contextualEncoder: RelationEncoder<'frequencies' | 'entries'> = {
  relation: contextual,

  suggest({ target, neighbours, aloneBits }) {
    if (target.keyCount > MAX_SYMBOLS / 2) return [];
    const singles = neighbours
      .filter((other) => isEarlier(other, target) && other.keyCount <= MAX_TABLES)
      .map((other) => ({ other, bits: bitsInContexts(target, target, other) }))
      .sort((one, two) => one.bits - two.bits);
    const findings = singles.map(
      ({ other, bits }): Finding => ({ columns: [other], settings: [], savedBits: aloneBits - bits }),
    );
    const [best] = singles;
    for (const { other } of singles.slice(1, 1 + PAIRED_CONTEXTS)) {
      if (best.bits > 0.95 * aloneBits || best.other.keyCount * other.keyCount > MAX_TABLES) continue;
      const bits = bitsInContexts(target, target, pairedKeys(best.other, other));
      if (bits < (1 - LEAST_PAIR_GAIN) * best.bits)
        findings.push({ columns: [best.other, other], settings: [], savedBits: aloneBits - bits });
    }
    return findings;
  },

  draft(values, context) {
    const found = buildDictionary(values, MAX_SYMBOLS);
    if (!found) return undefined;
    const { count } = values;
    const { entries, codes } = found;
    const contexts = inOrderOfAppearance(keysOf(context), MAX_TABLES);
    const symbolCount = entries.count;
    const tableCount = contexts.keyCount;
    const roots = talliesInContexts({ codes, keyCount: symbolCount }, contexts);
    const cells = viewOfInt32s(roots.pointer, roots.count);
    cells.set(cells.map((tally) => Math.round(Math.sqrt(-tally) / ROOT_STEP)));
    // Filling the tables should take little time beside decoding the rows.
    const wantedBits = Math.max(bitLength(count / tableCount), bitLength(symbolCount) + 5);
    const tableBits = Math.min(MAX_TABLE_BITS, Math.max(LEAST_TABLE_BITS, wantedBits));
    const ranges = rangesOf({ ...roots, ...join([roots]) }, symbolCount, tableBits);
    const capacity = 2 * count + STATE_BYTES;
    const outputEnd = allocate(capacity) + capacity;
    const size = kernels().contextualEncode({
      symbols: codes.pointer,
      contexts: contexts.codes.pointer,
      count,
      ranges,
      symbolCount,
      tableBits,
      outputEnd,
    });
    const entryBytes = isVariable(values.width) ? entries.byteLength : 0;
    return {
      parameters: [symbolCount - 1, entryBytes, tableCount - 1, tableBits - LEAST_TABLE_BITS],
      body: [span(outputEnd - size, size)],
      children: { frequencies: roots, entries },
    };
  },
};
