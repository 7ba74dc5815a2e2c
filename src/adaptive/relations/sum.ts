// Stores a column minus a signed sum of others, such as a total minus its parts, or an end time minus its start. All
// are first scaled to integers, so the difference is exact whatever the rows hold.
import type { LeafType } from '../../common/leaf.js';
import { allocate, allocateZeroed, kernels, type Span } from '../../kernels/heap.js';
import {
  allocateValues,
  copyInValues,
  fixedValues,
  resizeFrom64,
  resizeTo64,
  type Values,
} from '../../kernels/values.js';
import { POWERS_OF_TEN, toDecimals } from '../decimals.js';
import { addRows, decodeAll } from '../decode.js';
import { fixedShape, roundDown } from '../encoding.js';
import { MAX_REFERENCES, type Relation, type RelationContext, type RelationEncoder } from '../relation.js';
import type { ColumnSample } from './sample.js';

const MAX_EXPONENT = 18;
const TRIED_ROWS = 400;
/** A further term must save this many bits for each value. */
const LEAST_TERM_BITS = 0.1;
const NUMERIC_KINDS: readonly string[] = ['int', 'uint', 'float', 'timestamp', 'decimal'];

function isNumeric({ kind, scale = 0 }: LeafType): boolean {
  return NUMERIC_KINDS.includes(kind) && scale >= 0 && scale <= MAX_EXPONENT;
}

function addTerm(totals: Values, values: Values, type: LeafType, exponent: number, sign: bigint): void {
  const { pointer, count, width } = values;
  if (type.kind === 'float') {
    kernels().addFloatTerm(pointer, count, width, POWERS_OF_TEN[exponent], Number(sign < 0n), totals.pointer);
  } else {
    const factor = sign * 10n ** BigInt(Math.max(0, exponent - (type.scale ?? 0)));
    kernels().addIntegerTerm(pointer, count, width, Number(type.kind !== 'uint'), factor, totals.pointer);
  }
}

/** Bit i of `minuses` is set if reference i is subtracted in the sum. */
function addSum(
  totals: Values,
  { references }: RelationContext,
  [exponent, minuses]: readonly number[],
  sign: bigint,
): void {
  for (const [index, reference] of references.entries())
    addTerm(totals, reference.values(), reference.type, exponent, (minuses >> index) & 1 ? -sign : sign);
}

/** Copies the values into a new array of 8-byte integers. */
function asIntegers(values: Values, type: LeafType): Values | undefined {
  if (values.width >= 4 && type.kind !== 'uint') return resizeTo64(values);
  const integers = fixedValues(allocateZeroed(8 * values.count), values.count, 8);
  addTerm(integers, values, type, 0, 1n);
  return integers;
}

function fromIntegers(integers: Values, width: number): Values {
  if (width >= 8) return width === 8 ? integers : resizeFrom64(integers, width);
  const narrow = allocateValues(integers.count, width);
  kernels().subtractBase(integers.pointer, integers.count, 8, allocateZeroed(8), width, narrow.pointer);
  return narrow;
}

/** Picks an even number of pairs of neighbouring rows from all over the sample. */
function triedRows({ data: { rows } }: ColumnSample): Values {
  const pairCount = roundDown(Math.min(TRIED_ROWS, rows.length) / 2, 2);
  const stride = Math.floor(rows.length / pairCount);
  const tried = new Uint32Array(2 * pairCount);
  for (let index = 0; index < tried.length; index++) tried[index] = rows[(index >> 1) * stride + (index & 1)];
  return copyInValues(tried);
}

export const sum: Relation = {
  name: 'sum',
  fits: (width) => [1, 2, 4, 8, 16, 32].includes(width),
  accepts: (type, references) => [type, ...references].every(isNumeric),

  limits: ({ count, width }) => [MAX_EXPONENT, 2 ** MAX_REFERENCES - 1, Number(width === 4 || width === 8), count],
  children: ({ count, width }, [, , isCorrected]) => ({
    residuals: fixedShape(count, 8),
    ...(isCorrected ? { corrections: fixedShape(count, width) } : {}),
  }),

  decode(node, context) {
    const {
      count,
      width,
      parameters,
      children: [residuals, corrections],
    } = node;
    const integers = decodeAll(residuals);
    addSum(integers, context, parameters, 1n);
    const digits = fromIntegers(integers, width);
    if (context.type.kind !== 'float') return digits;
    const output = allocateValues(count, width);
    kernels().alpDecode(digits.pointer, count, width, POWERS_OF_TEN[parameters[0]], width, output.pointer);
    if (corrections) addRows(corrections, 0, output);
    return output;
  },

  summarize({ parameters: [, minuses, , exceptionCount], count }, name, references) {
    const terms = references.map((reference, index) => `${(minuses >> index) & 1 ? '-' : '+'} ${reference}`);
    const formula = `${name} = ${terms.join(' ').replace(/^\+ /, '')}`;
    if (2 * exceptionCount < count) return { rule: formula, exceptionCount };
    return { rule: `${formula} + a stored difference`, exceptionCount: 0 };
  },
};

export const sumEncoder: RelationEncoder<'residuals' | 'corrections'> = {
  relation: sum,

  /** Keeps adding the term that helps most, for as long as any helps. */
  *suggest({ target, neighbours }) {
    const { numbers, exponent, step } = target;
    if (!numbers || exponent === undefined || !isNumeric(target.data.type)) return;
    const rows = triedRows(target);
    const pairCount = rows.count / 2;
    const differencesOf = ({ pointer }: Span): number => {
      const output = allocate(16 * pairCount);
      kernels().differencesOfPairs(pointer, rows.pointer, pairCount, POWERS_OF_TEN[exponent], step, output);
      return output;
    };
    const residuals = differencesOf(numbers);
    // A value costs about the bits of its difference from its neighbour or from a distant value, whichever are fewer.
    const bitsLess = (term: number, sign: number): number => {
      const near = kernels().bitsLessTerm(residuals, term, sign, pairCount);
      const far = kernels().bitsLessTerm(residuals + 8 * pairCount, term + 8 * pairCount, sign, pairCount);
      return Math.min(near, far) / pairCount;
    };
    const terms = new Map<ColumnSample, number>();
    for (const other of neighbours) {
      const { type } = other.data;
      if (other.numbers && isNumeric(type) && (type.scale ?? 0) <= exponent)
        terms.set(other, differencesOf(other.numbers));
    }
    const startBits = bitsLess(residuals, 0);
    let bits = startBits;
    const columns: ColumnSample[] = [];
    let minuses = 0;
    while (columns.length < MAX_REFERENCES) {
      let best: { column: ColumnSample; term: number; sign: number; bits: number } | undefined;
      for (const [column, term] of terms) {
        for (const sign of [1, -1]) {
          const trialBits = bitsLess(term, sign);
          if (trialBits < (best?.bits ?? bits - LEAST_TERM_BITS)) best = { column, term, sign, bits: trialBits };
        }
      }
      if (!best) break;
      kernels().subtractTerm(residuals, best.term, best.sign, 2 * pairCount);
      bits = best.bits;
      if (best.sign < 0) minuses |= 1 << columns.length;
      columns.push(best.column);
      terms.delete(best.column);
    }
    // A column of few values costs less than its spread suggests.
    const savedBits = Math.min(startBits, target.valueBits) - bits;
    if (columns.length > 0) yield { columns, settings: [exponent, minuses], savedBits };
  },

  draft(values, context, settings) {
    const { type } = context;
    const decimals = type.kind === 'float' ? toDecimals(values, settings[0]) : undefined;
    const residuals = decimals ? resizeTo64(decimals.digits) : asIntegers(values, type);
    if (!residuals) return undefined;
    addSum(residuals, context, settings, -1n);
    const exceptionCount = values.count - kernels().countValue(residuals.pointer, values.count, 8, allocateZeroed(8));
    const corrections = decimals && decimals.inexactCount > 0 ? [decimals.corrections] : [];
    return { parameters: [...settings, corrections.length, exceptionCount], children: { residuals, corrections } };
  },
};
