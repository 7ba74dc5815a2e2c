// Codes a column bit by bit, by mixing predictions from its previous value and from up to three other columns.
import type { LeafType } from '../../common/leaf.js';
import { buildDictionary, type Dictionary, gather } from '../../kernels/dictionaries.js';
import {
  allocate,
  allocateZeroed,
  checked,
  join,
  kernels,
  retainIf,
  type Span,
  scoped,
  span,
} from '../../kernels/heap.js';
import { allocateValues, fixedValues, resizeTo64, type Values } from '../../kernels/values.js';
import { isVariable } from '../arrays.js';
import { bitLength } from '../bits.js';
import { allocateCounters } from '../counter-table.js';
import { decodeAll } from '../decode.js';
import { fixedShape, isWord, type Node, shapeOf } from '../encoding.js';
import { ORDERS, sortedBy } from '../entry-orders.js';
import type { Finding, Keys, Reference, Relation, RelationContext, RelationEncoder } from '../relation.js';
import { bitsInContexts } from './contexts.js';
import { inOrderOfAppearance, pairedKeys } from './keys.js';
import type { ColumnSample } from './sample.js';

const CONTEXT_COUNT = 3;
const MAX_SYMBOLS = 2 ** 16;
/**
 * What the time of day predicts shows only over many days, which a sample lacks. It is assumed to save this share of a
 * value.
 */
const LEAST_HOPED_SHARE = 0.05;
const NOISE_STEP_BITS = 2;
const LEAST_USES_OF_HIGH_BITS = 64;
const COMPARED_CONTEXTS = 8;

function hasClasses({ kind, width }: LeafType): boolean {
  return !isVariable(width) && kind !== 'opaque';
}

function classesOf(reference: Reference): Span {
  const { pointer, count, width } = reference.values();
  const classes = allocateValues(count, 4);
  if (reference.type.kind === 'timestamp') kernels().classesOfTimes(pointer, count, classes.pointer);
  else kernels().classesOfNumbers(pointer, count, width, Number(reference.type.kind === 'float'), classes.pointer);
  return classes;
}

/** Lays out the model for the kernels. A missing reference counts as all zeros. */
function modelFor({ references }: RelationContext, count: number, symbolCount: number): Model {
  const zeros = span(allocateZeroed(4 * count), 4 * count);
  const missing: Span[] = Array(CONTEXT_COUNT - references.length).fill(zeros);
  const keys = references.map((reference) => inOrderOfAppearance(reference.keys()).codes);
  const classes = references.map((reference, index) =>
    hasClasses(reference.type) ? classesOf(reference) : keys[index],
  );
  const contexts = join([...keys, ...missing, ...classes, ...missing]).pointer;
  const symbolBits = bitLength(symbolCount - 1);
  return { contexts, count, symbolBits, ...allocateCounters(bitLength(count) + (symbolBits >> 2) + 1, 4 * count) };
}

type Model = Readonly<Record<'contexts' | 'count' | 'symbolBits' | 'table' | 'lineBits', number>>;

function codesOfRows({ children: [entries], body, count }: Node<Relation>, context: RelationContext): Dictionary {
  const codes = allocateValues(count, 4);
  const result = scoped(() => {
    const model = modelFor(context, count, entries.count);
    return kernels().mixedDecode({ input: body.pointer, byteLength: body.byteLength, ...model, output: codes.pointer });
  });
  checked(result, 'the mixed stream');
  return { codes, entries: decodeAll(entries) };
}

export const mixed: Relation = {
  name: 'mixed',
  fits: () => true,
  accepts: (_, references) => references.length <= CONTEXT_COUNT,

  limits: ({ count, byteLength, width }) => [Math.min(count, MAX_SYMBOLS), byteLength, Number(width >= 4)],
  children: ({ count, width }, [symbolCount, entryBytes, hasLowBits]) => ({
    entries: shapeOf(symbolCount, width, entryBytes),
    ...(hasLowBits ? { low: fixedShape(count, 4) } : {}),
  }),

  decode(node, context) {
    const { entries, codes } = codesOfRows(node, context);
    const values = gather(entries, codes, node.byteLength);
    const [, low] = node.children;
    if (low) kernels().joinLowBits(values.pointer, values.count, values.width, decodeAll(low).pointer);
    return values;
  },

  codes: (node, context) => (node.children.length === 1 ? codesOfRows(node, context) : undefined),

  summarize: (_, name, references) => ({
    rule: `${name} is predicted from ${references.join(' and ')}`,
    exceptionCount: 0,
  }),
};

/**
 * Returns a function that estimates what a column tells about the target beyond what `known` does. By default nothing
 * is known.
 */
function gainsBeyond(target: ColumnSample, known?: Keys): (other: ColumnSample) => number {
  const { classes: own, codes } = target;
  if (!own) return () => 0;
  const contexts = known ?? { codes: fixedValues(allocateZeroed(codes.byteLength), codes.count, 4), keyCount: 1 };
  const knownBits = bitsInContexts(target, own, contexts);
  return ({ classes }) => (classes ? knownBits - bitsInContexts(target, own, pairedKeys(contexts, classes)) : 0);
}

/** Neighbouring numbers get neighbouring codes, so that a code's first bits give its magnitude. */
function inOrderOfSize(found: Dictionary, { kind, width }: LeafType): Dictionary {
  if (isWord(width)) return ORDERS[kind === 'float' ? 'ascending floats' : 'ascending integers'](found);
  const keys = kind === 'decimal' ? resizeTo64(found.entries) : undefined;
  return keys ? sortedBy(keys, found) : found;
}

function canSplit({ kind, width }: LeafType): boolean {
  return width >= 4 && ['int', 'uint', 'decimal'].includes(kind);
}

/** The lowest bits of integers that seldom repeat are noise. Without those, the rest can be predicted. */
function withoutNoise(values: Values): { found: Dictionary; low: Values } | undefined {
  const { count, width } = values;
  const low = allocateValues(count, 4);
  for (let lowBits = NOISE_STEP_BITS; lowBits < 32; lowBits += NOISE_STEP_BITS) {
    let found: Dictionary | undefined;
    retainIf(() => {
      const high = fixedValues(join([values]).pointer, count, width);
      kernels().splitLowBits(high.pointer, count, width, lowBits, low.pointer);
      found = buildDictionary(high, Math.ceil(count / LEAST_USES_OF_HIGH_BITS));
      return found !== undefined;
    });
    if (found) return { found, low };
  }
  return undefined;
}

export const mixedEncoder: RelationEncoder<'entries' | 'low'> = {
  relation: mixed,

  *suggest({ target, keyScores, aloneBits }): Iterable<Finding> {
    if (target.keyCount > target.data.rows.length / 2 && !canSplit(target.data.type)) return;
    const gainOf = gainsBeyond(target);
    // The previous value is still used, but much of what it predicts will overlap with what the other columns do.
    const beyondLastValue = (gain: number): number => Math.max(gain - (target.valueBits - aloneBits), 0.4 * gain);
    const singles = keyScores
      .filter(({ columns }) => columns.length === 1)
      .map(({ columns: [other], learntGain }) => ({
        other,
        gain: Math.max(
          beyondLastValue(Math.max(learntGain, gainOf(other))),
          LEAST_HOPED_SHARE * aloneBits * Number(other.data.type.kind === 'timestamp'),
        ),
      }))
      .filter(({ gain }) => gain > 0)
      .sort((one, two) => two.gain - one.gain);
    const [best, ...rest] = singles.slice(0, COMPARED_CONTEXTS);
    if (!best) return;
    // The others are ranked by what they add to the best, or by a share of what they say alone.
    const addedGainOf = gainsBeyond(target, best.other.classes);
    const further = rest
      .map(({ other, gain }) => ({
        other,
        gain: Math.max(0.3 * gain, addedGainOf(other)),
      }))
      .sort((one, two) => two.gain - one.gain);
    const columns = [best, ...further].map(({ other }) => other);
    yield { columns, anyOf: CONTEXT_COUNT, settings: [], savedBits: best.gain };
  },

  draft(values, context) {
    const repeating = buildDictionary(values, Math.min(Math.ceil(values.count / 3), MAX_SYMBOLS));
    const { found, low } = (!repeating && canSplit(context.type) && withoutNoise(values)) || { found: repeating };
    if (!found) return undefined;
    const { entries, codes } = inOrderOfSize(found, context.type);
    // Codes that do not shrink are of no use here.
    const capacity = 2 * values.count;
    const output = allocate(capacity);
    const size = scoped(() => {
      const model = modelFor(context, values.count, entries.count);
      return kernels().mixedEncode({ symbols: codes.pointer, ...model, output, capacity });
    });
    if (size < 0) return undefined;
    return {
      parameters: [entries.count, isVariable(values.width) ? entries.byteLength : 0, Number(low !== undefined)],
      body: [span(output, size)],
      children: { entries, low: low ?? [] },
    };
  },
};
